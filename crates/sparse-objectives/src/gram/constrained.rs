//! The support search under groups and bounds.
//!
//! A scan gives every move a [lower bound](super::move_bounds) in O(s²n), and evaluates moves in the order of
//! their bounds until no bound is below the best value found. So it is conclusive, and mostly evaluates one move.
//! Where many limits are active the bounds are weak, and a scan may settle for a good move in place of the best.

use std::collections::HashMap;

use sparse_core::internal::Rigour;
use sparse_core::projection::{ranked, sorted};
use sparse_core::tolerance::INVOLVED_IN_DEPENDENCE;
use sparse_core::{Fit, Scope, SparseVector, Status, SupportMove, SupportSearch, optimizers};

use super::groups::Groups;
use super::move_bounds::MoveBounds;
use super::subproblem::Subproblem;
use super::{GramSearch, ScaledQuadratic};

/// The moves that a scan evaluates even with no budget, if their bounds do not rule them out.
const LEAST_EVALUATED: usize = 6;

pub(crate) struct ConstrainedSearch<'a> {
    quadratic: &'a dyn ScaledQuadratic,
    pub(super) scope: Scope,
    /// The lower and the upper bound of each scaled variable.
    limits: [Vec<f64>; 2],
    /// The kept indices, and the leader of each unit.
    pub(super) support: Vec<usize>,
    /// The minimiser on the support, within the bounds.
    fit: Fit,
    /// The search without groups or bounds, which stands at all members of the support.
    pub(super) unconstrained: GramSearch<'a>,
    /// The members that `unconstrained` has left out as dependent.
    dependent: Vec<usize>,
    pub(super) avoided: Vec<usize>,
    /// For each unit, the least by which its moves in the last scan have seemed to miss the cutoff, or ∞ if
    /// that is not in doubt. It is empty if the scan was made by refits.
    pub(super) margins: Vec<f64>,
    /// The number of members of a group that depend on its others and the kept indices, once that was asked.
    pub(super) redundant: HashMap<usize, usize>,
    /// The move last returned, with its fit.
    proposal: Option<(SupportMove, Fit)>,
    conclusive: bool,
    work: f64,
}

impl<'a> ConstrainedSearch<'a> {
    pub(crate) fn new(quadratic: &'a dyn ScaledQuadratic, scope: &Scope) -> Self {
        let limit = |end: f64| {
            let scaled = |(j, &norm): (usize, &f64)| {
                if norm > 0.0 { scope.clamp(j, end) * norm } else { 0.0 }
            };
            Vec::from_iter(quadratic.norms().iter().enumerate().map(scaled))
        };
        let zero = SparseVector::zeros(quadratic.dimension());
        Self {
            quadratic,
            scope: scope.clone(),
            limits: [f64::NEG_INFINITY, f64::INFINITY].map(limit),
            support: Vec::new(),
            fit: Fit::new(zero.clone(), quadratic.value(&zero), Status::Converged),
            unconstrained: GramSearch::with_groups(quadratic, scope, Groups::of(quadratic, scope)),
            dependent: Vec::new(),
            avoided: Vec::new(),
            margins: Vec::new(),
            redundant: HashMap::new(),
            proposal: None,
            conclusive: false,
            work: 0.0,
        }
    }

