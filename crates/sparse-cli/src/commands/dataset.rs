//! The data set that `fit` starts from.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sparse_core::Data;
use sparse_engine::FitRequest;
use sparse_model::{ClassWeights, WeightKind};

use crate::args::pair;

#[derive(Args)]
pub(crate) struct DatasetArgs {
    /// A table with a header (text, xlsx, Parquet or ARFF), a folder of Parquet parts, or a MAT, npz or LIBSVM file; - for standard input
    pub(super) data: PathBuf,
    /// The column or variable to explain, or its logarithm as in 'log(price)'; a LIBSVM file needs none. If repeated, all targets get the same columns
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    target: Vec<String>,
    /// For survival, the column that is 1 where the target's time ends in the event, or the value that says so
    #[arg(long, value_name = "COLUMN[=VALUE]", allow_negative_numbers = true)]
    event: Option<String>,
    /// For survival, the column with the time after which a row is at risk: a late entry, or the start of its interval
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    entry: Option<String>,
    /// For survival, the columns whose labels together make groups of rows with their own baseline hazards
    #[arg(long, value_name = "A,B", allow_negative_numbers = true)]
    strata: Vec<String>,
    /// The column with the number of trials, of which the target is a count or a share
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    trials: Option<String>,
    /// The ordered levels of the target, from the lowest [default: the order of its numbers]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', allow_hyphen_values = true)]
    levels: Vec<String>,
    /// A column that the objective reads besides the target, by its role; may be repeated
    #[arg(long, value_name = "ROLE=COLUMN", value_parser = |text: &str| pair(text, "ROLE=COLUMN"))]
    side: Vec<(String, String)>,
    /// Ignore these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    drop: Vec<String>,
    /// Read these columns as categories, whatever their cells look like
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    pub(super) text: Vec<String>,
    /// Read these columns of dates or durations as numbers, even if few different ones would make them categories
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    dates: Vec<String>,
    /// Keep the rows that lack a predictor, and fill the gaps [default: leave those rows out]
    #[arg(long, value_name = "HOW")]
    impute: Option<Impute>,
    /// The level of a category that gets no indicator; may be repeated [default: the first, unless it is rare]
    #[arg(long, value_name = "COLUMN=LEVEL", value_parser = |text: &str| pair(text, "COLUMN=LEVEL"))]
    baseline: Vec<(String, String)>,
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
    /// Weights for the classes of the target: `balanced`, or pairs such as yes=5,no=1
    #[arg(long, value_name = "WEIGHTS", value_parser = class_weights, allow_hyphen_values = true)]
    class_weight: Option<ClassWeights>,
    /// The column whose logarithm is added to the linear predictor, such as the time at risk
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    exposure: Option<String>,
    /// The column that is added to the linear predictor
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    offset: Option<String>,
    /// Cross-validate with the folds that this column labels
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    fold_column: Option<String>,
    /// Keep the rows that have the same label in this column within one fold
    #[arg(long, value_name = "COLUMN", allow_negative_numbers = true)]
    fold_groups: Option<String>,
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
    /// The mean, and a term that marks the gaps. In a category they are a level of their own
    Indicator,
}

fn class_weights(text: &str) -> Result<ClassWeights, String> {
    let weight = |part: &str| {
        let (label, weight) = part.rsplit_once('=')?;
        Some((label.trim().to_owned(), weight.trim().parse().ok()?))
    };
    match text {
        "balanced" => Ok(ClassWeights::Balanced),
        _ => text
            .split(',')
            .map(weight)
            .collect::<Option<_>>()
            .map(ClassWeights::Named)
            .ok_or("must be `balanced`, or have the form CLASS=WEIGHT,CLASS=WEIGHT".into()),
    }
}

impl DatasetArgs {
    /// The request with the roles and the types of the columns, and the defaults for all else.
    pub(super) fn request(&self) -> FitRequest {
        let named = [
            (Data::EVENT, &self.event),
            (Data::ENTRY, &self.entry),
            (Data::STRATA, &(!self.strata.is_empty()).then(|| self.strata.join(","))),
            (Data::TRIALS, &self.trials),
        ];
        let named =
            named.into_iter().filter_map(|(role, column)| Some((role.to_owned(), column.clone()?)));
        FitRequest {
            targets: self.target.clone(),
            levels: self.levels.clone(),
            sides: named.chain(self.side.iter().cloned()).collect(),
            weights: self.weights.clone(),
            weight_kind: self.weight_kind.map(|kind| match kind {
                Kind::Frequency => WeightKind::Frequency,
                Kind::Relative => WeightKind::Relative,
            }),
            class_weights: self.class_weight.clone(),
            offset: self.offset.clone(),
            exposure: self.exposure.clone(),
            drop: self.drop.clone(),
            dates: self.dates.clone(),
            impute: match self.impute {
                Some(Impute::Mean) => sparse_engine::Impute::Mean,
                Some(Impute::Indicator) => sparse_engine::Impute::Indicator,
                None => sparse_engine::Impute::LeaveOut,
            },
            baselines: self.baseline.clone(),
            all_levels: self.all_levels,
            fold_column: self.fold_column.clone(),
            fold_groups: self.fold_groups.clone(),
            ..FitRequest::default()
        }
    }
}
