//! The support search: updated scores propose a move, and the small subproblem confirms it.

use std::sync::Arc;

use sparse_core::projection::ranked;
use sparse_core::{Scope, SparseVector, SupportMove, SupportSearch};
use sparse_linalg::kernels::{first_largest, vectorized};

use super::Form;
use super::scores::{Scores, gain};
use super::subproblem::Subproblem;

pub(crate) struct GramSearch<'a> {
    form: &'a dyn Form,
    scope: Scope,
    at: Subproblem,
    scores: Scores<'a>,
    /// How well each index did in the last scan. It also says which columns to compute ahead.
    promise: Vec<f64>,
    /// The indices that are not free.
    closed: Vec<usize>,
    avoided: Vec<usize>,
    /// The indices whose column this search has paid for.
    paid: Vec<bool>,
    work: f64,
}

/// Column `index` of C. A miss also computes those of `queue`, and then the most promising.
fn fetch(
    form: &dyn Form,
    scope: &Scope,
    promise: &[f64],
    index: usize,
    queue: &[usize],
) -> Arc<[f64]> {
    form.column(index, &mut |count| {
        let open = scope.free().iter().copied().filter(|&j| promise[j] > f64::NEG_INFINITY);
        [queue, &ranked(count, open, |j| promise[j])].concat()
    })
}

impl<'a> GramSearch<'a> {
    pub(crate) fn new(form: &'a dyn Form, scope: &Scope) -> Self {
        let dimension = form.dimension();
        Self {
            form,
            scope: scope.clone(),
            at: Subproblem { value: form.constant(), ..Subproblem::default() },
            scores: Scores::new(form),
            promise: form.linear().iter().map(|h| h * h).collect(),
            closed: (0..dimension).filter(|&index| !scope.is_free(index)).collect(),
            avoided: Vec::new(),
            paid: vec![false; dimension],
            work: 0.0,
        }
    }

    /// A search at `support` that will make no move, and so computes no column ahead.
    pub(crate) fn staying_at(form: &'a dyn Form, scope: &Scope, support: &[usize]) -> Self {
        let mut search = Self::new(form, scope);
        search.promise.fill(f64::NEG_INFINITY);
        search.go_to(support, &SparseVector::zeros(0));
        search
    }

    /// Charges for `sweeps` over an s × n array.
    fn charge(&mut self, sweeps: f64) {
        let size = self.at.support.len() as f64 + 1.0;
        self.work += sweeps * size * (self.promise.len() as f64 + 8.0 * size + 100.0);
    }

    /// C_Sj: from the columns on the support or, where they are not held, from column j.
    fn entries(&self, index: usize, queue: &[usize]) -> Vec<f64> {
        self.scores.entries(index).unwrap_or_else(|| {
            let column = fetch(self.form, &self.scope, &self.promise, index, queue);
            self.at.support.iter().map(|&i| column[i]).collect()
        })
    }

    /// Adds `index` unless it is dependent. The indices of `queue` are to be added next.
    fn add(&mut self, index: usize, queue: &[usize]) {
        let Some((w, pivot)) = self.at.push(self.form, index, self.entries(index, queue)) else {
            return;
        };
        self.at.solve(self.form);
        self.scores.add(&self.at, &w, pivot, || {
            fetch(self.form, &self.scope, &self.promise, index, queue)
        });
        self.charge(2.0);
        if !std::mem::replace(&mut self.paid[index], true) {
            self.work += self.form.column_work();
        }
    }

    fn remove(&mut self, position: usize) {
        self.scores.remove(position, &self.at);
        self.at.remove(position);
        self.at.solve(self.form);
        self.charge(1.0);
    }

    /// Builds the state anew if its updates have worn it, and returns the diagonal of C_SS⁻¹.
    fn refresh(&mut self) -> Vec<f64> {
        let inverse_diagonal = self.at.factor.inverse_diagonal();
        if !self.scores.is_worn(&inverse_diagonal) {
            return inverse_diagonal;
        }
        let support = std::mem::take(&mut self.at).support;
        self.scores = Scores::new(self.form);
        self.go_to(&support, &SparseVector::zeros(0));
        self.at.factor.inverse_diagonal()
    }

