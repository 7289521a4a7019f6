//! The report of `predict`.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_core::Link;
use sparse_io::write::csv_text;
use sparse_model::Model;

use crate::terminal::printable;

/// One entry for each row of the data, which is null where a needed value is missing.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Predictions {
    /// The predicted mean; for classes, the probability of the second.
    predictions: Vec<Option<f64>>,
    /// The likelier class. Only for classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Vec<Option<String>>>,
    /// The prediction as a date or a duration. Only where the target was one.
    #[serde(skip_serializing_if = "Option::is_none")]
    times: Option<Vec<Option<String>>>,
}

impl Predictions {
    pub(crate) fn new(model: &Model, means: &[f64]) -> Self {
        let known = || means.iter().map(|&mean| (!mean.is_nan()).then_some(mean));
        Self {
            predictions: known().collect(),
            labels: (model.link == Link::Logit)
                .then(|| known().map(|mean| Some(model.label(mean?).into())).collect()),
            times: model.time(0.0).map(|_| known().map(|mean| model.time(mean?)).collect()),
        }
    }

    pub(crate) fn csv(&self) -> String {
        let line = |(row, mean): (usize, &Option<f64>)| {
            let label = self.labels.as_ref().or(self.times.as_ref()).map(|labels| {
                format!(",{}", csv_text(&printable(labels[row].as_deref().unwrap_or("NA"))))
            });
            format!(
                "{}{}\n",
                mean.map_or("NA".into(), |mean| format!("{mean:?}")),
                label.unwrap_or_default()
            )
        };
        let header = match (&self.labels, &self.times) {
            (Some(_), _) => "probability,label\n",
            (_, Some(_)) => "prediction,time\n",
            _ => "prediction\n",
        };
        [header.into()].into_iter().chain(self.predictions.iter().enumerate().map(line)).collect()
    }
}
