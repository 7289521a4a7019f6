//! The default support search: a true refit for each move that is evaluated.

use super::Shortlist;
use super::shortlist::SteepestFirst;
use crate::internal::Rigour;
use crate::{
    Fit, Objective, Route, Scope, SparseVector, Status, SupportMove, SupportSearch, Unresolved,
};

/// A scan of all moves is begun on an estimate of its work. It is given up at this multiple of its budget.
const OVERRUN: f64 = 10.0;

/// The default of [`Objective::support_search`], which shortlists by the gradient.
pub fn support_search<'a, O: Objective + ?Sized>(
    objective: &'a O,
    scope: &Scope,
) -> Box<dyn SupportSearch + 'a> {
    steepest_first(objective.as_objective(), scope)
}

fn steepest_first<'a>(objective: &'a dyn Objective, scope: &Scope) -> Box<dyn SupportSearch + 'a> {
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
    unresolved: Option<Unresolved>,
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
            unresolved: None,
            work: 0.0,
        }
    }

    fn outside(&self) -> Vec<usize> {
        self.scope.outside(&self.support, &self.avoided)
    }

    /// Bounds do not enter into this, so that a scan which is conclusive without them stays so with them.
    fn can_afford(&self, refits: usize) -> bool {
        let size = self.scope.with_kept(&self.support).len() + 1;
        let each =
            self.shortlist.work_per_move(size).unwrap_or_else(|| self.objective.refit_work(size));
        // `max` turns the NaN of 0/0 into 0.
        let share = (refits as f64 * each / self.scope.scan_budget).max(0.0);
        !self.shortlist.is_exhaustive() && !self.scope.takes(Route::Shortlist, share)
    }

    /// What the additions and the exchanges of the shortlist cover.
    fn listed_coverage(&self) -> Coverage {
        if self.shortlist.is_exhaustive() { Coverage::AllMoves } else { Coverage::Shortlist }
    }

    fn refit(&mut self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        let fit = scope.refit(self.objective, support, start);
        self.work += fit.work_or_estimate(self.objective, scope.with_kept(support).len() + 1);
        fit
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
            self.work += self.objective.refit_work(self.scope.with_kept(&self.support).len()) / 4.0;
        }
        is_out
    }

    /// The moves of `changes`. If the shortlist refits them together, each has its fit, and the lowest come first.
    fn moves(&mut self, changes: Vec<Change>, scope: &Scope) -> Vec<(SupportMove, Option<Fit>)> {
        let step = |(removed, added)| SupportMove::new(removed, added, f64::NAN);
        let steps = Vec::from_iter(changes.into_iter().map(step));
        let cutoff = steps.first().map_or(f64::INFINITY, |step| self.cutoff(step, f64::INFINITY));
        let together =
            self.shortlist.refit_together(&self.fit.x, &self.support, &steps, cutoff, scope);
        let Some(fits) = together else {
            return steps.into_iter().map(|step| (step, None)).collect();
        };
        self.work += fits.iter().filter_map(|fit| fit.work).sum::<f64>();
        let mut moves = Vec::from_iter(steps.into_iter().zip(fits));
        moves.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
        moves.into_iter().map(|(step, fit)| (step, Some(fit))).collect()
    }

    /// The value that `step` must get below, where the `best` other move has got. An exchange must also beat the present fit.
    fn cutoff(&self, step: &SupportMove, best: f64) -> f64 {
        if step.removed.and(step.added).is_some() { best.min(self.fit.upper_bound()) } else { best }
    }

    /// Refits each change that cannot be ruled out, and proposes the best.
    fn best_of(&mut self, changes: Vec<Change>, coverage: Coverage) -> Option<SupportMove> {
        let is_global = self.scope.has_global_refits(self.objective);
        let proves = self.scope.rigour() > Rigour::Quick || self.shortlist.is_exhaustive();
        self.conclusive = coverage == Coverage::AllMoves && is_global && proves;
        (self.proposal, self.unresolved) = (None, None);
        let scope =
            if self.conclusive { self.scope.with_bounds_needed() } else { self.scope.clone() };
        let (count, moves) = (changes.len(), self.moves(changes, &scope));
        self.conclusive &= moves.len() == count;
        let most_work = self.work + OVERRUN * scope.scan_budget;
        // The lowest bound of any move that was refitted, with its support.
        let mut weakest: Option<(f64, Unresolved)> = None;
        let mut lines = None;
        for (mut step, known) in moves {
            let is_spent =
                coverage == Coverage::AllMoves && self.work > most_work && self.proposal.is_some();
            if is_spent || self.scope.is_interrupted() {
                self.conclusive = false;
                break;
            }
            let SupportMove { removed, added, .. } = step;
            let best = self.proposal.as_ref().map_or(f64::INFINITY, |(_, fit)| fit.upper_bound());
            let cutoff = self.cutoff(&step, best);
            let is_above = |fit: &Fit| {
                fit.value == f64::INFINITY || fit.lower_bound > cutoff + scope.threshold(cutoff)
            };
            if known.as_ref().is_some_and(is_above) || self.is_ruled_out(&step, cutoff) {
                continue;
            }
            let support = step.applied_to(&self.support);
            let is_final = |fit: &Fit| fit.status != Status::IterationLimit && scope.admits(fit);
            let fit = known.filter(is_final).unwrap_or_else(|| {
                let mut start = self.fit.x.clone();
                // Zero may be a stationary point of a non-convex f, so a new entry first gets its best value.
                if let Some(added) = added.filter(|_| !is_global && !scope.has_groups_or_bounds()) {
                    let objective = self.objective;
                    let lines =
                        lines.get_or_insert_with(|| objective.coordinate_search(&start, &scope));
                    if let Some(step) = lines.best_move(removed, &[added]) {
                        step.apply_to(&mut start);
                    }
                }
                let fit = self.refit(&support, &start, &scope);
                // A scan of all moves must not pass over a column that only seems to repeat others.
                let is_in_doubt =
                    fit.status == Status::RankDeficient && scope.rigour() == Rigour::Quick;
                match is_in_doubt && coverage == Coverage::AllMoves && scope.scan_budget > 0.0 {
                    true => {
                        self.refit(&support, &start, &scope.with_long_scans(Rigour::Thorough, 1.0))
                    }
                    false => fit,
                }
            });
            step.value = fit.value;
            let is_unused = added.is_some_and(|j| !self.scope.is_used(j, &fit.x));
            // A move whose new index stays at zero ends within the present support, and so cannot be lower.
            let is_settled = is_unused && scope.is_tight(&fit);
            if self.conclusive
                && !is_settled
                && weakest.as_ref().is_none_or(|(bound, _)| fit.lower_bound < *bound)
            {
                let indices = self.scope.with_kept(&support);
                weakest = Some((fit.lower_bound, Unresolved::of_fit(&fit, &indices)));
            }
            if fit.upper_bound() < best && !(is_unused && fit.status == Status::RankDeficient) {
                self.proposal = Some((step, fit));
            }
        }
        if let Some((_, unresolved)) = weakest.filter(|(bound, _)| self.may_improve(*bound)) {
            (self.conclusive, self.unresolved) = (false, Some(unresolved));
        }
        self.proposal.as_ref().map(|(step, _)| *step)
    }

    /// Whether a move with this lower `bound` may do better than what a scan has to offer. That is the
    /// proposal if it lowers f or is a removal, and else the present fit.
    fn may_improve(&self, bound: f64) -> bool {
        let is_offered = |step: &SupportMove| {
            step.added.is_none() || self.scope.improves(step.value, self.fit.value)
        };
        let offered = match &self.proposal {
            Some((step, fit)) if is_offered(step) => fit.value - 3.0 * fit.rounding,
            _ => self.fit.upper_bound(),
        };
        bound < offered - self.scope.threshold(offered) - self.scope.refit_gap(offered)
    }

    fn best_of_additions(&mut self, indices: &[usize], coverage: Coverage) -> Option<SupportMove> {
        self.best_of(indices.iter().map(|&added| (None, Some(added))).collect(), coverage)
    }

    /// The best move of a `scan` of the shortlist. It is made again if its outcome has the shortlist list more.
    fn best_listed(
        &mut self,
        scan: impl Fn(&mut Self) -> Option<SupportMove>,
    ) -> Option<SupportMove> {
        let best = scan(self);
        let gain = best.map_or(0.0, |step| self.fit.value - step.value);
        let lists_more =
            !self.scope.is_interrupted() && self.shortlist.wants_to_list_again(&self.fit.x, gain);
        if lists_more { scan(self) } else { best }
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
        let scope = self.scope.clone();
        let mut order = order.iter().take_while(|_| !scope.is_interrupted());
        order.find_map(|&index| self.best_of_additions(&[index], Coverage::Shortlist))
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
        let fit = self.refit(support, start, &self.scope.clone());
        self.settle(support, fit);
    }

    fn avoid(&mut self, indices: &[usize]) {
        self.avoided = indices.to_vec();
    }

    fn steepest_addition(&mut self) -> Option<SupportMove> {
        self.work += self.shortlist.listing_work(0);
        let outside = self.outside();
        let order =
            SteepestFirst { objective: self.objective.as_objective(), scope: self.scope.clone() }
                .steepest(&self.fit.x, &outside, outside.len());
        self.first_addition(&order)
    }

    fn best_addition(&mut self) -> Option<SupportMove> {
        let outside = self.outside();
        // A support takes many additions to fill, so each gets a part of the budget.
        if self.can_afford(outside.len() * self.scope.sparsity()) {
            return self.best_of_additions(&outside, Coverage::AllMoves);
        }
        let best = self.best_listed(|search| {
            search.work += search.shortlist.listing_work(0);
            let listed = search.shortlist.additions(&search.fit.x, &search.support, &outside);
            search.best_of_additions(&listed, search.listed_coverage())
        });
        if self.shortlist.is_exhaustive() || self.scope.is_interrupted() {
            best
        } else {
            best.or_else(|| self.steepest_addition())
        }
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
        self.best_listed(|search| {
            let Self { shortlist, fit, support, scope, work, .. } = search;
            *work += shortlist.listing_work(support.len());
            let listed = shortlist.exchanges(&fit.x, support, &outside, scope);
            search.best_of_exchanges(listed, search.listed_coverage())
        })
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

    fn unresolved(&self) -> Option<Unresolved> {
        self.unresolved.clone()
    }

    fn work(&self) -> f64 {
        self.work
    }
}
