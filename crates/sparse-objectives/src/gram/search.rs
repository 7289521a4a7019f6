//! The support search on a quadratic.
//!
//! A scan has two stages. The [scores](super::scores) give the gain of every move at once, but they have been
//! through many updates and carry their rounding errors. So the moves are then taken in the order of their
//! scores, and the first is returned that is confirmed by solving its small
//! [subproblem](super::subproblem), which does not rest on those updates.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use sparse_core::projection::{ranked, sorted};
use sparse_core::{Scope, SparseVector, SupportMove, SupportSearch};
use sparse_linalg::internal::GramCache;
use sparse_linalg::kernels::{first_largest, vectorized};

use super::ScaledQuadratic;
use super::gain::addition_gain;
use super::groups::Groups;
use super::scores::Scores;
use super::subproblem::Subproblem;

/// So many additions are made even after an interruption, so that a stopped run still has its kept indices.
const UNINTERRUPTED_ADDITIONS: usize = 16;

/// The most additions that are held ready on a large support: a pass's worth, and the likeliest of earlier passes. Each costs an
/// update in every step.
const LOOK_AHEAD: usize = GramCache::BATCH + 8;

pub(crate) struct GramSearch<'a> {
    pub(super) quadratic: &'a dyn ScaledQuadratic,
    pub(super) scope: Scope,
    /// The support, with the minimiser on it.
    pub(super) at: Subproblem,
    pub(super) scores: Scores<'a>,
    /// Each index's score in the last scan, or −∞ if it could not enter. Candidates are confirmed in this
    /// order, and the Gram cache computes columns ahead in it.
    pub(super) priority: Vec<f64>,
    /// The indices that are not free.
    not_free: Vec<usize>,
    pub(super) avoided: Vec<usize>,
    /// For a column that has seemed to depend on some others, those others and whether it truly does.
    pub(super) dependences: HashMap<usize, (Vec<usize>, bool)>,
    /// Whether the work of each column of C has been charged. A column is charged once for each search, even
    /// if the shared cache held it, so that the work does not depend on other searches.
    is_charged: Vec<bool>,
    /// Whether each column has been asked for by a [look ahead](Self::look_ahead).
    is_requested: Vec<bool>,
    /// The trial of the move last returned. If that move is made, its subproblem need not be solved again.
    confirmed: Option<Trial>,
    pub(super) work: f64,
}

/// The subproblem after the addition of an index j, with Wⱼ and dⱼ from before it.
struct Trial {
    after: Subproblem,
    w: Vec<f64>,
    pivot: f64,
}

/// Column `index` of C. A miss of the cache also computes the columns of `queue`, and then those of the
/// highest `priority`.
fn fetch(
    quadratic: &dyn ScaledQuadratic,
    scope: &Scope,
    priority: &[f64],
    index: usize,
    queue: &[usize],
) -> Arc<[f64]> {
    quadratic.column(index, &mut |count| {
        let open =
            (0..priority.len()).filter(|&j| priority[j] > f64::NEG_INFINITY && scope.is_free(j));
        [queue, &ranked(count, open, |j| priority[j])].concat()
    })
}

impl<'a> GramSearch<'a> {
    pub(crate) fn new(quadratic: &'a dyn ScaledQuadratic, scope: &Scope) -> Self {
        Self::with_groups(quadratic, scope, Arc::default())
    }

    /// A search that also keeps the scores of `groups` current. Its own moves still ignore them.
    pub(super) fn with_groups(
        quadratic: &'a dyn ScaledQuadratic,
        scope: &Scope,
        groups: Arc<Groups>,
    ) -> Self {
        let dimension = quadratic.dimension();
        Self {
            quadratic,
            scope: scope.clone(),
            at: Subproblem { value: quadratic.constant(), ..Subproblem::default() },
            scores: Scores::new(quadratic, groups),
            priority: quadratic.linear().iter().map(|h| h * h).collect(),
            not_free: (0..dimension).filter(|&index| !scope.is_free(index)).collect(),
            avoided: Vec::new(),
            dependences: HashMap::new(),
            is_charged: vec![false; dimension],
            is_requested: vec![false; dimension],
            confirmed: None,
            work: 0.0,
        }
    }

    /// Charges for `passes` over an s × n array.
    fn charge(&mut self, passes: f64) {
        let size = self.at.support.len() as f64 + 1.0;
        self.work += passes * size * (self.priority.len() as f64 + 8.0 * size + 100.0);
    }

    /// C_Sj: from the columns on the support or, where they are not held, from column j.
    pub(super) fn entries(&self, index: usize, queue: &[usize]) -> Vec<f64> {
        self.scores.entries(index).unwrap_or_else(|| {
            let column = fetch(self.quadratic, &self.scope, &self.priority, index, queue);
            self.at.support.iter().map(|&i| column[i]).collect()
        })
    }

