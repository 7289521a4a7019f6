//! The support search under side constraints.
//!
//! A support need not have a feasible point. It then has a huge value that grows with its distance from the equalities, so the usual
//! greedy steps and exchanges lead to one that has. The driver takes no notice of such points.

mod scan;

use super::basis::{Basis, Program};
use super::expansion::{is_exact, tangent};
use super::minimum::{Minimum, SCALAR_WORK};
use super::refit::on_units;
use super::region::Region;
use crate::internal::Rigour;
use crate::objective::scale_of;
use crate::projection::ranked;
use crate::scope::Expansion;
use crate::tolerance::CERTIFICATE;
use crate::{Objective, Scope, SparseVector, SupportMove, SupportSearch, Unresolved};

/// The least value of a support with no feasible point.
const INFEASIBLE: f64 = 1e150;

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

    /// The addition of several units that can only enter together, as two must at zero under a sum of zero.
    fn joint_addition(&mut self) -> Option<SupportMove> {
        let (objective, scope, mut units) = (self.objective, &self.scope, self.units());
        let sides = scope.sides();
        let program =
            Region::within([units.clone(), self.addable()].concat(), self.point()).program(scope);
        let x = &self.at.fit.x;
        let (whole, work) = gradient_at(objective, scope, x);
        let mut basis = Basis::new(sides, &program, x, |j| scale_of(objective, j));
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
            if can_descend { slope.abs() / scale_of(objective, j) } else { 0.0 }
        };
        let steepest = ranked(1, self.addable(), |unit| scope.group_norm(unit, steepness));
        self.best_of_all(
            [SupportMove::new(None, Some(*steepest.first()?), f64::NAN)],
            self.cutoff(),
        )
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
        let removal = |unit: usize| SupportMove::new(Some(unit), None, f64::NAN);
        self.best_of_all(self.units().into_iter().map(removal), f64::INFINITY)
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
