//! The macros work in a crate that renames its dependencies.

use sparse_core::settings::SettingsMap;
use sparse_core::{Result, registry};
use sparse_renamed as _;

#[test]
fn what_it_registers_is_found_and_reads_its_settings() -> Result<()> {
    let factor = |value: f64| SettingsMap::from_iter([("factor".into(), value.into())]);
    for name in ["renamed-objective", "renamed-loss"] {
        let entry = registry::objective(name)?;
        entry.check(&factor(2.0))?;
        let refusal = entry.check(&factor(-2.0)).unwrap_err().to_string();
        assert!(refusal.starts_with("setting `factor` must be"), "{refusal}");
    }
    sparse_algos::registry::solver("renamed-solver")?.build(&SettingsMap::new()).map(drop)
}
