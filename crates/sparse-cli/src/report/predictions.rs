//! The report of `predict`.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_io::write::csv_text;

use crate::terminal::printable;

/// One entry for each row of the data, which is null where a needed value is missing.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Predictions {
    /// The predicted mean; for classes, the probability of the second.
    predictions: Vec<Option<f64>>,
    /// The likelier class. Only for classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Vec<Option<String>>>,
}

impl Predictions {
    pub(crate) fn new(means: &[f64], labels: Option<Vec<Option<String>>>) -> Self {
        Self {
            predictions: means.iter().map(|&mean| (!mean.is_nan()).then_some(mean)).collect(),
            labels,
        }
    }

    pub(crate) fn csv(&self) -> String {
        let line = |(row, mean): (usize, &Option<f64>)| {
            let label = self.labels.as_ref().map(|labels| {
                format!(",{}", csv_text(&printable(labels[row].as_deref().unwrap_or("NA"))))
            });
            format!(
                "{}{}\n",
                mean.map_or("NA".into(), |mean| format!("{mean:?}")),
                label.unwrap_or_default()
            )
        };
        let header = if self.labels.is_some() { "probability,label\n" } else { "prediction\n" };
        [header.into()].into_iter().chain(self.predictions.iter().enumerate().map(line)).collect()
    }
}
