//! Groups of flags that several verbs share.

mod constraint;
mod input;
mod objective;
mod selection;
mod solver;
mod table;

pub(crate) use constraint::ConstraintArgs;
pub(crate) use input::InputArgs;
pub(crate) use objective::{ChosenObjective, ObjectiveArgs, has};
pub(crate) use selection::SelectionArgs;
pub(crate) use solver::SolverArgs;
pub(crate) use table::TableArgs;

use std::time::Duration;

/// Parses a number that `check` accepts.
fn checked(text: &str, check: fn(&f64) -> Result<(), String>) -> Result<f64, String> {
    let number = text.parse().map_err(|_| "must be a number".to_string())?;
    check(&number).map(|()| number)
}

pub(crate) fn non_negative(text: &str) -> Result<f64, String> {
    checked(text, sparse_core::settings::check::non_negative)
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    Ok(Duration::try_from_secs_f64(non_negative(text)?).unwrap_or(Duration::MAX))
}
