//! The outcome of minimising f on one support.

use crate::{SparseVector, Status};

/// The outcome of minimising f on a fixed support.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The best point found.
    pub x: SparseVector,
    /// f(x).
    pub value: f64,
    /// [`Status::Converged`], or why `x` may be no minimiser.
    pub status: Status,
    /// A number that a convex f does not go below on the support, with rounding allowed for, or −∞ if none was
    /// shown. Proofs rest on this alone.
    pub lower_bound: f64,
    /// The rounding error to expect in `value`.
    pub rounding: f64,
    /// The arithmetic operations that the refit took, if it counted them.
    pub work: Option<f64>,
}

impl Fit {
    /// A fit from its parts. A `status` which says that the refit has converged vouches for `value` as the
    /// minimum, unless [`with_bound`](Self::with_bound) follows.
    pub fn new(x: SparseVector, value: f64, status: Status) -> Self {
        let lower_bound = if status.is_at_infimum() { value } else { f64::NEG_INFINITY };
        Self { x, value, status, lower_bound, rounding: 0.0, work: None }
    }

    /// The same fit, whose value is at most `gap` above the minimum and is computed to within `rounding`.
    /// The gap is ∞ if nothing was shown.
    #[must_use]
    pub fn with_bound(self, gap: f64, rounding: f64) -> Self {
        // `max` turns NaN into −∞.
        Self { lower_bound: (self.value - gap - rounding).max(f64::NEG_INFINITY), rounding, ..self }
    }

    /// The same fit, which took this many arithmetic operations.
    #[must_use]
    pub fn with_work(self, work: f64) -> Self {
        Self { work: Some(work), ..self }
    }

    /// A number that the true f(x) does not exceed: the value plus its rounding error.
    pub fn upper_bound(&self) -> f64 {
        self.value + self.rounding
    }
}
