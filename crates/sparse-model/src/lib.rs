#![doc = include_str!("../README.md")]

// Linked for the objectives that it registers.
use sparse_objectives as _;

mod automatic;
mod baselines;
mod builders;
mod census;
mod components;
mod criteria;
mod curve;
mod design;
mod diagnosis;
#[cfg(feature = "io")]
mod files;
mod folds;
mod held_out;
mod hooks;
mod huber;
mod model;
mod notes;
mod outputs;
mod problem;
mod reduction;
mod regression;
mod ridges;
mod runs;
mod sample;
mod selected;
mod selection;
mod sizes;
mod survival;
mod times;
mod trials;
mod tuning;
mod validation;
mod variable;
mod weights;

pub use baselines::Baselines;
pub use components::{Component, Components, Step};
pub use design::{Design, Encoder, Gaps, Outcome, Term};
pub use folds::{Fold, Folds};
pub use held_out::HeldOut;
#[doc(hidden)]
pub use hooks::{Hooks, Log, Scorer, Trial};
pub use model::{
    Coefficient, Explained, Kind, Model, Predicted, Prediction, Predictor, TargetType, Unseen,
};
pub use notes::Note;
pub use outputs::Output;
pub use regression::{Fitted, Regression};
pub use selected::Selected;
pub use selection::{Criterion, Selection};
pub use sparse_core::table::Coded;
pub use survival::{Hazard, Subject, concordant_pairs};
pub use times::DateOrder;
pub use variable::{Faults, Frame, Values, Variable};
pub use weights::WeightKind;
