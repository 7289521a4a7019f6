//! The folds of a cross-validation. A fold is the whole data with the weight zero on the rows that it does not train on,
//! so nothing is copied, and scaling and search see only the training rows.

use std::collections::BTreeSet;
use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use sparse_core::{Data, Error, Link, Result};

use crate::outputs::has_many_classes;

/// How rows are split into folds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Folds {
    /// This many folds of like size, drawn with the seed. Classes and events are spread evenly over them.
    Random(usize),
    /// A label for each row. Rows with the same label are held out together.
    Given(Vec<usize>),
    /// Any pairs of training and test rows, such as the past and the future of a time series.
    Pairs(Vec<Fold>),
}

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

    fn weights(&self, data: &Data<'_>, side: usize) -> impl Iterator<Item = f64> {
        let rows = self.counts.iter().zip(data.weights());
        rows.map(move |(counts, weight)| f64::from(counts[side]) * weight)
    }

    /// `data` with the training weights, and with any gaps filled from the training rows alone.
    pub(crate) fn training_data<'a>(&self, data: &Data<'a>) -> Result<Data<'a>> {
        let training = self.training(data);
        match data.operator().refilled(&training) {
            Some(matrix) => data.with_operator(matrix)?.with_weights(&training),
            None => data.with_weights(&training),
        }
    }

    /// No model can predict a class that it has not seen. So all rows of a class that has no training row become
    /// training rows.
    fn train_on_every_class(&mut self, data: &Data<'_>) {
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

impl Folds {
    /// The folds on `data`, for a model with this `link`. Each has rows of positive weight on both sides.
    pub(crate) fn split(&self, data: &Data<'_>, link: Link, seed: u64) -> Result<Vec<Fold>> {
        let mut folds = match self {
            Self::Random(count) => partition(&random_labels(data, link, *count, seed)?, data)?,
            Self::Given(labels) => partition(labels, data)?,
            Self::Pairs(folds) => checked(folds, data)?,
        };
        if has_many_classes(link) {
            folds.iter_mut().for_each(|fold| fold.train_on_every_class(data));
            folds.retain(|fold| fold.test_weight(data) > 0.0);
        }
        if folds.is_empty() {
            return Err(refusal("must share a class, but each class lies in one alone"));
        }
        Ok(folds)
    }
}

fn refusal(reason: impl Into<String>) -> Error {
    Error::invalid("the folds", reason.into())
}

/// A label below `count` for each row. Shuffled rows are dealt in turn, class by class.
fn random_labels(data: &Data<'_>, link: Link, count: usize, seed: u64) -> Result<Vec<usize>> {
    let mut used: Vec<_> = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0).collect();
    if !(2..=used.len()).contains(&count) {
        return Err(refusal(format!("must number from 2 to the {} rows, not {count}", used.len())));
    }
    used.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    let classes = data.side(Data::EVENT).unwrap_or(data.response());
    if has_many_classes(link) || classes.iter().all(|&y| y == 0.0 || y == 1.0) {
        used.sort_by_key(|&row| classes[row] as usize);
    }
    let mut labels = vec![0; data.rows()];
    used.iter().enumerate().for_each(|(turn, &row)| labels[row] = turn % count);
    Ok(labels)
}

/// A fold for each of `labels` that a row in use has.
fn partition(labels: &[usize], data: &Data<'_>) -> Result<Vec<Fold>> {
    if labels.len() != data.rows() {
        return Err(refusal(format!("label {} rows, but there are {}", labels.len(), data.rows())));
    }
    let mut distinct = BTreeSet::<&usize>::new();
    distinct.extend(labels.iter().zip(data.weights()).filter(|(_, w)| **w > 0.0).map(|(l, _)| l));
    if distinct.len() < 2 {
        return Err(refusal("must have at least two labels"));
    }
    let fold = |own: &usize| Fold {
        counts: labels.iter().map(|label| if label == own { [0, 1] } else { [1, 0] }).collect(),
    };
    Ok(distinct.into_iter().map(fold).collect())
}

/// The caller's `folds`, without those whose test rows all have the weight zero.
fn checked(folds: &[Fold], data: &Data<'_>) -> Result<Vec<Fold>> {
    if let Some(rows) = folds.iter().map(|fold| fold.counts.len()).find(|&n| n != data.rows()) {
        return Err(refusal(format!("are for {rows} rows, but there are {}", data.rows())));
    }
    let mut tested = Vec::new();
    for (number, fold) in (1..).zip(folds).filter(|(_, fold)| fold.test_weight(data) > 0.0) {
        if fold.weights(data, 0).all(|weight| weight == 0.0) {
            return Err(refusal(format!("must have training rows, but fold {number} has none")));
        }
        tested.push(fold.clone());
    }
    if tested.is_empty() { Err(refusal("have no test rows")) } else { Ok(tested) }
}
