//! What row weights stand for.

use serde::{Deserialize, Serialize};
use sparse_core::{Data, Result};

/// What a row's weight means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WeightKind {
    /// A row of weight 2 counts as two rows.
    Frequency,
    /// Only the ratios between weights matter. They are scaled to a mean of 1 over the rows in use.
    Relative,
}

impl WeightKind {
    /// The kind that weights have unless the caller says: whole numbers count rows.
    pub(crate) fn of(weights: &[f64]) -> Self {
        // Beyond 1/ε every number is whole, so that says nothing.
        if weights.iter().all(|&weight| weight.fract() == 0.0 && weight < 1.0 / f64::EPSILON) {
            Self::Frequency
        } else {
            Self::Relative
        }
    }

    /// `data` with weights whose sum is the number of observations.
    pub(crate) fn normalize<'a>(self, data: &Data<'a>) -> Result<Data<'a>> {
        let (total, rows) = (data.total_weight(), rows_in_use(data) as f64);
        if self == Self::Frequency || total == rows {
            return Ok(data.clone());
        }
        data.with_weights(&Vec::from_iter(data.weights().iter().map(|w| w / total * rows)))
    }

    /// The number of equally weighted rows that would hold as much information.
    ///
    /// For relative weights it is (Σw)²/Σw², the effective sample size of Kish (Survey Sampling, 1965).
    pub(crate) fn effective_rows(self, data: &Data<'_>) -> f64 {
        let total = data.total_weight();
        match self {
            Self::Frequency => total,
            Self::Relative => total * total / data.weights().iter().map(|w| w * w).sum::<f64>(),
        }
    }
}

/// The number of rows whose weight is not zero.
pub(crate) fn rows_in_use(data: &Data<'_>) -> usize {
    data.weights().iter().filter(|&&weight| weight > 0.0).count()
}
