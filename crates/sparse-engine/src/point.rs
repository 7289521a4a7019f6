//! A solution that a front end keeps for a later certificate.

use serde::{Deserialize, Serialize};
use sparse_core::{Result, Solution, SparseVector, Status, Unresolved};
use sparse_report::CertificateReport;

/// Two evaluations of f on the same data differ by rounding, which is far below this share.
const SAME_VALUE: f64 = 1e-9;
/// Near an exact fit, or where large coefficients cancel, they can differ by a few times the fit's own rounding error. A
/// tall table is reduced anew for its certificate, and so is not rounded as before.
const ROUNDINGS: f64 = 16.0;

/// A solver's answer for one size, in the solver's own coordinates.
#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    pub(crate) sparsity: usize,
    dimension: usize,
    entries: Vec<(usize, f64)>,
    /// `None` if it is not finite.
    value: Option<f64>,
    status: Status,
    lower_bound: Option<f64>,
    unresolved: Option<Unresolved>,
}

/// A certificate, with the value that it speaks of.
#[derive(Serialize)]
pub struct Examined {
    /// f at the point.
    pub value: f64,
    /// The conditions that the point meets.
    #[serde(flatten)]
    pub certificate: CertificateReport,
}

impl Point {
    pub(crate) fn new(sparsity: usize, solution: &Solution) -> Self {
        Self {
            sparsity,
            dimension: solution.x.dimension(),
            entries: solution.x.iter().collect(),
            value: Some(solution.value),
            status: solution.status,
            lower_bound: solution.lower_bound,
            unresolved: solution.unresolved.clone(),
        }
    }

    pub(crate) fn solution(&self) -> Result<Solution> {
        let x = SparseVector::new(self.dimension, self.entries.iter().copied())?;
        let mut solution = Solution::new(x, self.value.unwrap_or(f64::NAN), self.status, 0);
        (solution.lower_bound, solution.unresolved) = (self.lower_bound, self.unresolved.clone());
        Ok(solution)
    }

    /// `found`, unless its value shows that the data has changed since this point was solved. `rounding` is the error to
    /// expect in that value.
    pub(crate) fn confirm(&self, found: Examined, rounding: f64) -> Option<Examined> {
        self.has_value(found.value, rounding).then_some(found)
    }

    /// Whether the value that is `found` now is its own, but for this `rounding`.
    pub(crate) fn has_value(&self, found: f64, rounding: f64) -> bool {
        !self.value.is_some_and(|value| {
            (found - value).abs() > SAME_VALUE * value.abs() + ROUNDINGS * rounding
        })
    }
}
