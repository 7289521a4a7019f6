//! The values that a subtree has to beat, the better supports that it finds, and those that it cannot rule out.

use sparse_core::tolerance::PRUNING;
use sparse_core::{Fit, Objective, Run, Scope, Solution, SparseVector, Status, Unresolved};

use super::circuits::Circuits;
use crate::tolerance::UNRESOLVED_TIE;

/// The work of comparing a fit with one leader.
const WORK_PER_PLACE: f64 = 50.0;

/// A support whose lower bound is below the cutoff, although its fit is no improvement or is a leader itself.
#[derive(Clone)]
struct Doubt {
    bound: f64,
    /// Whether the bound is as near to the fit's value as rounding allows.
    is_tight: bool,
    /// The units that the fit uses.
    units: Vec<usize>,
    unresolved: Unresolved,
}

/// The best fits with at most `size` units.
#[derive(Clone)]
struct Standing {
    size: usize,
    /// The lowest first.
    leaders: Vec<Fit>,
    doubts: Vec<Doubt>,
    /// The number of doubts that were left when they were last thinned out.
    thinned: usize,
    cutoff: f64,
}

#[derive(Clone)]
pub(crate) struct Incumbents<'a> {
    pub(super) objective: &'a dyn Objective,
    pub(super) scope: Scope,
    pub(super) circuits: Circuits,
    /// How many supports are sought at each size.
    places: usize,
    /// By ascending size.
    standings: Vec<Standing>,
    /// The fits that have changed a standing, each with the units that it was made on.
    news: Vec<(Fit, Vec<usize>)>,
}

impl<'a> Incumbents<'a> {
    /// Starts from the best points of `run`, and seeks the best `places` supports at each of its sizes.
    pub(crate) fn new(run: &Run<'a>, places: usize) -> Self {
        let (objective, scope) = (run.objective(), run.scope().with_bounds_needed());
        let standing = |size: usize| {
            let Solution { x, .. } = run.best(size);
            let value = objective.value(x);
            let fit = Fit::new(x.clone(), value, Status::Converged)
                .with_bound(f64::INFINITY, objective.rounding(x, value));
            let leaders = Vec::from_iter(Some(fit).filter(|fit| fit.upper_bound().is_finite()));
            Standing {
                size,
                cutoff: cutoff(&leaders, places, &scope),
                leaders,
                doubts: Vec::new(),
                thinned: 0,
            }
        };
        let standings = run.sizes().into_iter().map(standing).collect();
        Self {
            objective,
            scope,
            circuits: Circuits::default(),
            places,
            standings,
            news: Vec::new(),
        }
    }

    /// A copy for a subtree, which seeks supports for the one `size` or else for all.
    pub(super) fn for_subtree(&self, size: Option<usize>) -> Self {
        let mut copy = self.clone();
        copy.news.clear();
        if let Some(size) = size {
            copy.standings.retain(|standing| standing.size == size);
            copy.scope = copy.scope.with_sparsity(size);
        }
        copy
    }

    /// Takes over what a subtree has learnt, and returns the fits that have become leaders.
    pub(super) fn merge(&mut self, subtree: Self) -> Vec<Fit> {
        self.circuits.merge(subtree.circuits);
        let news = subtree.news.into_iter();
        news.filter(|(fit, units)| self.consider(fit, units)).map(|(fit, _)| fit).collect()
    }

    /// The value that a support of `count` units must get below to matter. It never rises with the count, and is
    /// −∞ beyond s.
    pub(crate) fn cutoff(&self, count: usize) -> f64 {
        let position = self.standings.partition_point(|standing| standing.size < count);
        self.standings.get(position).map_or(f64::NEG_INFINITY, |standing| standing.cutoff)
    }

    /// Refits on the `units`, and takes note of the fit. `bound` is that of the node which they belong to.
    /// Returns the work done.
    pub(crate) fn evaluate(
        &mut self,
        units: &[usize],
        start: Option<&SparseVector>,
        bound: f64,
    ) -> f64 {
        let zero = SparseVector::zeros(self.objective.dimension());
        let mut fit = self.scope.refit(self.objective, units, start.unwrap_or(&zero));
        fit.lower_bound = fit.lower_bound.max(bound);
        self.consider(&fit, units);
        fit.work_or_estimate(self.objective, self.scope.with_kept(units).len())
            + WORK_PER_PLACE * self.places as f64
    }

    /// Takes note of the `fit` on `units`, and says whether it has become a leader.
    pub(super) fn consider(&mut self, fit: &Fit, units: &[usize]) -> bool {
        let (scope, used) = (&self.scope, self.scope.counted(fit.x.support()));
        let (mut is_leader, mut is_news) = (false, false);
        for standing in self.standings.iter_mut().filter(|standing| standing.size >= used.len()) {
            if fit.lower_bound >= standing.cutoff && fit.upper_bound() >= standing.cutoff {
                continue;
            }
            is_leader |= standing.admit(fit, self.places, scope);
            let unresolved = Unresolved::of_fit(fit, &scope.with_kept(units));
            let (bound, is_tight) = (fit.lower_bound, scope.is_tight(fit));
            standing.add_doubt(Doubt { bound, is_tight, units: used.clone(), unresolved }, scope);
            is_news = true;
        }
        if is_news {
            self.news.push((fit.clone(), units.to_vec()));
        }
        is_leader
    }

