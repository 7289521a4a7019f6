//! What a matrix guarantees about sparse recovery.
//!
//! Most of these quantities are combinatorial. Each is computed exactly if that fits in a [`Budget`],
//! and is otherwise enclosed in an [`Interval`].

mod gram;
mod pairs;
mod restricted;
mod spark;
pub(crate) mod spectrum;

use std::time::Duration;

pub use gram::Gram;
pub use pairs::{coherence, is_unique_sparsest, uniqueness_limit};
pub use restricted::{RestrictedSpectrum, restricted_isometry, restricted_spectrum};
pub use spark::{Spark, spark};
use sparse_core::{Cancel, Deadline};
pub use spectrum::{eigenvalues, leading_eigenvector, spectral_norm};

/// Bounds on a quantity. They are equal when it is known exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval<T = f64> {
    /// The quantity is at least this.
    pub lower: T,
    /// The quantity is at most this.
    pub upper: T,
}

impl<T: Copy + PartialEq> Interval<T> {
    /// The interval that holds `value` alone.
    pub fn exactly(value: T) -> Self {
        Self { lower: value, upper: value }
    }

    /// The quantity, if it is known exactly.
    pub fn exact(&self) -> Option<T> {
        (self.lower == self.upper).then_some(self.lower)
    }
}

/// How much one diagnostic may compute. It counts work, so results do not depend on the machine.
#[derive(Clone, Debug)]
#[must_use]
pub struct Budget {
    operations: f64,
    cancel: Cancel,
    deadline: Deadline,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(1.0)
    }
}

impl Budget {
    /// A multiple of the default budget, which lasts about a second.
    pub fn new(effort: f64) -> Self {
        Self {
            operations: 2e9 * effort.max(0.0),
            cancel: Cancel::default(),
            deadline: Deadline::default(),
        }
    }

    /// Makes the diagnostic stop and return bounds when `flag` is cancelled.
    pub fn cancel(mut self, flag: Cancel) -> Self {
        self.cancel = flag;
        self
    }

    /// Makes the diagnostic stop and return bounds once `limit` has passed, counted from now.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.deadline = Deadline::after(Some(limit));
        self
    }

    fn at_most(&self, operations: f64) -> Self {
        Self { operations: self.operations.min(operations), ..self.clone() }
    }

    /// Whether `operations` are within what is left.
    pub fn covers(&self, operations: f64) -> bool {
        operations <= self.operations
    }

    /// Subtracts `operations` from the budget, and returns whether the computation may continue.
    pub fn spend(&mut self, operations: f64) -> bool {
        self.operations -= operations;
        self.operations >= 0.0 && !self.cancel.is_cancelled() && !self.deadline.has_passed()
    }
}

/// The operations that the eigenvalues of a k × k matrix take.
pub fn eigenvalue_work(order: usize) -> f64 {
    let order = order as f64;
    2000.0 + 300.0 * order * order + 2.0 * order.powi(3)
}

/// The number of ways to choose `count` of `total`, as a float that may be infinite.
pub fn binomial(total: usize, count: usize) -> f64 {
    (0..count.min(total.saturating_sub(count)))
        .map(|i| (total - i) as f64 / (i + 1) as f64)
        .product()
}
