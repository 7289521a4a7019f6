//! A scan [estimates](crate::sides::estimates) every move that the caps allow, and refits them from the most promising on. For a
//! quadratic the estimates are lower bounds, so a few refits settle it.

use super::SidesSearch;
use crate::scope::Expansion;
use crate::sides::estimates::Estimates;
use crate::sides::expansion::is_exact;
use crate::sides::minimum::{Minimum, SCALAR_WORK};
use crate::sides::refit::on_units;
use crate::tolerance::{CERTIFICATE, EQUALITY};
use crate::{SparseVector, SupportMove, SupportSearch, Unresolved};

/// A scan refits so many moves whatever its budget, for a quadratic and for any other f.
const LEAST_CHEAP_REFITS: usize = 30;
const LEAST_REFITS: usize = 6;

/// A move that has not been refitted.
#[derive(Clone, Copy)]
struct Candidate {
    step: SupportMove,
    /// Whether the value of the step is a lower bound.
    is_bound: bool,
}

/// Whether `new` is nearer to feasible than `old`, or as near and lower.
fn is_better(new: &Minimum, old: &Minimum) -> bool {
    let is_tied = (new.violation - old.violation).abs() <= EQUALITY * old.violation;
    if is_tied {
        new.fit.upper_bound() < old.fit.upper_bound()
    } else {
        new.violation < old.violation
    }
}

