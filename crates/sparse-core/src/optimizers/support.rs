//! The default support search: a true refit for each move that is evaluated.

use super::Shortlist;
use super::shortlist::SteepestFirst;
use crate::{Fit, Objective, Scope, SparseVector, Status, SupportMove, SupportSearch};

/// The default of [`Objective::support_search`], which shortlists by the gradient.
pub fn support_search<'a, O: Objective + ?Sized>(
    objective: &'a O,
    scope: &Scope,
) -> Box<dyn SupportSearch + 'a> {
    Box::new(RefitSearch::new(objective, SteepestFirst { objective, scope: scope.clone() }, scope))
}

/// A move before its value is known: what leaves, and what enters.
type Change = (Option<usize>, Option<usize>);

/// Which moves a scan evaluates. Only a scan of all of them can be conclusive.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    AllMoves,
    Shortlist,
}

/// A support search that refits the moves that a [`Shortlist`] proposes, and all other moves too
/// where the scope's budget allows.
pub struct RefitSearch<'a, O: ?Sized, S> {
    objective: &'a O,
    shortlist: S,
    scope: Scope,
    support: Vec<usize>,
    fit: Fit,
    avoided: Vec<usize>,
    /// The move last returned, with its refit.
    proposal: Option<(SupportMove, Fit)>,
    conclusive: bool,
    work: f64,
}

impl<'a, O: Objective + ?Sized, S: Shortlist> RefitSearch<'a, O, S> {
    /// A search at the empty support.
    pub fn new(objective: &'a O, shortlist: S, scope: &Scope) -> Self {
        let zero = SparseVector::zeros(objective.dimension());
        let value = objective.value(&zero);
        Self {
            objective,
            shortlist,
            scope: scope.clone(),
            support: Vec::new(),
            fit: Fit::new(zero, value, Status::Converged),
            avoided: Vec::new(),
            proposal: None,
            conclusive: false,
            work: 0.0,
        }
    }

    fn outside(&self) -> Vec<usize> {
        self.scope.outside(&self.support, &self.avoided)
    }

    /// Bounds do not enter into this, so that a scan which is conclusive without them stays so with them.
    fn can_afford(&self, refits: usize) -> bool {
        let size = self.scope.with_kept(&self.support).len() + 1;
        refits as f64 * self.objective.refit_work(size) <= self.scope.scan_budget
    }

    fn refit(&mut self, support: &[usize], start: &SparseVector) -> Fit {
        self.work += self.refit_work(support);
        self.scope.refit(self.objective, support, start)
    }

    /// A refit that meets a bound takes several rounds.
    fn refit_work(&self, support: &[usize]) -> f64 {
        let rounds = if self.scope.has_bounds() { 4.0 } else { 1.0 };
        rounds * self.objective.refit_work(self.scope.with_kept(support).len() + 1)
    }

    /// Takes `fit` on `support` as the state. A free index or group that the fit left at zero gives up its place.
    fn settle(&mut self, support: &[usize], fit: Fit) {
        let mut counted = self.scope.counted(support);
        if fit.status == Status::RankDeficient || self.scope.has_bounds() {
            counted.retain(|&leader| self.scope.is_used(leader, &fit.x));
        }
        (self.support, self.fit, self.proposal) =
            ([self.scope.kept(), &counted].concat(), fit, None);
    }

    /// Whether the shortlist proves that `step` ends above `cutoff`. A proof that succeeds is
    /// charged as a quarter of a refit. One that fails is not charged, since the refit's own work covers it.
    fn is_ruled_out(&mut self, step: &SupportMove, cutoff: f64) -> bool {
        let cutoff = cutoff + self.scope.threshold(cutoff);
        // A refit adds the kept indices, so a bound that was made without them would not hold for it.
        let is_whole = self.support.starts_with(self.scope.kept());
        let is_out = cutoff.is_finite()
            && is_whole
            && self.shortlist.rules_out(&self.fit.x, &self.support, step, cutoff);
        if is_out {
            self.work += self.refit_work(&self.support) / 4.0;
        }
        is_out
    }

