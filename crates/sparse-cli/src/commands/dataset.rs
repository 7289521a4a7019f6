//! The data set that `fit` starts from.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sparse_core::Error;
use sparse_core::table::list;
use sparse_model::{Baselines, Design, Encoder, Gaps, Outcome, Regression, WeightKind};

use crate::args::TableArgs;
use crate::{Failure, terminal};

#[derive(Args)]
pub(crate) struct DatasetArgs {
    /// A table with a header (text, xlsx, Parquet or ARFF), or a MAT, npz or LIBSVM file; - for standard input
    data: PathBuf,
    /// The column or variable to explain; a LIBSVM file needs none. If repeated, all targets get the same columns
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    target: Vec<String>,
    /// For `cox`, the column that is 1 where the target's time ends in the event, or the value that says so
    #[arg(long, value_name = "COLUMN[=VALUE]", allow_negative_numbers = true)]
    event: Option<String>,
    /// For `cox`, the column that labels groups of rows with their own baseline hazards
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    strata: Option<String>,
    /// For `logistic`, the column with the number of trials, of which the target is a count or a share
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    trials: Option<String>,
    /// For `ordinal`, the levels of the target from the lowest [default: the order of its numbers]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', allow_hyphen_values = true)]
    levels: Vec<String>,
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
    /// The objective that the flags of the target call for, if they call for one.
    pub(super) fn implied_objective(&self) -> Option<&'static str> {
        let flags = [
            (self.event.is_some() || self.strata.is_some(), "cox"),
            (self.trials.is_some(), "logistic"),
            (!self.levels.is_empty(), "ordinal"),
        ];
        flags.into_iter().find(|(is_given, _)| *is_given).map(|(_, objective)| objective)
    }

    /// `encoder` with the columns of the target, as the `objective` reads them.
    fn with_target(
        &self,
        mut encoder: Encoder,
        objective: Option<&str>,
    ) -> Result<Encoder, Failure> {
        if !self.levels.is_empty() && objective != Some("ordinal") {
            return Err(Failure::usage(
                "--levels orders the target of --objective ordinal, and of no other",
            ));
        } else if objective == Some("cox") && self.event.is_none() {
            return Err(Failure::usage(
                "objective `cox` needs --event, the column that says which times are not censored",
            ));
        }
        encoder = match objective {
            None => encoder.outcome(Outcome::Open),
            Some("multinomial") => encoder.outcome(Outcome::Classes),
            Some("ordinal") => encoder.outcome(Outcome::Ordered(self.levels.clone())),
            Some(Regression::PRINCIPAL_COMPONENT) => encoder.outcome(Outcome::Absent),
            Some(name) => encoder.binary(name == "logistic"),
        };
        encoder = self.target.iter().take(1).fold(encoder, Encoder::target);
        encoder = self.target.iter().skip(1).fold(encoder, Encoder::further_target);
        encoder = self.event.iter().fold(encoder, Encoder::event);
        encoder = self.strata.iter().fold(encoder, Encoder::strata);
        Ok(self.trials.iter().fold(encoder, Encoder::trials))
    }

    /// Whether the target of `design` has turned out to be three or more classes.
    pub(super) fn has_classes(&self, design: &Design) -> bool {
        self.target.len() < 2 && !design.labels.is_empty()
    }

    /// The design of the file for the `objective`, if that is known yet. Gaps in the `excluded` columns cost no rows.
    pub(super) fn load(
        &self,
        table: &TableArgs,
        excluded: &[String],
        objective: Option<&str>,
    ) -> Result<Design, Failure> {
        let mut encoder = Encoder::default()
            .drop(&self.drop)
            .exclude(excluded)
            .dates(&self.dates)
            .baselines(self.baselines()?)
            .gaps(self.impute.map_or(Gaps::LeaveOut, |Impute::Mean| Gaps::Mean));
        encoder = self.with_target(encoder, objective)?;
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
                    "b" | sparse_core::Data::FURTHER_RESPONSES => "target",
                    sparse_core::Data::TRIALS => "number of trials",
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