    /// Adds `index` unless it is dependent. The indices of `queue` are to be added next.
    fn add(&mut self, index: usize, queue: &[usize]) {
        if self.scores.should_look_ahead(index) {
            self.look_ahead(index, queue);
        }
        let is_this =
            |trial: &Trial| trial.after.support.split_last() == Some((&index, &self.at.support));
        let (w, pivot) = if let Some(trial) = self.confirmed.take().filter(is_this) {
            self.at = trial.after;
            (trial.w, trial.pivot)
        } else {
            let entries = self.entries(index, queue);
            let Some(pushed) = self.at.push(self.quadratic, index, entries) else { return };
            self.at.solve(self.quadratic);
            pushed
        };
        self.scores.add(&self.scope, &self.at, &w, pivot, || {
            fetch(self.quadratic, &self.scope, &self.priority, index, queue)
        });
        self.charge(2.0);
        if !std::mem::replace(&mut self.is_charged[index], true) {
            self.work += self.quadratic.column_work();
        }
    }

    /// Prepares the additions of `index` and of those that are likeliest to follow it. It takes only columns that this
    /// search has asked for, so it causes no pass of its own, and its rounding does not depend on the shared cache.
    fn look_ahead(&mut self, index: usize, queue: &[usize]) {
        let Self { quadratic, scope, priority, at, is_requested, .. } = self;
        let is_open = |&j: &usize| priority[j] > 0.0 && scope.is_free(j);
        let likeliest =
            ranked(4 * GramCache::BATCH, (0..priority.len()).filter(is_open), |j| priority[j]);
        let order = [&[index], queue, &likeliest].concat().into_iter().unique();
        let mut upcoming = Vec::from_iter(order.filter(|j| !at.support.contains(j)));
        let mut batch = Vec::new();
        if !is_requested[index] {
            batch.extend(upcoming.iter().filter(|&&j| !is_requested[j]).take(GramCache::BATCH));
            batch.iter().for_each(|&j: &usize| is_requested[j] = true);
        }
        upcoming.retain(|&j| is_requested[j]);
        upcoming.truncate(LOOK_AHEAD);
        self.scores.look_ahead(at, &upcoming, |j| fetch(*quadratic, scope, priority, j, &batch));
    }

    fn remove(&mut self, position: usize) {
        self.scores.remove(position, &self.at);
        self.at.remove(position);
        self.at.solve(self.quadratic);
        self.charge(1.0);
    }

    /// Computes the scores anew if their updates have cost too much accuracy. Returns the diagonal of K.
    pub(super) fn refresh(&mut self) -> Vec<f64> {
        if self.scores.has_lost_accuracy() {
            let support = std::mem::take(&mut self.at).support;
            self.scores = Scores::new(self.quadratic, Arc::clone(&self.scores.groups));
            self.go_to(&support, &SparseVector::zeros(0));
        }
        self.scores.inverse_diagonal.clone()
    }

    /// Sets the priority of each index to the gain of its best exchange, or to any negative number if none gains. Returns
    /// the diagonal of K, and the positions in the support that may be removed.
    fn scan_exchanges(&mut self) -> (Vec<f64>, Vec<usize>) {
        let (inverse_diagonal, positions) = (self.refresh(), self.removable());
        let Self { scores, at, priority, scope, .. } = self;
        if scores.screened_exchanges(at, &inverse_diagonal, &positions, priority).is_none() {
            // Without held columns each position takes a pass, so the scan can be long.
            let is_slow = scores.columns().is_none();
            let scanned =
                positions.iter().copied().take_while(|_| !(is_slow && scope.is_interrupted()));
            scores.best_exchanges(at, &inverse_diagonal, scanned, priority);
        }
        self.charge(3.0);
        (inverse_diagonal, positions)
    }

    /// The positions in the support of its free indices.
    pub(super) fn removable(&self) -> Vec<usize> {
        (0..self.at.support.len()).filter(|&i| self.scope.is_free(self.at.support[i])).collect()
    }

    /// The subproblem after a move, or `None` if the added index is dependent.
    fn trial(&self, position: Option<usize>, added: usize) -> Option<Trial> {
        let (mut trial, mut entries) = (self.at.clone(), self.entries(added, &[]));
        if let Some(position) = position {
            trial.remove(position);
            entries.remove(position);
        }
        let (w, pivot) = trial.push(self.quadratic, added, entries)?;
        trial.solve(self.quadratic);
        trial.evaluate(self.quadratic);
        Some(Trial { after: trial, w, pivot })
    }