    /// Refits each change that cannot be ruled out, and proposes the best.
    fn best_of(&mut self, changes: Vec<Change>, coverage: Coverage) -> Option<SupportMove> {
        let convex = self.objective.is_convex();
        self.conclusive = coverage == Coverage::AllMoves && convex;
        self.proposal = None;
        // Zero may be a stationary point of a non-convex f, so a new entry first gets its best value.
        let mut lines = (!convex && !self.scope.has_groups_or_bounds())
            .then(|| self.objective.coordinate_search(&self.fit.x, &self.scope));
        for (removed, added) in changes {
            if self.scope.is_interrupted() {
                self.conclusive = false;
                break;
            }
            let mut step = SupportMove::new(removed, added, f64::NAN);
            let best = self.proposal.as_ref().map_or(f64::INFINITY, |(best, _)| best.value);
            // An exchange must also beat the present fit.
            let cutoff = if removed.and(added).is_some() { best.min(self.fit.value) } else { best };
            if self.is_ruled_out(&step, cutoff) {
                continue;
            }
            let mut start = self.fit.x.clone();
            if let (Some(lines), Some(added)) = (&mut lines, added)
                && let Some(step) = lines.best_move(removed, &[added])
            {
                step.apply_to(&mut start);
            }
            let fit = self.refit(&step.applied_to(&self.support), &start);
            step.value = fit.value;
            self.conclusive &= fit.status.is_at_infimum();
            let is_dependent = fit.status == Status::RankDeficient
                && added.is_some_and(|j| !self.scope.is_used(j, &fit.x));
            if fit.value < best && !is_dependent {
                self.proposal = Some((step, fit));
            }
        }
        self.proposal.as_ref().map(|(step, _)| *step)
    }

    fn best_of_additions(&mut self, indices: &[usize], coverage: Coverage) -> Option<SupportMove> {
        self.best_of(indices.iter().map(|&added| (None, Some(added))).collect(), coverage)
    }

    fn best_of_exchanges(
        &mut self,
        pairs: Vec<(usize, usize)>,
        coverage: Coverage,
    ) -> Option<SupportMove> {
        let changes = pairs.into_iter().map(|(removed, added)| (Some(removed), Some(added)));
        let best = self.best_of(changes.collect(), coverage);
        best.filter(|step| self.scope.improves(step.value, self.fit.value))
    }

    /// The addition of the first index in `order` that is independent of the support.
    fn first_addition(&mut self, order: &[usize]) -> Option<SupportMove> {
        order.iter().find_map(|&index| self.best_of_additions(&[index], Coverage::Shortlist))
    }
}

impl<O: Objective + ?Sized, S: Shortlist> SupportSearch for RefitSearch<'_, O, S> {
    fn support(&self) -> &[usize] {
        &self.support
    }

    fn point(&self) -> SparseVector {
        self.fit.x.clone()
    }

    fn value(&self) -> f64 {
        self.fit.value
    }

    fn go_to(&mut self, support: &[usize], start: &SparseVector) {
        let fit = self.refit(support, start);
        self.settle(support, fit);
    }

    fn avoid(&mut self, indices: &[usize]) {
        self.avoided = indices.to_vec();
    }

    fn steepest_addition(&mut self) -> Option<SupportMove> {
        self.work += self.shortlist.listing_work(0);
        let outside = self.outside();
        let order = SteepestFirst { objective: self.objective, scope: self.scope.clone() }
            .steepest(&self.fit.x, &outside, outside.len());
        self.first_addition(&order)
    }

    fn best_addition(&mut self) -> Option<SupportMove> {
        let outside = self.outside();
        // A support takes many additions to fill, so each gets a part of the budget.
        if self.can_afford(outside.len() * self.scope.sparsity()) {
            return self.best_of_additions(&outside, Coverage::AllMoves);
        }
        self.work += self.shortlist.listing_work(0);
        let listed = self.shortlist.additions(&self.fit.x, &self.support, &outside);
        self.best_of_additions(&listed, Coverage::Shortlist).or_else(|| self.steepest_addition())
    }

    fn best_removal(&mut self) -> Option<SupportMove> {
        let mut listed = self.scope.counted(&self.support);
        let count = listed.len();
        if !self.can_afford(count * self.scope.sparsity()) {
            listed = self.shortlist.removals(&self.fit.x, &self.support, listed);
        }
        let coverage = if listed.len() == count { Coverage::AllMoves } else { Coverage::Shortlist };
        self.best_of(listed.iter().map(|&removed| (Some(removed), None)).collect(), coverage)
    }

    fn best_exchange(&mut self) -> Option<SupportMove> {
        let (counted, outside) = (self.scope.counted(&self.support), self.outside());
        if self.can_afford(counted.len() * outside.len()) {
            let pairs = counted.iter().flat_map(|&i| outside.iter().map(move |&j| (i, j)));
            return self.best_of_exchanges(pairs.collect(), Coverage::AllMoves);
        }
        self.work += self.shortlist.listing_work(self.support.len());
        let listed = self.shortlist.exchanges(&self.fit.x, &self.support, &outside, &self.scope);
        self.best_of_exchanges(listed, Coverage::Shortlist)
    }

    fn apply(&mut self, step: &SupportMove) {
        let support = step.applied_to(&self.support);
        match self.proposal.take() {
            Some((proposed, fit)) if proposed == *step => self.settle(&support, fit),
            _ => self.go_to(&support, &self.point()),
        }
    }

    fn is_conclusive(&self) -> bool {
        self.conclusive
    }

    fn work(&self) -> f64 {
        self.work
    }
}
