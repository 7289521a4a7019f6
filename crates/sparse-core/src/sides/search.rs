//! The support search under side constraints.
//!
//! A scan [estimates](super::estimates) every move that the caps allow, and refits them from the most promising on. For a quadratic the
//! estimates are lower bounds, so a few refits settle it.
//!
//! A support need not have a feasible point. It then has a huge value that grows with its distance from the equalities, so the usual
//! greedy steps and exchanges lead to one that has. The driver takes no notice of such points.

use super::basis::{Basis, Program};
use super::estimates::Estimates;
use super::expansion::{is_exact, tangent};
use super::minimum::{Minimum, SCALAR_WORK};
use super::refit::on_units;
use super::region::Region;
use crate::internal::Rigour;
use crate::projection::ranked;
use crate::scope::Expansion;
use crate::tolerance::{CERTIFICATE, EQUALITY};
use crate::{Objective, Scope, SparseVector, SupportMove, SupportSearch, Unresolved};

/// The least value of a support with no feasible point.
const INFEASIBLE: f64 = 1e150;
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

pub(crate) struct SidesSearch<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    /// The kept indices, and then the units in use.
    support: Vec<usize>,
    at: Minimum,
    avoided: Vec<usize>,
    /// The move last returned, with its refit.
    proposal: Option<(SupportMove, Minimum)>,
    conclusive: bool,
    unresolved: Option<Unresolved>,
    work: f64,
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

/// The whole gradient of f at `x`, with the work that it took.
fn gradient_at(objective: &dyn Objective, scope: &Scope, x: &SparseVector) -> (Vec<f64>, f64) {
    match Expansion::exact(objective, scope) {
        Some(expansion) => {
            (expansion.gradient_at(objective, x), (x.dimension() * x.support().len()) as f64)
        }
        None => (tangent(objective, x).1, objective.gradient_work()),
    }
}

impl<'a> SidesSearch<'a> {
    /// A search at the empty support.
    pub(crate) fn new(objective: &'a dyn Objective, scope: &Scope) -> Self {
        let zero = SparseVector::zeros(objective.dimension());
        let mut at = Minimum::of_nothing(scope, &Default::default(), &zero);
        at.fit.value = objective.value(&zero);
        let (support, avoided) = (Vec::new(), Vec::new());
        Self {
            objective,
            scope: scope.clone(),
            support,
            at,
            avoided,
            proposal: None,
            conclusive: false,
            unresolved: None,
            work: 0.0,
        }
    }

    fn units(&self) -> Vec<usize> {
        self.scope.counted(&self.support)
    }

    /// The units from outside that are not avoided, and for which the caps have room.
    fn addable(&self) -> Vec<usize> {
        let (sides, mut outside) =
            (self.scope.sides(), self.scope.outside(&self.support, &self.avoided));
        let rooms = sides.rooms(&self.units());
        outside.retain(|&unit| sides.lets_in(&rooms, unit));
        outside
    }

    /// The program of the present support, which drops the least magnitudes, and the estimate of its minimum.
    fn relaxed(&self) -> (Program, Minimum) {
        let program = Region::within(self.units(), self.point()).program(&self.scope);
        let minimum =
            Minimum::estimate(self.objective, &self.scope, &program, &self.at.fit.x, false);
        (program, minimum)
    }

    fn value_of(&self, minimum: &Minimum) -> f64 {
        let size = self
            .scope
            .sides()
            .targets
            .iter()
            .fold(f64::MIN_POSITIVE, |most, target| most.max(target.abs()));
        if minimum.is_feasible() {
            minimum.fit.value
        } else {
            INFEASIBLE * (1.0 + minimum.violation / (size + minimum.violation))
        }
    }

    /// The refit on `units`, of which the last `is_guest` if it is only being tried. It need only be accurate below `cutoff`.
    fn refit(
        &mut self,
        units: &[usize],
        start: &SparseVector,
        cutoff: f64,
        is_guest: bool,
    ) -> Minimum {
        let (objective, scope) = (self.objective, &self.scope);
        let mut found = on_units(scope, (units, start), cutoff, |program, x| {
            Minimum::estimate(objective, scope, program, x, is_guest)
        });
        self.work += found.work();
        let will_do = scope.rigour() == Rigour::Quick
            && found.fit.rounding <= CERTIFICATE * scope.magnitude(found.fit.value);
        let is_out =
            found.fit.lower_bound >= cutoff || (!found.is_feasible() && !scope.needs_bounds());
        if is_exact(objective) && !will_do && !is_out {
            found = on_units(scope, (units, &found.fit.x), cutoff, |program, x| {
                Minimum::find(objective, scope, program, x)
            });
            self.work += found.work();
        }
        found
    }

    fn settle(&mut self, found: Minimum) {
        self.support = [self.scope.kept(), &self.scope.counted(found.fit.x.support())].concat();
        (self.at, self.proposal) = (found, None);
    }

