//! The errors of a model's size and ridge on held-out rows, from which its prediction intervals follow.

use sparse_core::family::Target;
use sparse_core::{Error, Result};

use super::study::{Choice, Study};
use crate::model::Residuals;
use crate::selection::scores::predictors;

/// No further fold is fitted once this many rows are held out. They fix the level of an interval to within about 1%.
const ENOUGH_ROWS: usize = 2000;

impl Study<'_, '_> {
    /// The errors on the test rows of the outer folds, each of which chooses its own columns at the size and the ridge of `choice`.
    ///
    /// # Errors
    /// The target is no number, the folds cannot be fitted, or the time is up.
    pub fn residuals(&self, choice: &Choice) -> Result<Residuals> {
        self.require_weights("a prediction interval")?;
        let (sample, whole, size) = self.to_repeat(choice)?;
        if whole.family.target != Target::Numbers {
            return Err(Error::unsupported("a prediction interval", "is for a target of numbers"));
        }
        let folds = self.outer_folds()?;
        // The caller's labels may mark rows that differ, such as those of several sites, so all of those folds take part.
        let count = match self.folds {
            None => (ENOUGH_ROWS * folds.len()).div_ceil(sample.census.rows).min(folds.len()),
            Some(_) => folds.len(),
        };
        let errors = |k: usize| {
            let [training, test] = folds[k].weights(&self.data);
            let (fitted, test) =
                (self.quick_fit(&sample, &training, (size, count), false)?, self.in_sample(&test));
            let (data, rows) =
                (&sample.data, Vec::from_iter((0..test.len()).filter(|&row| test[row] > 0.0)));
            let matrix = sample.matrix_of(data, &training, fitted.working_set())?;
            let eta = predictors((data, &*matrix), &rows, &Vec::from_iter(&fitted.outputs));
            let means = fitted.family().predict(&eta, &fitted.parameters);
            let of_response = |(k, response): (usize, &[f64])| {
                Vec::from_iter(
                    rows.iter()
                        .zip(means.chunks(eta.len()))
                        .map(|(&row, means)| [response[row], means[k], test[row]]),
                )
            };
            Ok(Vec::from_iter(data.responses().enumerate().map(of_response)))
        };
        let found = self
            .for_each(["the prediction interval", "folds"], (count, count.div_ceil(2)), errors)?
            .results;
        let errors = Vec::from_iter(
            (0..whole.width())
                .map(|k| Vec::from_iter(found.iter().flat_map(|fold| &fold[k]).copied())),
        );
        // A row that several folds test counts once.
        let rows = self
            .effective_rows(errors[0].iter().map(|error| error[2]))
            .min(sample.census.effective_rows);
        Ok(Residuals::new(&whole.family, errors, rows))
    }
}
