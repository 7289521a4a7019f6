//! One fold of a cross-validation. A fold is the whole data with the weight zero on the rows that it does not train on,
//! so nothing is copied, and scaling and search see only the training rows.

use std::collections::BTreeSet;
use std::sync::Arc;

use sparse_core::{Data, Error, Result};

/// The rows that one fit of a cross-validation learns from, and those that it is scored on.
#[derive(Clone, Debug, PartialEq)]
pub struct Fold {
    /// How often each row is a training row, and how often a test row.
    pub(crate) counts: Arc<[[u8; 2]]>,
}

impl Fold {
    /// The fold with these `training` and `test` rows, of `rows` in all. A row that is listed twice counts twice.
    ///
    /// # Errors
    /// A row does not exist, or is listed more than 255 times.
    pub fn new(
        rows: usize,
        training: impl IntoIterator<Item = usize>,
        test: impl IntoIterator<Item = usize>,
    ) -> Result<Self> {
        let mut counts = vec![[0_u8; 2]; rows];
        let training = training.into_iter().map(|row| (row, 0));
        for (row, side) in training.chain(test.into_iter().map(|row| (row, 1))) {
            let refuse = |reason| Error::invalid("a fold", format!("lists row {row}{reason}"));
            let count = counts.get_mut(row).ok_or_else(|| refuse(format!(" of {rows} rows")))?;
            count[side] =
                count[side].checked_add(1).ok_or_else(|| refuse(" more than 255 times".into()))?;
        }
        Ok(Self { counts: counts.into() })
    }

    /// The weight of each row of `data` in training.
    pub(crate) fn training(&self, data: &Data<'_>) -> Vec<f64> {
        self.weights(data, 0).collect()
    }

    /// The weight of each row of `data` in the test.
    pub(crate) fn test(&self, data: &Data<'_>) -> Vec<f64> {
        self.weights(data, 1).collect()
    }

    pub(crate) fn test_weight(&self, data: &Data<'_>) -> f64 {
        self.weights(data, 1).sum()
    }

    /// The test rows of positive weight, each as often as it was listed.
    pub(crate) fn test_rows(&self, data: &Data<'_>) -> Vec<usize> {
        let used = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0);
        used.flat_map(|row| std::iter::repeat_n(row, self.counts[row][1].into())).collect()
    }

    pub(super) fn weights(&self, data: &Data<'_>, side: usize) -> impl Iterator<Item = f64> {
        let rows = self.counts.iter().zip(data.weights());
        rows.map(move |(counts, weight)| f64::from(counts[side]) * weight)
    }

    /// `data` with the training weights, and with any gaps filled from the training rows alone.
    pub(crate) fn training_data<'a>(&self, data: &Data<'a>) -> Result<Data<'a>> {
        reweighted(data, &self.training(data))
    }

    /// No model can predict a class that it has not seen. So all rows of a class that has no training row become
    /// training rows.
    pub(super) fn train_on_every_class(&mut self, data: &Data<'_>) {
        let classes = || data.response().iter().map(|&class| class as usize);
        let seen = classes().zip(self.weights(data, 0)).filter(|(_, weight)| *weight > 0.0);
        let seen = BTreeSet::from_iter(seen.map(|(class, _)| class));
        let unseen = Arc::make_mut(&mut self.counts)
            .iter_mut()
            .zip(classes())
            .filter(|(_, c)| !seen.contains(c));
        unseen.for_each(|(counts, _)| *counts = [1, 0]);
    }
}

/// `data` with other `weights`, and with any gaps filled from the rows that have them.
pub(crate) fn reweighted<'a>(data: &Data<'a>, weights: &[f64]) -> Result<Data<'a>> {
    match data.operator().refilled(weights) {
        Some(matrix) => data.with_operator(matrix)?.with_weights(weights),
        None => data.with_weights(weights),
    }
}

/// The number of partitions of the rows of `data` that `folds` make up, or 1 if they make up none.
pub(crate) fn repeats(folds: &[Fold], data: &Data<'_>) -> usize {
    let tests = |row: usize| folds.iter().map(|fold| usize::from(fold.counts[row][1])).sum();
    let used = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0);
    let distinct = BTreeSet::<usize>::from_iter(used.map(tests).filter(|&count| count > 0));
    match Vec::from_iter(distinct)[..] {
        [count] if count < folds.len() && folds.len().is_multiple_of(count) => count,
        _ => 1,
    }
}
