//! What a regression needs to know of its rows one by one. A [reduction](super::reduction) does not keep that.

use sparse_core::Data;

use crate::frame::{WeightKind, rows_in_use};

/// The largest size of the first stretch of an open path.
const FIRST_STRETCH: usize = 30;

#[derive(Clone, Copy)]
pub(crate) struct Census {
    /// The number of rows whose weight is not zero.
    pub(crate) rows: usize,
    /// The number of equally weighted rows that would hold as much information.
    pub(crate) effective_rows: f64,
    /// Whether the response has exactly two values, in more than two rows.
    pub(crate) has_two_values: bool,
    /// If rows have several trials each and those have become weights, the sum of the weights before that.
    pub(crate) rows_of_trials: Option<f64>,
    /// m/log m. A size beyond it leaves too few rows to judge a model of wide data by its fit.
    pub(crate) sparse_limit: usize,
    /// The size to which an open path goes in any case.
    pub(crate) first_stretch: usize,
}

impl Census {
    pub(crate) fn new(data: &Data<'_>, kind: WeightKind) -> Self {
        let (rows, response) = (rows_in_use(data), data.response());
        let other = response.iter().find(|&&y| y != response[0]);
        let is_one_of_two = |&other: &f64| response.iter().all(|&y| y == response[0] || y == other);
        let count = data.total_weight().max(rows as f64);
        let sparse_limit = ((count / count.ln().max(2.0)) as usize).max(1);
        Self {
            rows,
            effective_rows: kind.effective_rows(data),
            has_two_values: response.len() > 2 && other.is_some_and(is_one_of_two),
            rows_of_trials: None,
            sparse_limit,
            first_stretch: sparse_limit.min(FIRST_STRETCH).min(data.columns()),
        }
    }

    /// The number of rows, where one that counts several observations stands for as many.
    pub(crate) fn observations(&self) -> usize {
        self.rows.max(self.effective_rows as usize)
    }

    /// The effective number of rows that a cross-validation tests apart. Random folds hold all observations of a row out together.
    /// If the caller `has_own_folds`, they test it as they would test its copies, unless those are trials.
    pub(crate) fn tested_rows(&self, has_own_folds: bool) -> f64 {
        let are_copies = has_own_folds && self.rows_of_trials.is_none();
        if are_copies { self.effective_rows } else { self.effective_rows.min(self.rows as f64) }
    }
}