impl SidesSearch<'_> {
    /// The moves in which one of `leaving` makes way for a unit from outside, but for those that a bound rules out. The most promising
    /// come first.
    fn candidates(&mut self, leaving: &[Option<usize>]) -> Vec<Candidate> {
        let (objective, scope, units) = (self.objective, &self.scope, self.units());
        let (program, minimum) = self.relaxed();
        let exact = Expansion::exact(objective, scope);
        let expansion = exact.clone().unwrap_or_else(|| {
            Expansion::near(objective, scope, &minimum.fit.x, &program.indices).into()
        });
        if scope.is_interrupted() {
            return Vec::new();
        }
        let estimates = Estimates::new(objective, scope, &expansion, &program.indices, &minimum);
        let (order, dimension) = (program.indices.len() as f64, objective.dimension() as f64);
        let differences =
            if exact.is_some() { 0.0 } else { (order + 1.0) * objective.gradient_work() };
        self.work += minimum.work()
            + differences
            + dimension * (order * (order + 20.0) + SCALAR_WORK * 20.0 * leaving.len() as f64);

        let are_bounds = exact.is_some() && estimates.are_accurate && self.at.is_feasible();
        // Outside a proof, a move that could only gain by the expansion's rounding is not worth a refit.
        let is_fine = !scope.needs_bounds()
            && minimum.fit.rounding <= CERTIFICATE * scope.magnitude(minimum.fit.value);
        let rounding = if is_fine { 2.0 * minimum.fit.rounding } else { 0.0 };
        let cutoff = self.cutoff() - scope.threshold(self.at.fit.value) - rounding;
        let leaving = Vec::from_iter(leaving.iter().map(|&removed| {
            let staying =
                Vec::from_iter(units.iter().copied().filter(|&unit| Some(unit) != removed));
            (
                removed,
                removed.and_then(|unit| estimates.position(unit)),
                scope.sides().rooms(&staying),
            )
        }));
        let (mut candidates, mut entries) = (Vec::new(), Vec::new());
        for added in scope.outside(&self.support, &self.avoided) {
            entries.clear();
            entries.extend(
                scope
                    .members(&added)
                    .iter()
                    .flat_map(|&j| scope.intervals(j).map(move |ends| (j, ends))),
            );
            let is_bound = are_bounds && scope.members(&added).len() == 1;
            for (removed, position, _) in
                leaving.iter().filter(|(.., rooms)| scope.sides().lets_in(rooms, added))
            {
                let value = entries
                    .iter()
                    .map(|&(j, ends)| estimates.after(*position, j, ends))
                    .fold(f64::INFINITY, f64::min);
                if !entries.is_empty() && (!is_bound || value < cutoff) {
                    candidates.push(Candidate {
                        step: SupportMove::new(*removed, Some(added), value),
                        is_bound,
                    });
                }
            }
        }
        candidates.sort_by(|a, b| a.step.value.total_cmp(&b.step.value));
        self.work += 50.0 * candidates.len() as f64;
        candidates
    }

    /// Those of the `candidates` that come nearest to meeting the equalities.
    fn nearest(&mut self, candidates: Vec<Candidate>) -> Vec<Candidate> {
        let (scope, units, x) = (&self.scope, self.units(), &self.at.fit.x);
        let violation = |own: &Candidate| {
            let found =
                on_units(scope, (&own.step.applied_to(&units), x), f64::INFINITY, |program, x| {
                    Minimum::of_nothing(scope, program, x)
                });
            (found.violation, found.work())
        };
        let found = Vec::from_iter(
            candidates.iter().take_while(|_| !scope.is_interrupted()).map(violation),
        );
        self.work += found.iter().map(|(_, work)| work).sum::<f64>();
        let least = found.iter().map(|(violation, _)| *violation).fold(f64::INFINITY, f64::min);
        candidates
            .into_iter()
            .zip(found)
            .filter(|(_, (own, _))| *own <= least * (1.0 + EQUALITY))
            .map(|(own, _)| own)
            .collect()
    }

    /// Refits the `candidates` that no bound rules out, and proposes the best that gets below `cutoff`. The first so many are refitted
    /// whatever the budget.
    fn best_of(
        &mut self,
        candidates: Vec<Candidate>,
        mut cutoff: f64,
        least: usize,
    ) -> Option<SupportMove> {
        let (objective, scope, units) = (self.objective, self.scope.clone(), self.units());
        let (most_work, mut count) = (self.work + scope.scan_budget(), 0);
        let (mut best, mut weakest) = (None::<(SupportMove, Minimum)>, None::<(f64, Unresolved)>);
        self.conclusive = scope.needs_bounds()
            && objective.is_convex()
            && self.at.is_feasible()
            && !scope.is_interrupted();
        for Candidate { step, is_bound } in candidates {
            if is_bound && step.value >= cutoff {
                continue;
            } else if (count >= least && self.work > most_work) || scope.is_interrupted() {
                self.conclusive = false;
                break;
            }
            let (units, start) = (step.applied_to(&units), self.start_of(&step));
            let found = self.refit(&units, &start, cutoff, step.added.is_some());
            count += 1;
            let allowed =
                found.fit.lower_bound + 3.0 * found.fit.rounding.min(self.at.fit.rounding);
            if self.conclusive && weakest.as_ref().is_none_or(|(bound, _)| allowed < *bound) {
                weakest = Some((allowed, Unresolved::of_fit(&found.fit, &scope.with_kept(&units))));
            }
            let matters = if found.is_feasible() {
                found.fit.value < cutoff
            } else {
                cutoff == f64::INFINITY
            };
            if matters && best.as_ref().is_none_or(|(_, other)| is_better(&found, other)) {
                cutoff = if found.is_feasible() { found.fit.value } else { cutoff };
                best = Some((SupportMove { value: self.value_of(&found), ..step }, found));
            }
        }
        let margin = scope.threshold(cutoff) + scope.refit_gap(cutoff);
        self.unresolved =
            weakest.filter(|(bound, _)| *bound < cutoff - margin).map(|(_, unresolved)| unresolved);
        self.conclusive &= self.unresolved.is_none();
        self.proposal = best;
        self.proposal.as_ref().map(|(step, _)| *step)
    }

    /// Where the refit of a `step` starts. Zero may be a stationary point of a non-convex f, so a new entry first gets its best value.
    fn start_of(&self, step: &SupportMove) -> SparseVector {
        let mut start = self.point();
        if let Some(added) =
            step.added.filter(|_| !self.objective.is_convex() && !self.scope.has_groups())
        {
            let best = self
                .objective
                .coordinate_search(&start, &self.scope)
                .best_move(step.removed, &[added]);
            best.iter().for_each(|own| own.apply_to(&mut start));
        }
        start
    }

    /// The best move in which one of `leaving` makes way for a unit from outside, if it does better than the present point.
    pub(super) fn best_entry(&mut self, leaving: &[Option<usize>]) -> Option<SupportMove> {
        let mut candidates = self.candidates(leaving);
        let mut least = if is_exact(self.objective) { LEAST_CHEAP_REFITS } else { LEAST_REFITS };
        if !self.at.is_feasible() {
            // Here the estimates are poor, so a quadratic tries all additions.
            if is_exact(self.objective) && leaving == [None] {
                least = usize::MAX;
            } else {
                candidates = self.nearest(candidates);
            }
        }
        self.best_of(candidates, self.cutoff(), least)
            .filter(|step| self.scope.improves(step.value, self.value()))
    }

    /// Refits each of `steps` whatever the budget, and proposes the best that gets below `cutoff`.
    pub(super) fn best_of_all(
        &mut self,
        steps: impl IntoIterator<Item = SupportMove>,
        cutoff: f64,
    ) -> Option<SupportMove> {
        let candidates = steps.into_iter().map(|step| Candidate { step, is_bound: false });
        self.best_of(candidates.collect(), cutoff, usize::MAX)
    }
}
