//! The held-out figures of a cross-validation.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_model::HeldOut;

use crate::layout::four_decimals;

/// How the folds' fits of the chosen size and ridge did on their held-out rows.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct HeldOutReport {
    /// The number of folds in one partition of the rows.
    folds: usize,
    /// The number of partitions.
    repeats: usize,
    /// R² of the held-out predictions. Not for classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    r_squared: Option<f64>,
    /// The mean log-loss of a held-out row. Only for classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    log_loss: Option<f64>,
    /// The share of held-out rows whose class was predicted rightly. Only for classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    accuracy: Option<f64>,
    /// The share of comparable pairs within a fold whose risks were in the right order. Only for times to an event.
    #[serde(skip_serializing_if = "Option::is_none")]
    concordance: Option<f64>,
    /// Each column that is in the model or in any fold's, the most often chosen first.
    shares: Vec<Share>,
}

/// How often the folds chose one column.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Share {
    /// The column's index, from 0.
    index: usize,
    /// Its name.
    name: String,
    /// The share of all folds whose fit includes it.
    share: f64,
}

impl HeldOutReport {
    /// `support` is that of the chosen model, and `columns` holds the names of all columns.
    pub(crate) fn new(held_out: &HeldOut, support: &[usize], columns: &[String]) -> Self {
        let mut indices = [support, held_out.shares.support()].concat();
        indices.sort_unstable();
        indices.dedup();
        let share = |index: usize| Share {
            index,
            name: columns[index].clone(),
            share: held_out.shares.get(index),
        };
        let mut shares: Vec<_> = indices.into_iter().map(share).collect();
        shares.sort_by(|a, b| b.share.total_cmp(&a.share));
        let HeldOut { folds, repeats, r_squared, log_loss, accuracy, concordance, .. } = *held_out;
        Self { folds, repeats, r_squared, log_loss, accuracy, concordance, shares }
    }

    /// The share of folds that chose the column `index`, as a percentage.
    pub(crate) fn share_of(&self, index: usize) -> String {
        let found = self.shares.iter().find(|share| share.index == index);
        format!("{:3.0}%", 100.0 * found.map_or(0.0, |found| found.share))
    }

    /// Each figure with its name.
    pub(crate) fn figures(&self) -> impl Iterator<Item = [String; 2]> {
        [
            ("R²", self.r_squared),
            ("log-loss", self.log_loss),
            ("accuracy", self.accuracy),
            ("concordance", self.concordance),
        ]
        .into_iter()
        .filter_map(|(name, figure)| Some([format!("held-out {name}"), four_decimals(figure?)]))
    }
}
