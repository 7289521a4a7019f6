#![doc = include_str!("../README.md")]

// Linked for the objectives that it registers.
use sparse_objectives as _;

mod design;
mod regression;

pub use design::{Design, Term, Values, Variable};
pub use regression::{Fitted, Regression};
