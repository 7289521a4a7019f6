//! The held-out figures of a cross-validation.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_model::HeldOut;

use crate::layout::four_decimals;
use crate::performance::Measures;

/// How the folds' fits of the chosen size and ridge did on their held-out rows.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(crate) struct HeldOutReport {
    /// The number of folds in one partition of the rows.
    folds: usize,
    /// The number of partitions.
    repeats: usize,
    #[serde(flatten)]
    measures: Measures,
    /// Whether these same folds chose the size or the ridge. The figures are then better than new data will give.
    #[serde(default)]
    pub(crate) made_the_choice: bool,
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
        let HeldOut { folds, repeats, made_the_choice, .. } = *held_out;
        Self { folds, repeats, measures: held_out.into(), made_the_choice, shares }
    }

    /// The share of folds that chose the column `index`, as a percentage.
    pub(crate) fn share_of(&self, index: usize) -> String {
        let found = self.shares.iter().find(|share| share.index == index);
        format!("{:3.0}%", 100.0 * found.map_or(0.0, |found| found.share))
    }

    /// Each figure with its name.
    pub(crate) fn figures(&self) -> impl Iterator<Item = [String; 2]> {
        self.measures
            .named()
            .map(|(name, figure)| [format!("held-out {name}"), four_decimals(figure)])
    }
}
