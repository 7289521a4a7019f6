//! `sparsefit predict`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sparse_core::Error;
use sparse_io::write::csv_text;
use sparse_model::{Model, Prediction, TargetType, Unseen};
use sparse_report::Predictions;

use crate::Failure;
use crate::args::TableArgs;
use crate::output::Output;
use crate::terminal;

/// Predict from a saved model, as CSV with a row for each row of the data
///
/// Columns are matched by name, and only the chosen ones are needed.
#[derive(Args)]
pub(crate) struct Predict {
    /// A file that `sparsefit fit -o` wrote
    model: PathBuf,
    /// The new data, in any format that `fit` reads
    data: PathBuf,
    /// What a row gets if it has a level that the model has not seen
    #[arg(long, value_name = "WHAT", default_value = "error")]
    unseen: NewLevel,
    /// For a Cox model, also give the probability of no event up to each of these times, which may be dates if its own were
    #[arg(long, value_name = "T,T", value_delimiter = ',')]
    times: Vec<String>,
    /// For a target of numbers, also give the interval that holds it with this probability, such as 0.9
    #[arg(long, value_name = "LEVEL")]
    interval: Option<f64>,
    #[command(flatten)]
    table: TableArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum NewLevel {
    /// The run ends with an error that names the cell
    Error,
    /// The cell counts as missing
    Missing,
    /// The row is predicted as if it had the baseline level
    Baseline,
    /// The row gets the mean effect of the known levels, each weighted by its share of the training rows
    Average,
}

impl Predict {
    pub(crate) fn run(&self, output: &Output) -> Result<(), Failure> {
        let in_model = |error: &dyn std::fmt::Display| {
            Failure::data(format!("{}: {error}", self.model.display()))
        };
        let text = std::fs::read_to_string(&self.model).map_err(|error| in_model(&error))?;
        let model = Model::from_json(&text).map_err(|error| in_model(&error))?;
        if let Err(error) = model.family() {
            return Err(in_model(&error));
        }
        if !self.times.is_empty() && model.hazards.is_empty() {
            return Err(Failure::usage(format!(
                "--times is for a Cox model, but this one is {}",
                model.objective
            )));
        }
        let times = model
            .horizons(&self.times)
            .map_err(|error| Failure::usage(format!("--times: {error}")))?;
        if model.target_type == Some(TargetType::Date)
            && self.times.iter().any(|time| time.parse::<f64>().is_ok())
        {
            terminal::note(
                "the model was fitted on dates, so a number in --times counts days since 1970-01-01".into(),
            );
        }
        let intervals = |means: &[f64]| {
            let found = self.interval.map(|level| model.intervals(means, level)).transpose();
            found.map_err(|error| match error {
                Error::Invalid { .. } => in_model(&error),
                _ => Failure::usage(format!("--interval: {error}")),
            })
        };
        // A level that the model cannot give is refused before the data is read.
        intervals(&[])?;
        let mut how =
            Prediction::default().strata(!self.times.is_empty()).unseen(match self.unseen {
                NewLevel::Error => Unseen::Error,
                NewLevel::Missing => Unseen::Missing,
                NewLevel::Baseline => Unseen::Baseline,
                NewLevel::Average => Unseen::Average,
            });
        if let Some(order) = self.table.date_order() {
            how = how.date_order(order);
        }
        if let Some(rule) = self.table.below_limit() {
            how = how.below_limit(rule);
        }
        let predicted = model
            .predict_file(&self.table.reader(), &self.data, &how)
            .map_err(|faults| Failure::of_file(&self.data, faults))?;
        terminal::notices(&self.data, &predicted.notices);
        let mut predictions = Predictions::new(&model, &predicted, &times);
        if let Some(intervals) = intervals(&predicted.means)? {
            predictions = predictions.with_intervals(&intervals);
        }
        output.print(&predictions, || predictions.csv(|text| csv_text(text).to_string()))
    }
}
