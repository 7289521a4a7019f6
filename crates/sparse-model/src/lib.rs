#![doc = include_str!("../README.md")]

// Linked for the objectives that it registers.
use sparse_objectives as _;

mod automatic;
mod baselines;
mod builders;
mod criteria;
mod curve;
mod design;
mod diagnosis;
mod folds;
mod held_out;
mod huber;
mod model;
mod notes;
mod problem;
mod regression;
mod ridges;
mod runs;
mod sample;
mod selected;
mod selection;
mod sizes;
mod tuning;
mod validation;
mod weights;

pub use baselines::Baselines;
pub use design::{Design, Term, Values, Variable};
pub use folds::Folds;
pub use held_out::HeldOut;
pub use model::{Coefficient, Model};
pub use notes::Note;
pub use regression::{Fitted, Regression};
pub use selected::Selected;
pub use selection::{Criterion, Selection};
pub use weights::WeightKind;