    /// `None` where the bounds would not hold.
    fn move_bounds(&self) -> Option<MoveBounds<'_>> {
        let GramSearch { at: subproblem, scores, .. } = &self.unconstrained;
        // The bounds rest on the optimality conditions at the fit.
        if !self.fit.status.is_at_minimum()
            || self.dependent.iter().any(|&index| !self.is_redundant(index))
        {
            return None;
        }
        let (origin, norms) = (self.quadratic.origin(), self.quadratic.norms());
        let scaled = |&j: &usize| (self.fit.x.get(j) - origin.get(j)) * norms[j];
        let z: Vec<_> = subproblem.support.iter().map(scaled).collect();
        let g = if self.scope.has_bounds() {
            let explained = scores.combination(&subproblem.support, &z);
            self.quadratic.linear().iter().zip(explained).map(|(h, part)| h - part).collect()
        } else {
            scores.g.clone()
        };
        Some(MoveBounds {
            scope: &self.scope,
            limits: &self.limits,
            subproblem,
            scores,
            g,
            z,
            value: self.fit.value,
        })
    }

    /// Whether the dependent member `index` is of no use whichever other unit leaves. That holds if it depends
    /// only on kept indices and its own group, as the last indicator of a category does, and nothing is bounded.
    fn is_redundant(&self, index: usize) -> bool {
        let at = &self.unconstrained.at;
        let mut coefficients = self.unconstrained.entries(index, &[]);
        at.factor.solve(&mut coefficients);
        let own_unit = self.scope.counted(&[index]);
        let is_harmless = |(&other, coefficient): (&usize, &f64)| {
            coefficient.abs() <= INVOLVED_IN_DEPENDENCE
                || (!self.scope.has_bounds()
                    && (!self.scope.is_free(other) || self.scope.counted(&[other]) == own_unit))
        };
        at.support.iter().zip(&coefficients).all(is_harmless)
    }

    /// Charges for `passes` over an s × n array.
    fn charge(&mut self, passes: f64) {
        self.work += passes
            * ((self.unconstrained.at.support.len() + 4) * self.quadratic.dimension()) as f64;
    }

    /// The work of updating and solving the block of every group once.
    fn block_work(&self) -> f64 {
        self.unconstrained
            .scores
            .groups
            .members
            .iter()
            .map(|members| 4.0 * (members.len() as f64).powi(3))
            .sum()
    }

    /// The fit that `subproblem` stands for, if it is the minimiser on `members` within the bounds.
    fn fit_if_feasible(&self, subproblem: &Subproblem, members: usize) -> Option<Fit> {
        let x = self.quadratic.unscaled(&subproblem.support, &subproblem.z);
        let is_deficient = subproblem.support.len() < members;
        let status = if is_deficient { Status::RankDeficient } else { Status::Converged };
        // Of two dependent columns, the one left out may be the one whose sign the bounds allow.
        let is_feasible = !self.scope.has_bounds()
            || (!is_deficient && x.iter().all(|(j, entry)| self.scope.clamp(j, entry) == entry));
        // Rounding must not make a move look better than it is.
        is_feasible.then(|| Fit::new(x, subproblem.value + subproblem.error, status))
    }

    fn refit(&mut self, support: &[usize], start: &SparseVector) -> Fit {
        let fit = self.scope.refit(self.quadratic, support, start);
        self.work += fit.work_or_estimate(self.quadratic, self.scope.with_kept(support).len());
        fit
    }

    /// The fit after `step`: from the Gram matrix if that ends within the bounds, and else by a refit.
    fn evaluate(&mut self, step: &SupportMove) -> Fit {
        let mut trial = self.unconstrained.at.clone();
        for index in step.removed.iter().flat_map(|unit| self.scope.members(unit)) {
            if let Some(position) = trial.support.iter().position(|other| other == index) {
                trial.remove(position);
            }
        }
        let (staying, current) = (trial.support.len(), &self.unconstrained.at.support);
        let entering = step.added.as_ref().map_or(&[][..], |unit| self.scope.members(unit));
        // The positions in `entering` of the members that turned out independent.
        let mut entered: Vec<usize> = Vec::new();
        for (k, &index) in entering.iter().enumerate() {
            let with_current = current.iter().zip(self.unconstrained.entries(index, &[]));
            let with_staying = with_current.filter(|(j, _)| trial.support[..staying].contains(j));
            let block = self.unconstrained.scores.groups.block_of(entering[0]).unwrap_or_default();
            let with_entered = entered.iter().map(|&other| block[k * entering.len() + other]);
            let entries = with_staying.map(|(_, entry)| entry).chain(with_entered).collect();
            entered.extend(trial.push(self.quadratic, index, entries).map(|_| k));
        }
        trial.solve(self.quadratic);
        trial.evaluate(self.quadratic);
        self.work += (4 * (entering.len() + 2) * (staying + 10).pow(2)) as f64;
        self.fit_if_feasible(&trial, staying + entering.len())
            .unwrap_or_else(|| self.refit(&step.applied_to(&self.support), &self.fit.x.clone()))
    }

    /// The best of `moves` that ends below `cutoff`, where each has a lower bound as its value.
    fn best_of(&mut self, mut moves: Vec<SupportMove>, mut cutoff: f64) -> Option<SupportMove> {
        (self.proposal, self.conclusive) = (None, !self.scope.is_interrupted());
        // The lowest bound mostly rules out all others, so only those that survive it are sorted.
        let first = *ranked(1, 0..moves.len(), |k| -moves[k].value).first()?;
        self.try_move(moves.remove(first), &mut cutoff);
        moves.retain(|step| self.can_beat(step.value, cutoff));
        moves.sort_by(|a, b| a.value.total_cmp(&b.value));
        let limit = self.work + self.scope.scan_budget() / self.scope.sparsity().max(1) as f64;
        for (evaluated, step) in (1..).zip(moves) {
            if !self.can_beat(step.value, cutoff) {
                break;
            }
            let is_spent = evaluated >= LEAST_EVALUATED && self.work > limit;
            if self.scope.is_interrupted() || (is_spent && self.may_stop_early()) {
                self.conclusive = false;
                break;
            }
            self.try_move(step, &mut cutoff);
        }
        self.proposal.as_ref().map(|(step, _)| *step)
    }

    /// Whether a scan that has spent its budget may leave the other moves out. It must go on until it has a
    /// useful move, so that a local search still ends at a swap-optimal point, unless shortlists were asked for.
    fn may_stop_early(&self) -> bool {
        let is_useful = |(step, _): &(SupportMove, Fit)| {
            step.added.is_none() || self.scope.improves(step.value, self.fit.value)
        };
        self.scope.rigour() == Rigour::Quick || self.proposal.as_ref().is_some_and(is_useful)
    }

    fn can_beat(&self, value: f64, cutoff: f64) -> bool {
        cutoff == f64::INFINITY || self.scope.improves(value, cutoff)
    }

    /// Evaluates `step`. If it beats `cutoff`, its value becomes the new cutoff, and it becomes the proposal
    /// unless what it adds is dependent.
    fn try_move(&mut self, step: SupportMove, cutoff: &mut f64) {
        let fit = self.evaluate(&step);
        self.conclusive &= fit.status.is_at_infimum();
        if let Some(margin) = step.added.and_then(|unit| self.margins.get_mut(unit)) {
            *margin = margin.min(fit.value - fit.rounding - self.fit.value);
        }
        if self.can_beat(fit.value, *cutoff) {
            // A dependent addition lowers the cutoff too. That spares trying all others, once none can gain.
            *cutoff = fit.value;
            let adds_nothing = fit.status == Status::RankDeficient
                && step.added.is_some_and(|unit| !self.scope.is_used(unit, &fit.x));
            if !adds_nothing {
                self.proposal = Some((SupportMove::new(step.removed, step.added, fit.value), fit));
            }
        }
    }

    /// Leaves a scan to the general search by refits, where there are no [bounds](Self::move_bounds).
    fn by_refits(
        &mut self,
        scan: fn(&mut dyn SupportSearch) -> Option<SupportMove>,
    ) -> Option<SupportMove> {
        let mut search = optimizers::support_search(self.quadratic, &self.scope);
        search.go_to(&self.support, &self.fit.x);
        search.avoid(&self.avoided);
        let step = scan(&mut *search);
        (self.proposal, self.conclusive) = (None, search.is_conclusive());
        self.margins.clear();
        self.work += search.work();
        step
    }

    /// Has the Gram cache compute the columns of the units with the highest `scores` ahead.
    fn prioritize(&mut self, outside: &[usize], scores: impl Fn(usize) -> f64) {
        self.unconstrained.priority.fill(f64::NEG_INFINITY);
        for unit in outside {
            let score = scores(*unit);
            self.scope
                .members(unit)
                .iter()
                .for_each(|&index| self.unconstrained.priority[index] = score);
        }
    }

    /// Takes `unconstrained` to the members of `support`, and returns them.
    fn move_relaxed(&mut self, support: &[usize]) -> Vec<usize> {
        let members = self.scope.with_kept(support);
        self.unconstrained.go_to(&members, &self.fit.x);
        self.unconstrained.refresh();
        let independent = &self.unconstrained.at.support;
        self.dependent = members.iter().copied().filter(|j| !independent.contains(j)).collect();
        members
    }

    /// Goes to `support`, whose bounded fit may be `known`. A unit that ends at zero gives up its place.
    fn settle(&mut self, support: &[usize], start: &SparseVector, known: Option<Fit>) {
        let members = self.move_relaxed(support);
        let fit = self.fit_if_feasible(&self.unconstrained.at, members.len()).or(known);
        let fit = fit.unwrap_or_else(|| self.refit(support, start));
        let mut units = self.scope.counted(support);
        let count = units.len();
        if fit.status == Status::RankDeficient || self.scope.has_bounds() {
            units.retain(|&unit| self.scope.is_used(unit, &fit.x));
        }
        if units.len() < count {
            self.move_relaxed(&units);
        }
        (self.support, self.fit, self.proposal) = ([self.scope.kept(), &units].concat(), fit, None);
    }
}