    /// Up to `count` indices whose addition gains most, and at least `share` of what the best gains.
    /// They are unconfirmed.
    pub(crate) fn likeliest_additions(&self, count: usize, share: f64) -> Vec<usize> {
        let gain = |j: usize| gain(self.scores.g[j], self.scores.d[j]);
        let best = ranked(count, self.outside().filter(|&j| gain(j).is_finite()), gain);
        best.iter().copied().filter(|&j| gain(j) >= share * gain(best[0])).collect()
    }

    /// Up to `count` indices whose removal costs least, and of whose cost the least is at least `share`.
    pub(crate) fn likeliest_removals(&self, count: usize, share: f64) -> Vec<usize> {
        let cheapest = self.removals(count);
        cheapest
            .iter()
            .filter(|(_, cost)| share * cost <= cheapest[0].1)
            .map(|&(index, _)| index)
            .collect()
    }

    /// The `count` cheapest removals, each with its cost.
    fn removals(&self, count: usize) -> Vec<(usize, f64)> {
        let inverse_diagonal = self.at.factor.inverse_diagonal();
        let cost = |i: usize| self.at.z[i].powi(2) / inverse_diagonal[i];
        ranked(count, self.removable(), |i| -cost(i))
            .into_iter()
            .map(|i| (self.at.support[i], cost(i)))
            .collect()
    }

    /// Up to `count` pairs `(removed, added)` that may gain most, if each gain is off by up to `slack(cost)`,
    /// where `cost` is that of the removal alone. They are unconfirmed.
    pub(crate) fn likeliest_exchanges(
        &mut self,
        count: usize,
        slack: impl Fn(f64) -> f64,
    ) -> Vec<(usize, usize)> {
        let (inverse_diagonal, positions) = self.scan_exchanges(true);
        let mut pairs = Vec::new();
        for added in ranked(count, self.outside(), |j| self.promise[j]) {
            let gains = self.scores.exchanges_for(
                added,
                self.entries(added, &[]),
                &self.at,
                &inverse_diagonal,
            );
            let slack = |i: usize| slack(self.at.z[i].powi(2) / inverse_diagonal[i]);
            pairs.extend(
                positions.iter().map(|&i| (gains[i], slack(i), (self.at.support[i], added))),
            );
        }
        let sure = pairs.iter().fold(0.0, |sure, (gain, slack, _)| (gain - slack).max(sure));
        let open = (0..pairs.len()).filter(|&k| pairs[k].0 + pairs[k].1 >= sure);
        ranked(count, open, |k| pairs[k].0).into_iter().map(|k| pairs[k].2).collect()
    }

    fn outside(&self) -> impl Iterator<Item = usize> {
        self.scope
            .free()
            .iter()
            .copied()
            .filter(|j| !self.at.support.contains(j) && !self.avoided.contains(j))
    }

    /// Scores the exchanges into `promise`. Unless `with_losses`, a score that is no gain may be rough.
    /// Returns the diagonal of C_SS⁻¹ and the removable positions.
    fn scan_exchanges(&mut self, with_losses: bool) -> (Vec<f64>, Vec<usize>) {
        let (inverse_diagonal, positions) = (self.refresh(), self.removable());
        let Self { scores, at, promise, scope, form, .. } = self;
        if with_losses
            || scores.gainful_exchanges(at, &inverse_diagonal, &positions, promise).is_none()
        {
            // Without held columns each position takes a pass, so the scan can be long.
            let is_slow = at.support.len() > form.most_held();
            let scanned =
                positions.iter().copied().take_while(|_| !(is_slow && scope.is_interrupted()));
            scores.best_exchanges(at, &inverse_diagonal, scanned, promise);
        }
        self.charge(3.0);
        (inverse_diagonal, positions)
    }

    /// The positions in the support of its free indices.
    fn removable(&self) -> Vec<usize> {
        (0..self.at.support.len()).filter(|&i| self.scope.is_free(self.at.support[i])).collect()
    }

    /// The subproblem after a move, or `None` if the added index is dependent.
    fn trial(&self, position: Option<usize>, added: usize) -> Option<Subproblem> {
        let (mut trial, mut entries) = (self.at.clone(), self.entries(added, &[]));
        if let Some(position) = position {
            trial.remove(position);
            entries.remove(position);
        }
        trial.push(self.form, added, entries)?;
        trial.solve(self.form);
        trial.evaluate(self.form);
        Some(trial)
    }

