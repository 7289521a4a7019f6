#![doc = include_str!("../README.md")]

mod certificate;
mod cholesky;
pub mod conformance;
mod constraint;
mod data;
mod deadline;
mod driver;
mod elimination;
mod error;
pub mod family;
mod fit;
pub mod internal;
mod objective;
mod operator;
pub mod optimizers;
pub mod projection;
pub mod registry;
pub mod relaxation;
mod resolution;
mod route;
mod scaled_cholesky;
mod scope;
mod search;
pub mod settings;
mod sides;
mod sparse_column;
mod stated_sides;
mod status;
mod summary;
pub mod tolerance;
mod unresolved;
mod vector;

pub use certificate::{BasicFeasible, Certificate, Certifier, Verdict, Witness, certify};
pub use cholesky::Cholesky;
pub use constraint::Constraint;
pub use data::Data;
pub use deadline::{Cancel, Deadline};
pub use driver::{
    Branch, GreedyRule, Halt, Observer, ObserverError, Options, Progress, Run, SharedOptions,
    Solution, Solver, Starts,
};
pub use error::{Error, Result};
pub use family::Link;
pub use fit::Fit;
pub use objective::{Need, Objective};
pub use operator::Operator;
pub use resolution::Resolution;
pub use route::{Route, Routes};
pub use scope::Scope;
pub use search::{CoordinateMove, CoordinateSearch, SupportMove, SupportSearch};
pub use settings::Settings;
pub use status::Status;
pub use summary::ColumnSummary;
pub use unresolved::{Obstacle, Unresolved};
pub use vector::SparseVector;

#[doc(hidden)]
#[deprecated(note = "renamed to `optimizers`")]
pub mod fallback {
    pub use crate::optimizers::*;
}

/// What the exported macros expand to. No part of the API.
#[doc(hidden)]
pub mod __private {
    pub use {inventory, serde, serde_json};

    pub mod serde_alias {
        pub use serde as __sparse_core_serde;
    }
}
