//! Parts of the rows, and fits on them. A part is the whole data with other weights.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::Binomial;
use sparse_algos::Swap;
use sparse_core::{Data, Error, Result};
use sparse_linalg::parallel;

use super::study::Study;
use crate::fit::{Fitted, Stepwise};
use crate::frame::WeightKind;
use crate::problem::{Fold, Folds, Penalty, Problem, Sample};

/// The number of outer folds unless the caller gives another. Each fit then has nearly all rows.
const OUTER_FOLDS: usize = 10;
/// The most exchanges after forward selection. They mend its worst choices, and further ones mostly trade noise for noise.
const EXCHANGES: usize = 3;
/// The number of blocks of a jackknife. Its error is then known to about 15%.
const BLOCKS: usize = 25;

/// The rows that a fit learns from, and those that it is tested on.
pub(super) enum Resample {
    Rows(Fold),
    /// How many of the observations that each row counts are tested.
    Counts(Vec<f64>),
}

impl Resample {
    /// The weights of the rows of `data` in training, and in the test.
    pub(super) fn weights(&self, data: &Data<'_>) -> [Vec<f64>; 2] {
        match self {
            Self::Rows(fold) => [fold.training(data), fold.test(data)],
            Self::Counts(test) => [
                data.weights().iter().zip(test).map(|(all, test)| all - test).collect(),
                test.clone(),
            ],
        }
    }
}

/// Parts of the rows that a jackknife leaves out in turn.
pub(super) struct Blocks {
    pub(super) count: usize,
    /// The block of each row. Without them, observations are dealt by the seed.
    labels: Option<Vec<usize>>,
    seed: u64,
}

impl Blocks {
    /// What is left of the `weights` of the test rows of a `fold` without each block.
    pub(super) fn leave_out<'b>(
        &'b self,
        weights: &'b [f64],
        fold: usize,
    ) -> impl Iterator<Item = Vec<f64>> {
        let mut counts = dealt(weights, self.count, self.seed.wrapping_add(fold as u64));
        (0..self.count).map(move |block| match &self.labels {
            Some(labels) => weights
                .iter()
                .zip(labels)
                .map(|(weight, &own)| weight * f64::from(own != block))
                .collect(),
            None => weights
                .iter()
                .zip(counts.next().unwrap_or_default())
                .map(|(all, taken)| all - taken)
                .collect(),
        })
    }
}

/// What some tasks have found, with a note if not all of them did.
pub(super) struct Finished<T> {
    pub(super) results: Vec<T>,
    pub(super) note: Option<String>,
}

impl<'s, 'a> Study<'s, 'a> {
    /// The caller's folds, or else ten.
    pub(super) fn outer_folds(&self) -> Result<Vec<Resample>> {
        let count = |units: usize| OUTER_FOLDS.min(units);
        let folds = match self.folds.clone() {
            Some(Folds::Grouped { labels, count: None }) => {
                Folds::Grouped { count: Some(count(self.distinct(&labels).len())), labels }
            }
            Some(folds) => folds,
            None => Folds::Random(count(self.sample.census.rows)),
        };
        self.draw(&folds, 0)
    }

    /// The caller's labels, if there are any whose rows must stay in one half.
    pub(super) fn together(&self) -> Option<&[usize]> {
        match (&self.groups, &self.folds) {
            (Some(labels), _) | (_, Some(Folds::Given(labels) | Folds::Grouped { labels, .. })) => {
                Some(labels)
            }
            _ => None,
        }
    }

    /// The two sets of weights of a random split into halves, which keeps together what the caller's labels do.
    pub(super) fn halves(&self, number: usize) -> Result<[Vec<f64>; 2]> {
        let folds = match self.together() {
            // Halves that are balanced as well as can be would be the same for every seed.
            Some(labels) => Folds::Given(self.deal(labels, 2, self.seed(1 + number as u64)).0),
            None => Folds::Random(2),
        };
        let both = self.draw(&folds, 1 + number as u64)?;
        // Of an odd number of rows or groups, the second fold has fewer to test.
        Ok(both[both.len() - 1].weights(&self.data))
    }

    /// For the jackknife, a block for each row and the number of blocks. They are random, and keep the caller's groups together.
    /// Folds would not do, since they have the same share of each class, and other rows would not.
    pub(super) fn blocks(&self) -> Blocks {
        let (rows, seed) = (Vec::from_iter(0..self.data.rows()), !self.seed(0));
        if self.counts_rows() && self.groups.is_none() {
            return Blocks { count: BLOCKS, labels: None, seed };
        }
        let (labels, count) = self.deal(self.groups.as_ref().unwrap_or(&rows), BLOCKS, seed);
        Blocks { count, labels: Some(labels), seed }
    }

    /// Those of the `labels` that rows in use have.
    pub(super) fn distinct(&self, labels: &[usize]) -> Vec<usize> {
        let used = labels.iter().zip(self.data.weights()).filter(|(_, weight)| **weight > 0.0);
        used.map(|(&label, _)| label).unique().collect()
    }

