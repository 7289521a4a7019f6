//! The numerical tolerances that this crate uses or that several crates share, each with its reason.
//!
//! A tolerance here separates what counts from what is taken for rounding. Budgets, cache sizes and the
//! thresholds of statistical rules are no tolerances, and stand beside the code that they steer.
//! A tolerance that only one other crate uses is in the private `tolerance` module of that crate.
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.
//!
//! # The margins of a proof
//!
//! These are shares of |f|, or of the distance to f's lower bound if that is less. They must stay in this order,
//! and a test at compile time holds them to it.
//!
//! | constant | share | role |
//! |---|---|---|
//! | [`STEP`] | 10⁻¹² | a solver takes any step that gains more |
//! | [`REFIT_GAP`] | 10⁻¹¹ | a refit's lower bound may be this far below its value |
//! | [`PRUNING`] | 10⁻¹⁰ | branch and bound drops a branch that cannot gain more |
//! | [`GRAM_CANCELLATION`] | 2·10⁻¹⁰ | a value from Gram arithmetic may be off by this much |
//! | [`CERTIFICATE`] | 10⁻⁹ | only a move that gains more refutes a condition |
//!
//! The first four together stay below the last, so these margins alone cannot refute a certificate. Rounding is
//! allowed for apart from them, by the [error of each fit](crate::Fit::rounding). Columns that count as
//! dependent in a QR factorisation are taken to be exactly so.

mod conformance;
mod data;
mod dependence;
mod descent;
mod proof;

pub use conformance::*;
pub use data::*;
pub use dependence::*;
pub use descent::*;
pub use proof::*;
