//! The flags that ask how sure a model is.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use sparse_engine::Questions;
use sparse_model::uncertainty::{Errors, Method};

use crate::files::csv_path;

#[derive(Args)]
#[command(next_help_heading = "How sure the model is")]
pub(crate) struct QuestionArgs {
    /// Give a table of coefficients with their errors, intervals and ratios
    #[arg(long, value_name = "METHOD")]
    infer: Option<Inference>,
    /// Write that table, which is a refit unless --infer says otherwise
    #[arg(long, value_name = "FILE.csv", value_parser = csv_path)]
    pub(crate) table: Option<PathBuf>,
    /// The kind of its errors [default: sandwich where groups, weights, the dispersion or the loss call for them]
    #[arg(long, value_name = "KIND")]
    errors: Option<Kind>,
    /// Repeat the whole fit in ten outer folds, or in your own, and score it on their held-out rows
    #[arg(long)]
    validate: bool,
    /// Give each column's share of 100 half-samples, with a bound on the wrong ones
    #[arg(long)]
    stability: bool,
    /// Give the columns that could stand in for each chosen one
    #[arg(long)]
    substitutes: bool,
    /// The level of intervals and of sets of substitutes [default: 0.95]
    #[arg(long, value_name = "LEVEL")]
    confidence: Option<f64>,
    /// Write the chosen terms and the target as numbers, for a refit by another program; with --infer, those of its table
    #[arg(long, value_name = "FILE.csv", value_parser = csv_path)]
    pub(crate) design: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Inference {
    /// From all rows, ignoring that they chose the columns
    Refit,
    /// Half of the rows choose, and the others give valid intervals and p-values
    Split,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// By the variance that the model assumes
    Model,
    /// By the variance that the rows show
    Sandwich,
}

impl QuestionArgs {
    /// The questions, for a model that `is_saved` or not.
    pub(crate) fn questions(&self, is_saved: bool) -> Questions {
        let method = |method| match method {
            Inference::Refit => Method::Refit,
            Inference::Split => Method::Split,
        };
        Questions {
            infer: self.infer.map(method).or(self.table.as_ref().map(|_| Method::Refit)),
            errors: self.errors.map(|kind| match kind {
                Kind::Model => Errors::Model,
                Kind::Sandwich => Errors::Sandwich,
            }),
            validate: self.validate,
            stability: self.stability,
            substitutes: self.substitutes,
            confidence: self.confidence,
            design: self.design.is_some(),
            residuals: is_saved,
        }
    }
}