impl SupportSearch for ConstrainedSearch<'_> {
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
        self.settle(support, start, None);
    }

    fn avoid(&mut self, indices: &[usize]) {
        self.avoided = indices.to_vec();
    }

    fn steepest_addition(&mut self) -> Option<SupportMove> {
        let Some(MoveBounds { g, .. }) = self.move_bounds() else {
            return self.by_refits(|search| search.steepest_addition());
        };
        let (scope, outside) =
            (self.scope.clone(), self.scope.outside(&self.support, &self.avoided));
        let steepness = |unit| scope.group_norm(unit, |j| scope.feasible_slope(j, 0.0, -g[j]));
        self.prioritize(&outside, steepness);
        self.charge(2.0);
        self.margins = vec![f64::INFINITY; g.len()];
        let step = sorted(outside, steepness).into_iter().find_map(|unit| {
            self.best_of(vec![SupportMove::new(None, Some(unit), f64::NEG_INFINITY)], f64::INFINITY)
        });
        self.conclusive = false;
        step
    }

    fn best_addition(&mut self) -> Option<SupportMove> {
        let Some((gains, g)) = self.move_bounds().map(|bounds| (bounds.gains(&[]), bounds.g))
        else {
            return self.by_refits(|search| search.best_addition());
        };
        let outside = self.scope.outside(&self.support, &self.avoided);
        self.prioritize(&outside, |unit| gains[unit]);
        self.charge(2.0);
        self.work += self.block_work();
        // An index that its bound holds at zero is in doubt only if its slope is.
        let margin = |(&gain, g): (&f64, &f64)| if gain == 0.0 { g * g } else { -gain };
        self.margins = gains.iter().zip(&g).map(margin).collect();
        let addition =
            |&unit: &usize| SupportMove::new(None, Some(unit), self.fit.value - gains[unit]);
        self.best_of(outside.iter().map(addition).collect(), f64::INFINITY)
    }

    fn best_removal(&mut self) -> Option<SupportMove> {
        let units = self.scope.counted(&self.support);
        let Some(moves) = self.move_bounds().map(|bounds| bounds.removals(&units)) else {
            return self.by_refits(|search| search.best_removal());
        };
        self.charge(1.0);
        self.best_of(moves, f64::INFINITY)
    }

    fn best_exchange(&mut self) -> Option<SupportMove> {
        let threshold = self.scope.threshold(self.fit.value);
        let (units, outside) =
            (self.scope.counted(&self.support), self.scope.outside(&self.support, &self.avoided));
        let exchanges = |bounds: MoveBounds<'_>| bounds.exchanges(&units, &outside, threshold);
        let Some((moves, margins)) = self.move_bounds().map(exchanges) else {
            return self.by_refits(|search| search.best_exchange());
        };
        self.charge(8.0 + self.unconstrained.at.support.len() as f64 / 4.0);
        self.work += self.scope.count(&self.support) as f64 * self.block_work();
        self.margins = margins;
        self.best_of(moves, self.fit.value)
    }

    fn apply(&mut self, step: &SupportMove) {
        let known = self.proposal.take().filter(|(proposed, _)| proposed == step);
        self.settle(&step.applied_to(&self.support), &self.point(), known.map(|(_, fit)| fit));
    }

    fn is_conclusive(&self) -> bool {
        self.conclusive
    }

    fn work(&self) -> f64 {
        self.work + self.unconstrained.work()
    }
}