    /// Offers `confirm` each index that may enter and whose priority is above `floor`, the highest first, and
    /// returns the first move that it confirms. That is nearly always the first, so the rest are sorted only if not.
    fn first_confirmed(
        &mut self,
        floor: f64,
        confirm: impl Fn(&Self, usize) -> Option<(SupportMove, Trial)>,
    ) -> Option<SupportMove> {
        for &index in self.not_free.iter().chain(&self.avoided).chain(&self.at.support) {
            self.priority[index] = f64::NEG_INFINITY;
        }
        let priority = &self.priority;
        let best = Some(first_largest(priority)).filter(|&best| priority[best] > floor)?;
        let (step, trial) = confirm(self, best).or_else(|| {
            let others = (0..priority.len()).filter(|&j| j != best && priority[j] > floor);
            let others = sorted(others, |j| priority[j]).into_iter();
            others.take_while(|_| !self.scope.is_interrupted()).find_map(|j| confirm(self, j))
        })?;
        self.confirmed = Some(trial);
        Some(step)
    }

    /// The addition of the independent index with the highest `score(gⱼ, dⱼ)`.
    fn addition_by(&mut self, score: impl Fn(f64, f64) -> f64) -> Option<SupportMove> {
        vectorized(
            #[inline(always)]
            || {
                let scores = self.scores.g.iter().zip(&self.scores.d);
                self.priority.iter_mut().zip(scores).for_each(|(p, (&g, &d))| *p = score(g, d));
            },
        );
        self.work += 4.0 * self.priority.len() as f64;
        self.first_confirmed(f64::NEG_INFINITY, |search, index| {
            let trial = search.trial(None, index)?;
            Some((SupportMove::new(None, Some(index), trial.after.value), trial))
        })
    }
}

impl SupportSearch for GramSearch<'_> {
    fn support(&self) -> &[usize] {
        &self.at.support
    }

    fn point(&self) -> SparseVector {
        self.quadratic.unscaled(&self.at.support, &self.at.z)
    }

    fn value(&self) -> f64 {
        self.at.value
    }

    fn go_to(&mut self, support: &[usize], _: &SparseVector) {
        // An addition keeps the order of the support, so most of the two need no search.
        let same = support.iter().zip(&self.at.support).take_while(|(new, old)| new == old).count();
        for position in (same..self.at.support.len()).rev() {
            if !support[same..].contains(&self.at.support[position]) {
                self.remove(position);
            }
        }
        let is_new = |index: &usize| !self.at.support.contains(index);
        let entering = Vec::from_iter(support[same..].iter().copied().filter(is_new));
        for (k, &index) in entering.iter().enumerate() {
            if k >= UNINTERRUPTED_ADDITIONS && self.scope.is_interrupted() {
                break;
            }
            self.add(index, &entering[k + 1..]);
        }
        self.at.evaluate(self.quadratic);
    }

    fn avoid(&mut self, indices: &[usize]) {
        self.avoided = indices.to_vec();
    }

    fn steepest_addition(&mut self) -> Option<SupportMove> {
        self.addition_by(
            #[inline(always)]
            |g, d| if addition_gain(g, d) >= 0.0 { g * g } else { f64::NEG_INFINITY },
        )
    }

    fn best_addition(&mut self) -> Option<SupportMove> {
        self.addition_by(addition_gain)
    }

    fn best_removal(&mut self) -> Option<SupportMove> {
        let inverse_diagonal = match self.scores.has_lost_accuracy() {
            true => &self.at.factor.inverse_diagonal(),
            false => &self.scores.inverse_diagonal,
        };
        let cost = |i: usize| self.at.z[i].powi(2) / inverse_diagonal[i];
        let cheapest = ranked(1, self.removable(), |i| -cost(i)).pop()?;
        Some(SupportMove::new(
            Some(self.at.support[cheapest]),
            None,
            self.at.value + cost(cheapest),
        ))
    }

    fn best_exchange(&mut self) -> Option<SupportMove> {
        if self.removable().is_empty() {
            return None;
        }
        let (inverse_diagonal, positions) = self.scan_exchanges();
        let floor = self.scope.threshold(self.at.value);
        self.first_confirmed(floor, |search, added| {
            let at = &search.at;
            let gains = search.scores.exchanges_for(
                added,
                search.entries(added, &[]),
                at,
                &inverse_diagonal,
            );
            let gainful = positions.iter().copied().filter(|&i| gains[i] > floor);
            sorted(gainful, |i| gains[i]).into_iter().find_map(|position| {
                let trial = search.trial(Some(position), added)?;
                let Subproblem { value, error, .. } = trial.after;
                let step = SupportMove::new(Some(at.support[position]), Some(added), value);
                // The gain must exceed the threshold even if both values are off by their whole error.
                (at.value - value > floor + at.error + error).then_some((step, trial))
            })
        })
    }

    /// Only an interruption cuts a scan short. What rounding leaves in doubt is for [`Guarded`](super::Guarded)
    /// to settle.
    fn is_conclusive(&self) -> bool {
        !self.scope.is_interrupted()
    }

    fn work(&self) -> f64 {
        self.work
    }
}
