//! The models beyond logistic regression on a tall table, beside logistic regression.

use anyhow::Result;
use sparse_algos::Swap;
use sparse_core::Options;
use sparse_model::Regression;

use super::report::Row;
use super::{Harness, timed};
use crate::problems::Generator;
use crate::targets::{data_of, outputs};

/// The first is the yardstick.
const MODELS: [&str; 6] =
    ["logistic", "cox", "multinomial", "ordinal", "negative-binomial", "huber"];
/// A model may take this many times as long as the yardstick, for each of its outputs.
const MOST_RATIO: f64 = 2.0;

impl Harness {
    /// Returns what it missed.
    pub(crate) fn tall_models(&self) -> Result<Vec<String>> {
        let mut random = Generator::new(14);
        let matrix = random.correlated(30_000, 50, 0.5, self.order).into_dense();
        let models =
            MODELS.map(|name| (Row::new(name, 0.0), random.planted_target(name, &matrix, 8, 0.3)));
        let is_wanted =
            |name: &str| name == MODELS[0] || self.objective.is_none_or(|only| only == name);
        let (mut rows, targets): (Vec<_>, Vec<_>) =
            models.into_iter().filter(|(row, _)| is_wanted(&row.name)).unzip();
        let sizes = Vec::from_iter(1..=30);
        for turn in 0..=self.turns {
            for (row, target) in rows.iter_mut().zip(&targets) {
                let mut regression = Regression::default().objective(&row.name);
                regression.solver = Box::new(Swap::default());
                let (seconds, path) = timed(|| {
                    regression.path(
                        &data_of(&row.name, &matrix, target)?,
                        &sizes,
                        Options::default(),
                    )
                });
                let values = path?.into_iter().map(|fit| (fit.sparsity, fit.solution.value));
                row.record(turn, seconds, values.collect());
            }
        }
        println!("tall-models: 30000 × 50, AR(0.5), 8 true columns, swap for s = 1..30");
        let mut missed = Vec::new();
        for row in &rows {
            let ratio = row.seconds() / rows[0].seconds() / outputs(&row.name) as f64;
            println!("{}   {ratio:.2} of logistic's time for each output", row.figures());
            missed.extend((ratio > MOST_RATIO).then(|| format!("tall-models: {}", row.name)));
        }
        println!();
        Ok(missed)
    }
}