    fn standing(&self, size: usize) -> &Standing {
        &self.standings[self.standings.partition_point(|standing| standing.size < size)]
    }

    /// The best fits at `size`, the lowest first.
    pub(crate) fn leaders(&self, size: usize) -> &[Fit] {
        &self.standing(size).leaders
    }

    /// A number that f does not go below on any support that was evaluated or pruned at `size`.
    pub(super) fn floor(&self, size: usize) -> f64 {
        let Standing { doubts, cutoff, .. } = self.standing(size);
        let own = self.objective.lower_bound().unwrap_or(f64::NEG_INFINITY);
        doubts.iter().map(|doubt| doubt.bound).fold(*cutoff, f64::min).max(own)
    }

    /// A support that may be better than a leader at `size`, by more than a certificate allows.
    pub(crate) fn unresolved(&self, size: usize) -> Option<Unresolved> {
        let standing = self.standing(size);
        let limit =
            standing.cutoff - UNRESOLVED_TIE * self.scope.magnitude(standing.cutoff.min(f64::MAX));
        let rivals = standing
            .doubts
            .iter()
            .filter(|doubt| doubt.bound < limit && !standing.covers(doubt, &self.scope));
        rivals.min_by(|a, b| a.bound.total_cmp(&b.bound)).map(|doubt| doubt.unresolved.clone())
    }
}

impl Standing {
    /// Makes `fit` a leader if it is certainly better than the last one, and says whether it did.
    fn admit(&mut self, fit: &Fit, places: usize, scope: &Scope) -> bool {
        let is_full = |fit: &Fit| scope.count(fit.x.support()) >= self.size;
        let beats = |other: &Fit| fit.upper_bound() < cutoff(std::slice::from_ref(other), 1, scope);
        let same = self.leaders.iter().position(|other| other.x.support() == fit.x.support());
        // A fit that leaves a unit unused belongs to a smaller size, and is of interest only as the optimum.
        let is_admitted = fit.upper_bound() < self.cutoff
            && same.is_none_or(|position| beats(&self.leaders[position]))
            && (is_full(fit) || self.leaders.first().is_none_or(beats));
        if is_admitted {
            if let Some(position) = same {
                self.leaders.remove(position);
            }
            let position = self.leaders.partition_point(|other| !beats(other));
            self.leaders.insert(position, fit.clone());
            if self.leaders.get(1).is_some_and(|second| !is_full(second)) {
                self.leaders.remove(1);
            }
            self.leaders.truncate(places);
            self.cutoff = cutoff(&self.leaders, places, scope);
        }
        is_admitted
    }

    /// Whether `doubt` is about a leader's own support or a part of it, and is no more than rounding. A ranking
    /// has no doubt about a support that is too small to be in it.
    fn covers(&self, doubt: &Doubt, scope: &Scope) -> bool {
        let holds = |leader: &Fit| doubt.units.iter().all(|&unit| scope.is_used(unit, &leader.x));
        let is_unranked = doubt.units.len() < self.size
            && self.leaders.first().is_some_and(|best| {
                doubt.bound >= best.lower_bound.max(best.value - best.rounding)
            });
        doubt.is_tight && (is_unranked || self.leaders.iter().any(holds))
    }

    /// Adds `doubt`. Whenever their number has doubled, it drops those that no longer matter. Of those that no
    /// leader covers, the lowest is enough.
    fn add_doubt(&mut self, doubt: Doubt, scope: &Scope) {
        self.doubts.push(doubt);
        if self.doubts.len() <= 2 * self.thinned {
            return;
        }
        let mut doubts = std::mem::take(&mut self.doubts);
        doubts.sort_by(|a, b| a.bound.total_cmp(&b.bound));
        let mut has_rival = false;
        for doubt in doubts.into_iter().filter(|doubt| doubt.bound < self.cutoff) {
            let is_rival = !self.covers(&doubt, scope);
            let is_known = self.doubts.iter().any(|other| other.units == doubt.units);
            let is_needless = is_known || (is_rival && has_rival);
            if !is_needless {
                self.doubts.push(doubt);
            }
            has_rival |= is_rival;
        }
        self.thinned = self.doubts.len();
    }
}

/// The most that the last of `places` leaders can truly be, less the pruning margin. Nothing can beat an exact fit.
fn cutoff(leaders: &[Fit], places: usize, scope: &Scope) -> f64 {
    match leaders.get(places - 1) {
        None => f64::INFINITY,
        Some(last) if scope.is_at_bound(last.value) => f64::NEG_INFINITY,
        Some(last) => last.upper_bound() - PRUNING * scope.magnitude(last.value),
    }
}
