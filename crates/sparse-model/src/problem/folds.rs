//! How the rows are split into folds.

use std::collections::{BTreeMap, BTreeSet};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use sparse_core::family::Target;
use sparse_core::{Data, Error, Result};

use super::Fold;

/// The number of folds unless the caller gives another.
pub(crate) const DEFAULT_FOLDS: usize = 5;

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
    /// Folds of like size that keep together the rows with the same label. Classes and events are spread as evenly as
    /// the groups allow.
    Grouped {
        /// A label for each row.
        labels: Vec<usize>,
        /// The number of folds. Without it there are five, or one for each of fewer groups.
        count: Option<usize>,
    },
}

impl Folds {
    /// The folds on `data`, for a model of this `target`. Each has rows of positive weight on both sides.
    pub(crate) fn split(&self, data: &Data<'_>, target: Target, seed: u64) -> Result<Vec<Fold>> {
        let mut folds = match self {
            Self::Random(count) => partition(&random_labels(data, target, *count, seed)?, data)?,
            Self::Given(labels) => partition(labels, data)?,
            Self::Grouped { labels, count } => {
                partition(&grouped_labels(data, target, labels, *count, seed)?, data)?
            }
            Self::Pairs(folds) => checked(folds, data)?,
        };
        if target.has_many_classes() {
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
fn random_labels(data: &Data<'_>, target: Target, count: usize, seed: u64) -> Result<Vec<usize>> {
    let mut used: Vec<_> = (0..data.rows()).filter(|&row| data.weights()[row] > 0.0).collect();
    if !(2..=used.len()).contains(&count) {
        return Err(refusal(format!("must number from 2 to the {} rows, not {count}", used.len())));
    }
    used.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    if let Some(classes) = classes_to_spread(data, target) {
        used.sort_by_key(|&row| classes[row] as usize);
    }
    let mut labels = vec![0; data.rows()];
    used.iter().enumerate().for_each(|(turn, &row)| labels[row] = turn % count);
    Ok(labels)
}

/// The class or the event flag of each row, if the target has such.
fn classes_to_spread<'d>(data: &'d Data<'_>, target: Target) -> Option<&'d [f64]> {
    let classes = data.side(Data::EVENT).unwrap_or(data.response());
    let are_two = || classes.iter().all(|&y| y == 0.0 || y == 1.0);
    (target.has_many_classes() || are_two()).then_some(classes)
}

/// A fold's label for each row, which is the same within each of the `groups`. From the largest down, a group goes to
/// the fold that has the least of its classes so far.
fn grouped_labels(
    data: &Data<'_>,
    target: Target,
    groups: &[usize],
    count: Option<usize>,
    seed: u64,
) -> Result<Vec<usize>> {
    check_length(groups, data)?;
    let classes = classes_to_spread(data, target);
    let class = |row: usize| classes.map_or(0, |classes| classes[row] as usize);
    let (mut members, mut totals) =
        (BTreeMap::<usize, Vec<usize>>::new(), BTreeMap::<usize, f64>::new());
    for row in (0..data.rows()).filter(|&row| data.weights()[row] > 0.0) {
        members.entry(groups[row]).or_default().push(row);
        *totals.entry(class(row)).or_default() += 1.0;
    }
    let count = count.unwrap_or(DEFAULT_FOLDS.min(members.len()));
    if !(2..=members.len()).contains(&count) {
        return Err(refusal(format!(
            "must number from 2 to the {} groups, not {count}",
            members.len()
        )));
    }
    let mut members = Vec::from_iter(members.into_values());
    members.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    members.sort_by_key(|rows| std::cmp::Reverse(rows.len()));

    // For each fold, its share of each class and its number of rows.
    let mut folds = vec![(BTreeMap::<usize, f64>::new(), 0); count];
    let mut labels = vec![0; data.rows()];
    for rows in members {
        let crowding = |(shares, size): &(BTreeMap<usize, f64>, usize)| {
            let of_row = |&row: &usize| {
                shares.get(&class(row)).map_or(0.0, |share| share / totals[&class(row)])
            };
            (rows.iter().map(of_row).sum::<f64>(), *size)
        };
        let crowdings = Vec::from_iter(folds.iter().map(crowding));
        let order = |&a: &usize, &b: &usize| {
            crowdings[a].partial_cmp(&crowdings[b]).expect("shares are finite")
        };
        let label = (0..count).min_by(order).unwrap_or(0);
        for &row in &rows {
            *folds[label].0.entry(class(row)).or_default() += 1.0 / totals[&class(row)];
            (folds[label].1, labels[row]) = (folds[label].1 + 1, label);
        }
    }
    Ok(labels)
}

fn check_length(labels: &[usize], data: &Data<'_>) -> Result<()> {
    if labels.len() == data.rows() {
        return Ok(());
    }
    Err(refusal(format!("label {} rows, but there are {}", labels.len(), data.rows())))
}

/// A fold for each of `labels` that a row in use has.
fn partition(labels: &[usize], data: &Data<'_>) -> Result<Vec<Fold>> {
    check_length(labels, data)?;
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
