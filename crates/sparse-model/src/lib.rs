#![doc = include_str!("../README.md")]

// Linked for the objectives that it registers.
use sparse_objectives as _;

// The steps of a fit, in their order. Each uses only those above it.

pub mod defaults;

mod frame;

mod terms;

mod design;

mod problem;

mod fit;

mod selection;

mod components;

mod model;

pub mod uncertainty;

#[cfg(feature = "io")]
mod files;

pub use components::{Component, Components, Step};
pub use design::{
    Baselines, ClassWeights, Design, Encoder, Gaps, Outcome, Predictor, TargetType, Term,
};
pub use fit::{Fitted, Hazard, Note, Parameter, Performance, concordance};
pub use frame::{DateOrder, Faults, Frame, Kind, Values, Variable, WeightKind};
pub use model::{
    Coefficient, Explained, Formula, Input, Linear, Model, Predicted, Prediction, Profile,
    Residuals, Unseen,
};
pub use problem::{Allowance, Fold, Folds, Output, Regression, trials_as_weights};
pub use selection::{Criterion, HeldOut, Hooks, Log, Scorer, Selected, Selection, Trial};
pub use sparse_tables::numerals::BelowLimit;
pub use sparse_tables::{Coded, Spelling, flag};
pub use terms::{Dictionary, Expression, Hierarchy, WorkingSet};
