//! The options of a prediction.

use crate::frame::DateOrder;
use sparse_tables::numerals::BelowLimit;
use sparse_tables::{Spelling, flag};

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
    /// It gets the mean effect of the known levels, each weighted by its share of the training rows.
    Average,
}

/// How to predict.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Prediction {
    pub(super) unseen: Unseen,
    pub(super) date_order: Option<DateOrder>,
    pub(super) below_limit: Option<BelowLimit>,
    pub(super) wants_strata: bool,
    pub(super) spell: Spelling,
}

impl Default for Prediction {
    fn default() -> Self {
        Self {
            unseen: Unseen::default(),
            date_order: None,
            below_limit: None,
            wants_strata: false,
            spell: flag,
        }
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

    /// What a cell such as `<0.2` counts as. The default is what it did in the training data.
    pub fn below_limit(mut self, rule: BelowLimit) -> Self {
        self.below_limit = Some(rule);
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
