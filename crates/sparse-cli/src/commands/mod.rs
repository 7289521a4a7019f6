//! One module for each verb: its arguments, and what it does with them.

mod check;
mod completions;
mod dataset;
mod diagnose;
mod fit;
mod list;
mod predict;
mod schema;
mod solve;
mod system;

pub(crate) use check::Check;
pub(crate) use completions::Completions;
pub(crate) use diagnose::Diagnose;
pub(crate) use fit::Fit;
pub(crate) use list::List;
pub(crate) use predict::Predict;
pub(crate) use schema::Schema;
pub(crate) use solve::Solve;
