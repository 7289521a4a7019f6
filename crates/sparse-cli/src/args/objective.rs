//! Flags that choose the objective, and the routing of `--set`.

use clap::Args;
use serde_json::Value;
use sparse_algos::registry::SolverEntry;
use sparse_core::registry::{self, ObjectiveEntry};
use sparse_core::settings::{Setting, SettingsMap, route};

use crate::Failure;

#[derive(Args, Clone)]
#[command(next_help_heading = "Objective")]
pub(crate) struct ObjectiveArgs {
    /// The function to minimise; `sparsefit list` shows them [default: least-squares, or in `fit` what the target calls for]
    #[arg(long, value_name = "NAME")]
    objective: Option<String>,
    /// Add the penalty λ‖x‖², never on the intercept; in `fit`, `auto` chooses λ by cross-validation
    #[arg(long, value_name = "λ", value_parser = ridge, allow_negative_numbers = true)]
    ridge: Option<Ridge>,
    /// A setting of the objective or the solver; `sparsefit list` shows them
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, Value)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Ridge {
    Auto,
    Fixed(f64),
}

fn ridge(text: &str) -> Result<Ridge, String> {
    match text {
        "auto" => Ok(Ridge::Auto),
        _ => super::non_negative(text).map(Ridge::Fixed).map_err(|why| format!("{why}, or `auto`")),
    }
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
    /// The objective that was named, if one was.
    pub(crate) fn name(&self) -> Option<&str> {
        self.objective.as_deref()
    }

    /// The same flags, with the `implied` objective unless one was named.
    pub(crate) fn or(&self, implied: Option<&str>) -> Self {
        Self { objective: self.name().or(implied).map(String::from), ..self.clone() }
    }

    pub(crate) fn has_auto_ridge(&self) -> bool {
        self.ridge == Some(Ridge::Auto)
    }

    /// Refuses `--ridge auto` on behalf of a verb that makes no cross-validation.
    pub(crate) fn require_fixed_ridge(&self) -> Result<(), Failure> {
        if self.has_auto_ridge() {
            return Err(Failure::usage("only `fit` can choose --ridge auto; give a number"));
        }
        Ok(())
    }

    /// The objective with its checked settings, and the settings that belong to `solver`.
    pub(crate) fn choose(
        &self,
        solver: Option<&SolverEntry>,
    ) -> Result<(ChosenObjective, SettingsMap), Failure> {
        let entry = registry::objective(self.name().unwrap_or("least-squares"))?;
        let (ours, theirs) =
            (entry.settings(), solver.map(SolverEntry::settings).unwrap_or_default());
        if self.ridge.is_some() && !has(&ours, "ridge") {
            return Err(Failure::usage(format!("objective `{}` has no --ridge", entry.name())));
        }
        let mut given = self.set.clone();
        if let Some(Ridge::Fixed(ridge)) = self.ridge {
            given.push(("objective.ridge".into(), ridge.into()));
        }
        let [settings, solver_settings] = route(given, [&ours, &theirs]).map_err(Failure::usage)?;
        entry.check(&settings).map_err(Failure::usage)?;
        Ok((ChosenObjective { entry, settings }, solver_settings))
    }
}
