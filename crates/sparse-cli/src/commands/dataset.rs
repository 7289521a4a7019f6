//! The data set that `fit` starts from.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sparse_core::Error;
use sparse_core::table::list;
use sparse_model::{Baselines, Design, Encoder, Gaps, WeightKind};

use crate::args::TableArgs;
use crate::{Failure, terminal};

#[derive(Args)]
pub(crate) struct DatasetArgs {
    /// A table with a header (text, xlsx, Parquet or ARFF), or a MAT, npz or LIBSVM file; - for standard input
    data: PathBuf,
    /// The column or variable to explain; a LIBSVM file needs none
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    target: Option<String>,
    /// Ignore these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    drop: Vec<String>,
    /// Read these columns as categories, whatever their cells look like
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    text: Vec<String>,
    /// Read these columns of dates or durations as numbers, even if few different ones would make them categories
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    dates: Vec<String>,
    /// Keep the rows that lack a predictor, and fill the gaps [default: leave those rows out]
    #[arg(long, value_name = "HOW")]
    impute: Option<Impute>,
    /// The level of a category that gets no indicator; may be repeated [default: the first in sorted order]
    #[arg(long, value_name = "COLUMN=LEVEL")]
    baseline: Vec<String>,
    /// Give every level of a category an indicator, so that none is a baseline
    #[arg(long, conflicts_with = "baseline")]
    all_levels: bool,
    /// The column of row weights
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    weights: Option<String>,
    /// Whether a weight counts rows, or only gives their relative importance [default: frequency if all
    /// are whole numbers]
    #[arg(long, value_name = "KIND", requires = "weights")]
    weight_kind: Option<Kind>,
    /// The column that is added to the linear predictor, such as the logarithm of an exposure
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    offset: Option<String>,
    /// Cross-validate with the folds that this column labels
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    fold_column: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Frequency,
    Relative,
}

#[derive(Clone, Copy, ValueEnum)]
enum Impute {
    /// The column's mean, or the shares of its levels, learnt again in each fold
    Mean,
}

impl DatasetArgs {
    /// The design of the file. Gaps in the `excluded` columns cost no rows.
    pub(super) fn load(
        &self,
        table: &TableArgs,
        excluded: &[String],
        is_binary: bool,
    ) -> Result<Design, Failure> {
        let mut encoder = Encoder::default()
            .drop(&self.drop)
            .exclude(excluded)
            .dates(&self.dates)
            .baselines(self.baselines()?)
            .gaps(self.impute.map_or(Gaps::LeaveOut, |Impute::Mean| Gaps::Mean))
            .binary(is_binary);
        encoder = self.target.iter().fold(encoder, Encoder::target);
        encoder = self.weights.iter().fold(encoder, Encoder::weights);
        encoder = self.offset.iter().fold(encoder, Encoder::offset);
        encoder = self.fold_column.iter().fold(encoder, Encoder::folds);
        encoder = table.date_order().into_iter().fold(encoder, Encoder::date_order);
        let design = encoder
            .read(&table.reader().text(&self.text), &self.data)
            .map_err(|faults| Failure::of_file(&self.data, faults))?;
        terminal::notices(&self.data, &design.notices);
        terminal::notices(&self.data, baseline_notice(&design).as_slice());
        Ok(design)
    }

    pub(super) fn weight_kind(&self) -> Option<WeightKind> {
        self.weight_kind.map(|kind| match kind {
            Kind::Frequency => WeightKind::Frequency,
            Kind::Relative => WeightKind::Relative,
        })
    }

    fn baselines(&self) -> Result<Baselines, Failure> {
        if self.all_levels {
            return Ok(Baselines::None);
        }
        let pair = |text: &String| match text.split_once('=') {
            Some((name, level)) => Ok((name.to_owned(), level.to_owned())),
            None => {
                Err(Failure::usage(format!("--baseline `{text}` must have the form COLUMN=LEVEL")))
            }
        };
        self.baseline.iter().map(pair).collect::<Result<_, _>>().map(Baselines::Named)
    }

    /// Says in which row and column of the file an error of a fit of `design` lies.
    pub(super) fn locate(&self, design: &Design, error: Error) -> Failure {
        let fault = match (&error, design.place_of(&error)) {
            (Error::Entry { argument, reason, .. }, Some((row, column))) => {
                let what = match argument.as_str() {
                    "A" => "entry",
                    "b" => "target",
                    other => other.trim_end_matches('s'),
                };
                sparse_io::Error::new(format!("the {what} {reason}")).at_row(row).at_column(column)
            }
            (Error::Unsupported { .. } | Error::Unknown { .. }, _) => return error.into(),
            _ => error.into(),
        };
        fault.in_file(self.data.display()).into()
    }
}

/// Names the baseline of each category, if there is any.
fn baseline_notice(design: &Design) -> Option<String> {
    let pairs: Vec<_> =
        design.baselines().iter().map(|(name, level)| format!("`{name}={level}`")).collect();
    let subject = match pairs.len() {
        0 => return None,
        1 => format!("the baseline {} has", pairs[0]),
        _ => format!("the baselines {} have", list(pairs)),
    };
    Some(format!(
        "{subject} no indicator and cannot be chosen; change that with --baseline COLUMN=LEVEL or --all-levels"
    ))
}
