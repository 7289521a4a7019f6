//! Iterated local search.
//!
//! Descend from the start to a local minimum, and make it the current one. Then repeat:
//!
//! 1. Perturb the current support.
//! 2. Descend to a local minimum.
//! 3. Make that the current one if it is lower, or only a little higher.
//!
//! Source: Lourenço, Martin and Stützle, *Iterated local search*, in the Handbook of Metaheuristics (2003).

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sparse_core::{Objective, Scope, SparseVector, Status, SupportSearch};

use crate::greedy::grow;
use crate::swap::{local_search, shrink};

/// Step 3 accepts a local minimum that is higher by at most this share of the distance to f's lower bound.
const ACCEPTED: f64 = 0.02;
/// The search gives up after this many perturbations for each index of the support, if none brings a new best.
const PATIENCE: usize = 30;

/// A point that no addition or exchange improves.
#[derive(Clone)]
pub(super) struct LocalMinimum {
    pub(super) x: SparseVector,
    pub(super) value: f64,
}

pub(super) enum Start {
    /// A random support, which owes nothing to other searches.
    Random,
    /// The same, unless the objective can [explore](Objective::explore) for a better one.
    Explored,
    /// The union of these supports, cut back to size.
    Union(Vec<SparseVector>),
}

pub(super) struct IteratedSearch<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    search: Box<dyn SupportSearch + 'a>,
    random: Xoshiro256PlusPlus,
}

impl<'a> IteratedSearch<'a> {
    pub(super) fn new(objective: &'a dyn Objective, scope: &Scope, seed: u64) -> Self {
        let scope = scope.with_shortlists_only();
        let search = scope.support_search(objective);
        Self { objective, scope, search, random: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    /// The best local minimum found within about `quota` of work, and the work done.
    pub(super) fn run(mut self, start: Start, quota: f64) -> (Option<LocalMinimum>, f64) {
        let exploring = self.go_to_start(start, quota);
        let mut best = self.local_minimum();
        let (mut current, mut since_best) = (best.clone(), 0);
        let bound = self.objective.lower_bound().unwrap_or(f64::NEG_INFINITY);
        let patience = PATIENCE * self.scope.sparsity();
        while exploring + self.search.work() < quota
            && since_best < patience
            && self.scope.improves(bound, best.value)
            && !self.scope.is_interrupted()
        {
            self.perturb(&current.x);
            let found = self.local_minimum();
            since_best += 1;
            if self.scope.improves(found.value, best.value) {
                (best, since_best) = (found.clone(), 0);
            }
            let size = if bound.is_finite() { current.value - bound } else { current.value.abs() };
            if found.value <= current.value + ACCEPTED * size {
                current = found;
            }
        }
        let is_usable =
            best.value.is_finite() && self.scope.count(best.x.support()) <= self.scope.sparsity();
        (is_usable.then_some(best), exploring + self.search.work())
    }

    /// The objective's own start, from a copy of the random numbers. So an objective that has none is not affected.
    fn explore(&self, quota: f64) -> Option<(SparseVector, f64)> {
        let mut random = self.random.clone();
        let noise = (0..self.objective.dimension()).map(|_| random.random_range(-1.0..1.0));
        self.objective.explore(&Vec::from_iter(noise), &self.scope, quota)
    }

    /// Returns the work that was done outside the support search.
    fn go_to_start(&mut self, start: Start, quota: f64) -> f64 {
        if matches!(start, Start::Explored)
            && let Some((x, work)) = self.explore(quota)
        {
            self.search.go_to(&self.scope.with_kept(x.support()), &x);
            return work;
        }
        let zero = SparseVector::zeros(self.objective.dimension());
        match start {
            Start::Random | Start::Explored => {
                // On a convex f, greedy additions do better than chance, so a random index or two is enough.
                let most = if self.objective.is_convex() { 2 } else { self.scope.sparsity() };
                let count = self.random.random_range(1..=most.min(self.scope.sparsity()));
                let support: Vec<_> =
                    self.scope.free().sample(&mut self.random, count).copied().collect();
                self.search.go_to(&self.scope.with_kept(&support), &zero);
            }
            Start::Union(parents) => {
                let mut union: Vec<_> = parents.iter().flat_map(|x| x.support()).copied().collect();
                union.sort_unstable();
                union.dedup();
                self.search.go_to(&self.scope.with_kept(&union), &parents[0]);
            }
        }
        shrink(&mut *self.search, &self.scope);
        0.0
    }

    /// Drops up to half of the support of `x`, or up to two indices, and fills it again greedily without the dropped indices. Half of
    /// the time, one of the new indices is random. Half of the time, the dropped ones stay out for a whole descent.
    fn perturb(&mut self, x: &SparseVector) {
        let inside = self.scope.counted(x.support());
        let count = self.random.random_range(1..=(inside.len() / 2).max(2));
        let dropped: Vec<_> = inside.sample(&mut self.random, count).copied().collect();
        let mut support: Vec<_> =
            inside.iter().copied().filter(|index| !dropped.contains(index)).collect();
        if self.random.random() {
            support.extend(
                self.scope.free().choose(&mut self.random).filter(|index| !inside.contains(index)),
            );
        }
        self.search.go_to(&self.scope.with_kept(&support), x);
        self.search.avoid(&dropped);
        let filled =
            grow(&mut *self.search, &self.scope, |search| search.best_addition(), &mut |_, _| {
                Ok(())
            });
        debug_assert!(filled.is_ok(), "only a report can halt it");
        if self.random.random() {
            self.local_minimum();
        }
        self.search.avoid(&[]);
    }

    fn local_minimum(&mut self) -> LocalMinimum {
        let scope = &self.scope;
        let mut go_on = |_: &SparseVector, _| {
            if scope.is_interrupted() { Err(Status::Cancelled.into()) } else { Ok(()) }
        };
        // An interrupted descent has a feasible point too, and the run learns of the interruption itself.
        let outcome = local_search(&mut *self.search, scope, &mut go_on);
        debug_assert!(outcome.is_ok() || scope.is_interrupted());
        LocalMinimum { x: self.search.point(), value: self.search.value() }
    }
}
