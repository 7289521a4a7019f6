//! Flags that choose the objective, and the routing of `--set`.

use clap::Args;
use serde_json::Value;
use sparse_algos::registry::SolverEntry;
use sparse_core::Error;
use sparse_core::registry::{self, ObjectiveEntry};
use sparse_core::settings::{Setting, SettingsMap};

use crate::Failure;

#[derive(Args)]
#[command(next_help_heading = "Objective")]
pub(crate) struct ObjectiveArgs {
    /// The function to minimise; `sparsefit list` shows them
    #[arg(long, value_name = "NAME", default_value = "least-squares")]
    objective: String,
    /// Add the penalty λ‖x‖², never on the intercept
    #[arg(long, value_name = "λ", value_parser = super::non_negative, allow_negative_numbers = true)]
    ridge: Option<f64>,
    /// A setting of the objective or the solver; `sparsefit list` shows them
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, Value)>,
}

/// A value is JSON if it can be read as such, and a string otherwise.
fn assignment(text: &str) -> Result<(String, Value), String> {
    let (key, value) = text.split_once('=').ok_or("must have the form KEY=VALUE")?;
    let number = || value.parse().ok().and_then(serde_json::Number::from_f64).map(Value::Number);
    let parsed = serde_json::from_str(value).ok().or_else(number);
    Ok((key.trim().replace('-', "_"), parsed.unwrap_or_else(|| value.into())))
}

pub(crate) struct ChosenObjective {
    pub(crate) entry: &'static ObjectiveEntry,
    pub(crate) settings: SettingsMap,
}

/// Records a setting that must not have been given before.
pub(super) fn assign(settings: &mut SettingsMap, key: &str, value: Value) -> Result<(), Failure> {
    match settings.insert(key.into(), value) {
        Some(_) => Err(Failure::usage(format!("setting `{key}` is given twice"))),
        None => Ok(()),
    }
}

pub(crate) fn has(settings: &[Setting], key: &str) -> bool {
    settings.iter().any(|setting| setting.name == key)
}

impl ObjectiveArgs {
    /// The objective with its checked settings, and the settings that belong to `solver`.
    pub(crate) fn choose(
        &self,
        solver: Option<&SolverEntry>,
    ) -> Result<(ChosenObjective, SettingsMap), Failure> {
        let entry = registry::objective(&self.objective)?;
        let (ours, theirs) =
            (entry.settings(), solver.map(SolverEntry::settings).unwrap_or_default());
        let (mut settings, mut solver_settings) = (SettingsMap::new(), SettingsMap::new());
        if let Some(ridge) = self.ridge {
            if !has(&ours, "ridge") {
                return Err(Failure::usage(format!("objective `{}` has no --ridge", entry.name())));
            }
            assign(&mut settings, "ridge", ridge.into())?;
        }
        for (given, value) in &self.set {
            let (owner, key) = given.split_once('.').unwrap_or(("", given));
            let is_ours = matches!(owner, "" | "objective") && has(&ours, key);
            let is_theirs = matches!(owner, "" | "solver") && has(&theirs, key);
            match (is_ours, is_theirs) {
                (true, false) => assign(&mut settings, key, value.clone())?,
                (false, true) => assign(&mut solver_settings, key, value.clone())?,
                (true, true) => {
                    return Err(Failure::usage(format!(
                        "the objective and the solver both have a setting `{key}`; write \
                         objective.{key} or solver.{key}"
                    )));
                }
                (false, false) => {
                    let valid = ours.iter().chain(&theirs).map(|setting| setting.name);
                    return Err(Error::unknown("setting", given, valid).into());
                }
            }
        }
        entry.check(&settings).map_err(Failure::usage)?;
        Ok((ChosenObjective { entry, settings }, solver_settings))
    }
}
