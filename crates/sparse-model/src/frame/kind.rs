//! What a column is to a model.

use serde::{Deserialize, Serialize};

/// The type of a predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// One column of numbers.
    Number,
    /// An indicator column for each level but the baseline.
    Category,
    /// One column of days since 1970-01-01.
    Date,
    /// One column of days.
    Duration,
    /// No column: it was dropped, or was of no use.
    Unused,
}