    /// Deals the `labels` at random to at most `count` parts. Returns the part of each row, and the number of parts.
    fn deal(&self, labels: &[usize], count: usize, seed: u64) -> (Vec<usize>, usize) {
        let mut used = self.distinct(labels);
        used.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let count = count.min(used.len());
        let parts = HashMap::<_, _>::from_iter(used.into_iter().zip((0..count).cycle()));
        (labels.iter().map(|label| parts.get(label).copied().unwrap_or(0)).collect(), count)
    }

    /// That of the draw of this `number`. It is none that the folds of a selection have.
    fn seed(&self, number: u64) -> u64 {
        self.options.seed().wrapping_add((number + 1) << 40)
    }

    /// Whether some rows stand for several observations each.
    fn counts_rows(&self) -> bool {
        let weights = self.data.weights();
        self.weight_kind == WeightKind::Frequency
            && WeightKind::of(weights) == WeightKind::Frequency
            && weights.iter().any(|&weight| weight > 1.0)
    }

    /// The draw of this `number` from `folds`.
    fn draw(&self, folds: &Folds, number: u64) -> Result<Vec<Resample>> {
        let seed = self.seed(number);
        match *folds {
            Folds::Random(count) if self.counts_rows() => {
                let tests = dealt(self.data.weights(), count, seed);
                Ok(tests
                    .filter(|test| test.iter().any(|&taken| taken > 0.0))
                    .map(Resample::Counts)
                    .collect())
            }
            _ => {
                let folds = folds.split(&self.sample.data, self.sample.family.target, seed)?;
                Ok(folds.into_iter().map(Resample::Rows).collect())
            }
        }
    }

    /// Runs `task` on each number below `count`, for `what` and in steps called `steps`. A task that fails or is cut short has no
    /// result, and at least `least` must have one.
    pub(super) fn for_each<T: Send>(
        &self,
        [what, steps]: [&str; 2],
        (count, least): (usize, usize),
        task: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Finished<T>> {
        // A thread that waits within one task would start another, and leave both unfinished at a time limit.
        let (done, keeps_threads_busy) = (AtomicUsize::new(0), count >= 2 * parallel::threads());
        let run = |number: usize| {
            if self.options.is_interrupted() {
                return None;
            }
            let outcome = if keeps_threads_busy {
                parallel::on_this_thread(|| task(number))
            } else {
                task(number)
            };
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            self.hooks.say(|| format!("{what}: {done} of {count} {steps}"));
            (!self.options.is_interrupted()).then_some(outcome)
        };
        let (mut results, mut fault) = (Vec::new(), None);
        for outcome in parallel::map_long(0..count, run).into_iter().flatten() {
            match outcome {
                Ok(result) => results.push(result),
                Err(error) => fault = fault.or(Some(error)),
            }
        }
        let cause = fault
            .map_or("it was stopped".into(), |error| format!("in one of the {steps}, {error}"));
        let note = format!("has only {} of its {count} {steps}, since {cause}", results.len());
        if results.len() < least.min(count) {
            return Err(Error::invalid(what, format!("has no answer, since {cause}")));
        }
        Ok(Finished { note: (results.len() < count).then(|| format!("{what} {note}")), results })
    }

    /// A fit of this `size` to the rows of `sample` with these `weights` of the caller's, as one of `count` such fits.
    ///
    /// The default solver would spend its budget on each. It gives way to forward selection, and if the columns themselves
    /// are of interest, so that it `exchanges` them, to a few steps of `swap` after that.
    pub(super) fn quick_fit(
        &self,
        sample: &Sample<'_, 'a>,
        weights: &[f64],
        (size, count): (usize, usize),
        exchanges: bool,
    ) -> Result<Fitted<'a>> {
        let (sample, data) = &sample.part(&self.in_sample(weights), &self.options)?;
        // A ridge shrinks as much if it is in proportion to the rows.
        let share = data.total_weight() / sample.data.total_weight();
        let penalty = sample.penalty.map(|Penalty { ridge }| Penalty { ridge: share * ridge });
        let (problem, options) = (Problem::new(sample, data, penalty)?, self.options.get());
        let mut path = match self.regression.is_automatic() {
            true => Stepwise::new(sample, problem.clone()).path(&[size], None, &self.options)?,
            false => problem.path(
                &*self.regression.solver,
                &[size],
                options.budget_share(1.0 / count as f64),
            )?,
        };
        if exchanges && self.regression.is_automatic() {
            let options = self
                .options
                .get()
                .scan_share(0.0)
                .max_iterations(EXCHANGES)
                .start(path.remove(0).x);
            path = problem.path(&Swap::default(), &[size], options)?;
        }
        Ok(Fitted::new(&problem, size, path.remove(0)))
    }
}

/// The weights of so many parts, to which each of the observations that `weights` count goes at random. Holding out whole rows of a
/// table of counts would choose the rows by their targets.
fn dealt(weights: &[f64], count: usize, seed: u64) -> impl Iterator<Item = Vec<f64>> + use<> {
    let (mut random, mut left) = (Xoshiro256PlusPlus::seed_from_u64(seed), weights.to_vec());
    (1..=count).rev().map(move |parts_left| {
        let take = |left: &mut f64| {
            let taken = Binomial::new(*left as u64, 1.0 / parts_left as f64)
                .map_or(0, |law| random.sample(law));
            *left -= taken as f64;
            taken as f64
        };
        left.iter_mut().map(take).collect()
    })
}
