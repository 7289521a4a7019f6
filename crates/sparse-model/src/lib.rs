#![doc = include_str!("../README.md")]

// Linked for the objectives that it registers.
use sparse_objectives as _;

mod criteria;
mod design;
mod model;
mod regression;
mod selection;
mod validation;

pub use design::{Design, Term, Values, Variable};
pub use model::{Coefficient, Model};
pub use regression::{Fitted, Regression};
pub use selection::{Criterion, Selected, Selection};
pub use validation::Folds;