    /// The first move that `confirm` makes of the indices whose promise is above `floor`, taken in
    /// order of promise. Nearly always that is the first index, so the rest are sorted only then.
    fn first_confirmed(
        &mut self,
        floor: f64,
        confirm: impl Fn(&Self, usize) -> Option<SupportMove>,
    ) -> Option<SupportMove> {
        for &index in self.closed.iter().chain(&self.avoided).chain(&self.at.support) {
            self.promise[index] = f64::NEG_INFINITY;
        }
        let promise = &self.promise;
        let best = Some(first_largest(promise)).filter(|&best| promise[best] > floor)?;
        confirm(self, best).or_else(|| {
            let others = (0..promise.len()).filter(|&j| j != best && promise[j] > floor);
            let others = ranked(usize::MAX, others, |j| promise[j]).into_iter();
            others.take_while(|_| !self.scope.is_interrupted()).find_map(|j| confirm(self, j))
        })
    }

    fn addition_by(&mut self, score: impl Fn(f64, f64) -> f64) -> Option<SupportMove> {
        vectorized(
            #[inline(always)]
            || {
                let scores = self.scores.g.iter().zip(&self.scores.d);
                self.promise.iter_mut().zip(scores).for_each(|(p, (&g, &d))| *p = score(g, d));
            },
        );
        self.work += 4.0 * self.promise.len() as f64;
        self.first_confirmed(f64::NEG_INFINITY, |search, index| {
            Some(SupportMove::new(None, Some(index), search.trial(None, index)?.value))
        })
    }
}

impl SupportSearch for GramSearch<'_> {
    fn support(&self) -> &[usize] {
        &self.at.support
    }

    fn point(&self) -> SparseVector {
        self.form.unscaled(&self.at.support, &self.at.z)
    }

    fn value(&self) -> f64 {
        self.at.value
    }

    fn go_to(&mut self, support: &[usize], _: &SparseVector) {
        for position in (0..self.at.support.len()).rev() {
            if !support.contains(&self.at.support[position]) {
                self.remove(position);
            }
        }
        let entering: Vec<_> =
            support.iter().copied().filter(|index| !self.at.support.contains(index)).collect();
        for (k, &index) in entering.iter().enumerate() {
            if k >= 16 && self.scope.is_interrupted() {
                break;
            }
            self.add(index, &entering[k + 1..]);
        }
        self.at.evaluate(self.form);
    }

    fn avoid(&mut self, indices: &[usize]) {
        self.avoided = indices.to_vec();
    }

    fn steepest_addition(&mut self) -> Option<SupportMove> {
        self.addition_by(
            #[inline(always)]
            |g, d| if gain(g, d) >= 0.0 { g * g } else { f64::NEG_INFINITY },
        )
    }

    fn best_addition(&mut self) -> Option<SupportMove> {
        self.addition_by(gain)
    }

    fn best_removal(&mut self) -> Option<SupportMove> {
        let (removed, cost) = self.removals(1).pop()?;
        Some(SupportMove::new(Some(removed), None, self.at.value + cost))
    }

    fn best_exchange(&mut self) -> Option<SupportMove> {
        if self.removable().is_empty() {
            return None;
        }
        let (inverse_diagonal, positions) = self.scan_exchanges(false);
        let floor = self.scope.threshold(self.at.value);
        self.first_confirmed(floor, |search, added| {
            let at = &search.at;
            let gains = search.scores.exchanges_for(
                added,
                search.entries(added, &[]),
                at,
                &inverse_diagonal,
            );
            let promising = positions.iter().copied().filter(|&i| gains[i] > floor);
            ranked(usize::MAX, promising, |i| gains[i]).into_iter().find_map(|position| {
                let trial = search.trial(Some(position), added)?;
                let step = SupportMove::new(Some(at.support[position]), Some(added), trial.value);
                (at.value - trial.value > floor + at.error + trial.error).then_some(step)
            })
        })
    }

    fn is_conclusive(&self) -> bool {
        true
    }

    fn work(&self) -> f64 {
        self.work
    }
}
