//! The two objectives conform, and are found and solved by name.

use sparse_algos::Auto;
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Result, Solver, certify, conformance, registry};
use sparse_example as _;
use sparse_linalg::{Dense, Order};

/// Readings of x = (0, 0.8, 0, −0.5, 0, 0) through tanh.
fn readings() -> Result<Data<'static>> {
    let entries: Vec<_> = (0..120).map(|k| f64::from(k * k).sin()).collect();
    let response: Vec<_> = entries.chunks(6).map(|a| (0.8 * a[1] - 0.5 * a[3]).tanh()).collect();
    Data::new(Dense::new(entries, 20, 6, Order::RowMajor)?, &response)
}

#[test]
fn both_objectives_conform() -> Result<()> {
    for name in ["saturating", "expectile"] {
        let objective = registry::objective(name)?.build(&readings()?, &SettingsMap::new())?;
        assert_eq!(conformance::check(&*objective), Ok(()));
    }
    Ok(())
}

#[test]
fn the_signal_is_recovered_and_certified() -> Result<()> {
    let objective = registry::objective("saturating")?.build(&readings()?, &SettingsMap::new())?;
    let solution = Auto::default().solve(&*objective.clone(), 2)?;
    assert_eq!(solution.x.support(), [1, 3]);
    assert!(certify(&*objective, 2, &solution.x)?.global.holds());
    Ok(())
}