    /// The value that a move must get below to matter.
    fn cutoff(&self) -> f64 {
        if self.at.is_feasible() { self.at.fit.value } else { f64::INFINITY }
    }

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
    fn best_entry(&mut self, leaving: &[Option<usize>]) -> Option<SupportMove> {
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

    /// The addition of several units that can only enter together, as two must at zero under a sum of zero.
    fn joint_addition(&mut self) -> Option<SupportMove> {
        let (objective, scope, mut units) = (self.objective, &self.scope, self.units());
        let sides = scope.sides();
        let program =
            Region::within([units.clone(), self.addable()].concat(), self.point()).program(scope);
        let x = &self.at.fit.x;
        let (whole, work) = gradient_at(objective, scope, x);
        let mut basis =
            Basis::new(sides, &program, x, |j| objective.scales().map_or(1.0, |scales| scales[j]));
        let mut gradient = Vec::from_iter(program.indices.iter().map(|&j| whole[j]));
        gradient.resize(basis.z.len(), 0.0);
        let moving = basis.first_descent(&gradient);
        self.work += SCALAR_WORK * basis.work + work;
        let mut entering =
            scope.counted(&Vec::from_iter(moving?.into_iter().map(|k| program.indices[k])));
        entering.retain(|unit| !units.contains(unit));
        units.extend(&entering);
        if entering.len() < 2
            || units.len() > scope.sparsity()
            || sides.rooms(&units).iter().any(|&room| room < 0)
        {
            return None;
        }
        let found = self.refit(&units, &self.point(), self.cutoff(), false);
        let step = SupportMove::new(None, entering.pop(), self.value_of(&found));
        self.proposal = Some((step, found));
        Some(step)
    }
}

impl SupportSearch for SidesSearch<'_> {
    fn support(&self) -> &[usize] {
        &self.support
    }

    fn point(&self) -> SparseVector {
        self.at.fit.x.clone()
    }

    fn value(&self) -> f64 {
        self.value_of(&self.at)
    }

    /// A unit for which a cap has no room beside the earlier ones is left out.
    fn go_to(&mut self, support: &[usize], start: &SparseVector) {
        let units = Vec::from_iter(self.scope.sides().within_caps(self.scope.counted(support)));
        let found = self.refit(&units, start, f64::INFINITY, false);
        self.settle(found);
    }

    fn avoid(&mut self, indices: &[usize]) {
        self.avoided = indices.to_vec();
    }

    /// A slope is what the equalities leave of it. `None` also if the steepest addition does not help.
    fn steepest_addition(&mut self) -> Option<SupportMove> {
        let (objective, scope) = (self.objective, &self.scope);
        let (program, minimum) = self.relaxed();
        let (gradient, work) = gradient_at(objective, scope, &minimum.fit.x);
        let borne = minimum.borne_slopes(scope, &program.indices, &gradient);
        self.work += minimum.work() + work;
        let steepness = |j: usize| {
            let (slope, [lower, upper]) = (gradient[j] - borne[j], scope.ends(j));
            let can_descend = if slope < 0.0 { upper > 0.0 } else { lower < 0.0 };
            if can_descend {
                slope.abs() / objective.scales().map_or(1.0, |own| own[j])
            } else {
                0.0
            }
        };
        let steepest = ranked(1, self.addable(), |unit| scope.group_norm(unit, steepness));
        let step = SupportMove::new(None, Some(*steepest.first()?), f64::NAN);
        self.best_of(vec![Candidate { step, is_bound: false }], self.cutoff(), 1)
            .filter(|step| self.scope.improves(step.value, self.value()))
    }

    /// If none helps, it is the move that changes nothing. A proof speaks only of single additions. Outside one, the additions that fill
    /// a support share one scan's budget, and the steepest stands in where the estimates would take more.
    fn best_addition(&mut self) -> Option<SupportMove> {
        let work = (self.objective.dimension() * self.support.len().pow(2)) as f64;
        let is_costly = work * self.scope.sparsity() as f64 > self.scope.scan_budget()
            && self.at.is_feasible()
            && !self.scope.needs_bounds();
        let steepest = is_costly.then(|| self.steepest_addition()).flatten();
        let single = steepest.or_else(|| self.best_entry(&[None]));
        let may_need_partners = !self.scope.sides().rows.is_empty()
            && self.at.is_feasible()
            && !self.scope.needs_bounds();
        let best = single.or_else(|| may_need_partners.then(|| self.joint_addition()).flatten());
        best.or(Some(SupportMove::new(None, None, self.value())))
    }

    fn best_removal(&mut self) -> Option<SupportMove> {
        let removal = |unit: usize| Candidate {
            step: SupportMove::new(Some(unit), None, f64::NAN),
            is_bound: false,
        };
        self.best_of(self.units().into_iter().map(removal).collect(), f64::INFINITY, usize::MAX)
    }

    fn best_exchange(&mut self) -> Option<SupportMove> {
        self.best_entry(&Vec::from_iter(self.units().into_iter().map(Some)))
    }

    fn apply(&mut self, step: &SupportMove) {
        match self.proposal.take() {
            Some((proposed, found)) if proposed == *step => self.settle(found),
            _ => self.go_to(&step.applied_to(&self.support), &self.point()),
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
