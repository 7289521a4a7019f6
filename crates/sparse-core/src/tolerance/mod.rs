//! Every numerical tolerance of the workspace, with its reason.
//!
//! A tolerance here separates what counts from what is taken for rounding. Budgets, cache sizes and the
//! thresholds of statistical rules are no tolerances, and stand beside the code that they steer.
//! The constants are public so that the other crates can share them. They are no part of the API.
//!
//! # The margins of a proof
//!
//! These shares of |f| must stay in this order, and a test at compile time holds them to it.
//!
//! | constant | share | role |
//! |---|---|---|
//! | [`STEP`] | 10⁻¹² | a solver takes any step that gains more |
//! | [`REFIT_AS_BOUND`] | 10⁻¹¹ | a refit may have stopped this far above its minimum |
//! | [`PRUNING`] | 10⁻¹⁰ | branch and bound drops a branch that cannot gain more |
//! | [`GRAM_CANCELLATION`] | 2·10⁻¹⁰ | a value from Gram arithmetic may be off by this much |
//! | [`CERTIFICATE`] | 10⁻⁹ | only a move that gains more refutes a condition |
//!
//! The first four together stay below the last, so these margins alone cannot refute a certificate. They do not
//! cover columns that count as [dependent](GRAM_DEPENDENCE): a proof says nothing of what those might add.
//!
//! # Which statuses count as a proof
//!
//! [`Status`](crate::Status) says so once, in `is_at_infimum`, `is_at_minimum` and `is_at_unique_minimum`.

mod conformance;
mod dependence;
mod descent;
mod diagnostics;
mod kernels;
mod objectives;
mod proof;
mod regression;

pub use conformance::*;
pub use dependence::*;
pub use descent::*;
pub use diagnostics::*;
pub use kernels::*;
pub use objectives::*;
pub use proof::*;
pub use regression::*;
