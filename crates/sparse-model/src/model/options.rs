//! The options of a prediction.

use crate::frame::DateOrder;
use crate::spelling::{Spelling, flag};

/// What a row gets if it has a level that the model has not seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Unseen {
    /// It is a fault.
    #[default]
    Error,
    /// The cell counts as missing. The prediction is NaN, unless the model fills gaps.
    Missing,
    /// None of the category's indicators is 1, as for its baseline.
    Baseline,
}

/// How to predict.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Prediction {
    pub(super) unseen: Unseen,
    pub(super) date_order: Option<DateOrder>,
    pub(super) wants_strata: bool,
    pub(super) spell: Spelling,
}

impl Default for Prediction {
    fn default() -> Self {
        Self { unseen: Unseen::default(), date_order: None, wants_strata: false, spell: flag }
    }
}

impl Prediction {
    /// What a row gets if it has a level that the model has not seen.
    pub fn unseen(mut self, unseen: Unseen) -> Self {
        self.unseen = unseen;
        self
    }

    /// The order of day and month, for a column whose own dates leave it open. The default is that of the
    /// training data.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// Whether to find each row's [stratum](crate::Predicted::strata) too, for survival curves.
    pub fn strata(mut self, wants_strata: bool) -> Self {
        self.wants_strata = wants_strata;
        self
    }

    /// How messages write an option. The default is as on the command line.
    pub fn spelling(mut self, spell: Spelling) -> Self {
        self.spell = spell;
        self
    }
}
