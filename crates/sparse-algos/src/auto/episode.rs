//! One iterated local search: descend, kick, descend again, and go on from there if it is about as good.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sparse_core::{Objective, Scope, SparseVector, Status, SupportSearch};

use crate::greedy::grow;
use crate::swap::{descend, shrink};

/// An episode goes on from a local minimum that is worse by at most this share.
const ACCEPTED: f64 = 0.02;
/// It gives up after this many kicks for each index of the support, if none brings a new best.
const PATIENCE: usize = 30;

/// A local minimum.
#[derive(Clone)]
pub(super) struct Found {
    pub(super) x: SparseVector,
    pub(super) value: f64,
}

pub(super) enum Origin {
    /// A random start that owes nothing to other episodes.
    Fresh,
    /// The union of these supports, cut back to size.
    Union(Vec<SparseVector>),
}

pub(super) struct Episode<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    search: Box<dyn SupportSearch + 'a>,
    random: Xoshiro256PlusPlus,
}

impl<'a> Episode<'a> {
    pub(super) fn new(objective: &'a dyn Objective, scope: &Scope, seed: u64) -> Self {
        let scope = scope.hasty();
        let search = scope.support_search(objective);
        Self { objective, scope, search, random: Xoshiro256PlusPlus::seed_from_u64(seed) }
    }

    /// The best local minimum found within about `quota` of work, and the work done.
    pub(super) fn run(mut self, origin: Origin, quota: f64) -> (Option<Found>, f64) {
        self.begin(origin);
        let mut best = self.descend();
        let (mut current, mut idle) = (best.clone(), 0);
        let bound = self.objective.lower_bound().unwrap_or(f64::NEG_INFINITY);
        let patience = PATIENCE * self.scope.sparsity();
        while self.search.work() < quota
            && idle < patience
            && self.scope.improves(bound, best.value)
            && !self.scope.is_interrupted()
        {
            self.kick(&current.x);
            let found = self.descend();
            idle += 1;
            if self.scope.improves(found.value, best.value) {
                (best, idle) = (found.clone(), 0);
            }
            let size = if bound.is_finite() { current.value - bound } else { current.value.abs() };
            if found.value <= current.value + ACCEPTED * size {
                current = found;
            }
        }
        let is_usable =
            best.value.is_finite() && self.scope.count(best.x.support()) <= self.scope.sparsity();
        (is_usable.then_some(best), self.search.work())
    }

    fn begin(&mut self, origin: Origin) {
        let zero = SparseVector::zeros(self.objective.dimension());
        match origin {
            Origin::Fresh => {
                let most = if self.objective.is_convex() { 2 } else { self.scope.sparsity() };
                let count = self.random.random_range(1..=most.min(self.scope.sparsity()));
                let support: Vec<_> =
                    self.scope.free().sample(&mut self.random, count).copied().collect();
                self.search.go_to(&self.scope.with_kept(&support), &zero);
            }
            Origin::Union(parents) => {
                let mut union: Vec<_> = parents.iter().flat_map(|x| x.support()).copied().collect();
                union.sort_unstable();
                union.dedup();
                self.search.go_to(&self.scope.with_kept(&union), &parents[0]);
            }
        }
        shrink(&mut *self.search, &self.scope);
    }

    /// Drops up to half of the support of `x`, and fills it again without the dropped indices. Half of
    /// the time one new index is random, and half of the time the ban lasts for a whole descent.
    fn kick(&mut self, x: &SparseVector) {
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
        let _ =
            grow(&mut *self.search, &self.scope, |search| search.best_addition(), &mut |_, _| {
                Ok(())
            });
        if self.random.random() {
            self.descend();
        }
        self.search.avoid(&[]);
    }

    fn descend(&mut self) -> Found {
        let scope = &self.scope;
        let mut go_on = |_: &SparseVector, _| {
            if scope.is_interrupted() { Err(Status::Cancelled.into()) } else { Ok(()) }
        };
        // An interrupted descent has a feasible point too, and the run learns of the interruption itself.
        let _ = descend(&mut *self.search, scope, &mut go_on);
        Found { x: self.search.point(), value: self.search.value() }
    }
}
