//! The report of `predict`.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_core::family::Target;
use sparse_core::projection::top;
use sparse_model::{Model, Predicted};

use crate::Entry;
use crate::layout::printable;

/// One entry for each row of the data, which is null where a needed value is missing.
#[derive(Serialize, JsonSchema)]
pub struct Predictions {
    /// The predicted mean; for two classes, the probability of the second; for times to an event, the risk. For several
    /// classes, levels, responses or components, a list with a number for each.
    predictions: Vec<Option<Entry>>,
    /// What each number of such a list belongs to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<String>,
    /// The likeliest class. Only for classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Vec<Option<String>>>,
    /// The prediction as a date or a duration. Only where the target was one.
    #[serde(skip_serializing_if = "Option::is_none")]
    times: Option<Vec<Option<String>>>,
    /// The probability of no event up to each of the times of `--times`.
    #[serde(skip_serializing_if = "Option::is_none")]
    survival: Option<Vec<Option<Vec<f64>>>>,
    /// The lower and the upper end of the interval of `--interval`, for each response in turn.
    #[serde(skip_serializing_if = "Option::is_none")]
    intervals: Option<Vec<Option<Vec<f64>>>>,
    #[serde(skip)]
    header: Vec<String>,
}

impl Predictions {
    /// `horizons` are the times at which to give the survival.
    pub fn new(model: &Model, predicted: &Predicted, horizons: &[f64]) -> Self {
        let known =
            || predicted.means.chunks(model.width()).map(|row| (!row[0].is_nan()).then_some(row));
        let target = model.target_kind().unwrap_or(Target::Numbers);
        let has_many_classes = target.has_many_classes();
        let label = |row: &[f64]| match has_many_classes {
            true => model.labels[top(1, 0..row.len(), |k| row[k])[0]].clone(),
            false => model.label(row[0]).into(),
        };
        let curve = |(row, stratum): (Option<&[f64]>, &Option<usize>)| {
            let (risk, hazard) = (row?[0], &model.hazards[(*stratum)?]);
            Some(horizons.iter().map(|&time| hazard.survival(risk, time)).collect())
        };
        let has_classes = has_many_classes || target.is_binary();
        let mut header = match target {
            _ if target.is_binary() => vec!["probability".into()],
            Target::Times => vec!["risk".into()],
            _ if has_many_classes => {
                model.labels.iter().map(|label| format!("probability_{label}")).collect()
            }
            _ if model.labels.is_empty() => vec!["prediction".into()],
            _ => model.labels.clone(),
        };
        header.extend(horizons.iter().map(|time| format!("survival_{time}")));
        header
            .extend(has_classes.then(|| "label".into()).or(model.time(0.0).map(|_| "time".into())));
        Self {
            predictions: known().map(|row| row.map(Entry::of_outputs)).collect(),
            outputs: model.labels.clone(),
            labels: has_classes.then(|| known().map(|row| row.map(label)).collect()),
            times: model.time(0.0).map(|_| known().map(|row| model.time(row?[0])).collect()),
            survival: (!horizons.is_empty())
                .then(|| known().zip(&predicted.strata).map(curve).collect()),
            intervals: None,
            header,
        }
    }

    /// The same with an interval for each of the predicted numbers.
    pub fn with_intervals(mut self, intervals: &[[f64; 2]]) -> Self {
        let ends = |suffix: String| ["lower", "upper"].map(|end| format!("{end}{suffix}"));
        let names = match self.outputs.len() {
            0 => ends(String::new()).to_vec(),
            _ => self.outputs.iter().flat_map(|output| ends(format!("_{output}"))).collect(),
        };
        let rows = intervals.as_flattened().chunks(names.len());
        self.intervals = Some(rows.map(|row| (!row[0].is_nan()).then(|| row.to_vec())).collect());
        self.header.splice(names.len() / 2..names.len() / 2, names);
        self
    }

    /// A header and a line for each row. `quote` makes a cell of some text.
    pub fn csv(&self, quote: impl Fn(&str) -> String) -> String {
        let text = |text: &str| quote(&printable(text));
        let line = |(row, entry): (usize, &Option<Entry>)| {
            let further =
                self.survival.iter().chain(&self.intervals).flat_map(|rows| &rows[row]).flatten();
            let numbers = entry.iter().flat_map(Entry::numbers).chain(further.copied());
            let label = self
                .labels
                .as_ref()
                .or(self.times.as_ref())
                .and_then(|labels| labels[row].as_deref());
            let mut cells =
                Vec::from_iter(numbers.map(|number| format!("{number:?}")).chain(label.map(text)));
            cells.resize(self.header.len(), "NA".into());
            cells.join(",") + "\n"
        };
        let header = Vec::from_iter(self.header.iter().map(|name| text(name))).join(",") + "\n";
        [header].into_iter().chain(self.predictions.iter().enumerate().map(line)).collect()
    }
}
