//! Groups of flags that several verbs share. Each is translated into its part of a request to the engine.

mod constraint;
mod input;
mod numbers;
mod objective;
mod questions;
mod solver;
mod table;
mod terms;

pub(crate) use constraint::ConstraintArgs;
pub(crate) use input::InputArgs;
pub(crate) use numbers::{non_negative, pair, sizes};
pub(crate) use objective::ObjectiveArgs;
pub(crate) use questions::QuestionArgs;
pub(crate) use solver::SolverArgs;
pub(crate) use table::TableArgs;
pub(crate) use terms::TermArgs;
