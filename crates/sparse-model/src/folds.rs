//! The folds of a cross-validation. A fold is the whole data with the weight zero on its held-out rows,
//! so nothing is copied, and scaling and search see only the training rows.

use std::collections::{BTreeMap, BTreeSet};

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
}

/// `data` with these `training` weights, and with any gaps filled from the training rows alone.
pub(crate) fn training_data<'a>(data: &Data<'a>, training: &[f64]) -> Result<Data<'a>> {
    match data.operator().refilled(training) {
        Some(matrix) => data.with_operator(matrix)?.with_weights(training),
        None => data.with_weights(training),
    }
}

impl Folds {
    /// The training weights of each fold, for a model with this `link`.
    ///
    /// No model can predict a class that it has not seen. So of several classes, one whose rows all fall in the same
    /// fold is never held out.
    pub(crate) fn weights(&self, data: &Data<'_>, link: Link, seed: u64) -> Result<Vec<Vec<f64>>> {
        let mut used: Vec<_> = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0).collect();
        let labels = match self {
            Self::Given(labels) if labels.len() != data.rows() => {
                return Err(Error::invalid(
                    "the folds",
                    format!("label {} rows, but there are {}", labels.len(), data.rows()),
                ));
            }
            Self::Given(labels) => labels.clone(),
            &Self::Random(count) if !(2..=used.len()).contains(&count) => {
                return Err(Error::invalid(
                    "the folds",
                    format!("must number from 2 to the {} rows, not {count}", used.len()),
                ));
            }
            &Self::Random(count) => {
                used.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
                let classes = data.side(Data::EVENT).unwrap_or(data.response());
                if has_many_classes(link) || classes.iter().all(|&y| y == 0.0 || y == 1.0) {
                    used.sort_by_key(|&row| classes[row] as usize);
                }
                let mut labels = vec![0; data.rows()];
                used.iter().enumerate().for_each(|(turn, &row)| labels[row] = turn % count);
                labels
            }
        };
        let class = |row: usize| has_many_classes(link).then(|| data.response()[row] as usize);
        let mut folds_of = BTreeMap::<usize, BTreeSet<usize>>::new();
        for (class, row) in used.iter().filter_map(|&row| Some((class(row)?, row))) {
            folds_of.entry(class).or_default().insert(labels[row]);
        }
        let has_two_labels = used.iter().any(|&row| labels[row] != labels[used[0]]);
        used.retain(|&row| class(row).is_none_or(|class| folds_of[&class].len() > 1));
        if !has_two_labels {
            return Err(Error::invalid("the folds", "must have at least two labels"));
        } else if used.is_empty() {
            return Err(Error::invalid(
                "the folds",
                "must share a class, but each class lies in one alone",
            ));
        }
        let training = |fold| {
            let mut weights = data.weights().to_vec();
            used.iter().filter(|&&row| labels[row] == fold).for_each(|&row| weights[row] = 0.0);
            weights
        };
        Ok(BTreeSet::from_iter(used.iter().map(|&row| labels[row]))
            .into_iter()
            .map(training)
            .collect())
    }
}
