//! The test of each optimality condition.

use super::global::Subject;
use super::sides::SidesExamination;
use super::{Certificate, Verdict, Witness};
use crate::optimizers::secant_curvature;
use crate::projection::{ranked, sorted};
use crate::tolerance::GRAM_ROUNDING;
use crate::{
    CoordinateMove, Objective, Obstacle, Resolution, Scope, SparseVector, SupportMove, Unresolved,
};

/// On a large implicit matrix, the most coordinates whose curvature is found, at a product or two each.
const MOST_EXAMINED: usize = 256;

pub(super) struct Examination<'a> {
    objective: &'a dyn Objective,
    /// A change counts here if it is above the tolerance and the rounding error at x.
    scope: Scope,
    /// A change counts here if it is above the tolerance. A scan in it rules a move out only if rounding cannot
    /// hide a gain.
    strict: Scope,
    x: &'a SparseVector,
    value: f64,
    rounding: f64,
    gradient: Vec<f64>,
}

impl<'a> Examination<'a> {
    pub(super) fn new(objective: &'a dyn Objective, scope: &Scope, x: &'a SparseVector) -> Self {
        let mut gradient = vec![0.0; x.dimension()];
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        // From here on, a slope that leads out of bounds counts as zero.
        gradient
            .iter_mut()
            .enumerate()
            .for_each(|(j, slope)| *slope = scope.feasible_slope(j, x.get(j), *slope));
        let rounding = if value.is_finite() { objective.rounding(x, value) } else { 0.0 };
        let (mut strict, mut scope) = (scope.with_bounds_needed(), scope.with_bounds_needed());
        strict.ignores_rounding = false;
        // Two computed values are compared, and each may be off by the rounding error.
        scope.resolution = Resolution::of_sum(0.0).plus(2.0 * rounding);
        Self { objective, scope, strict, x, value, rounding, gradient }
    }

    pub(super) fn subject(&self) -> Subject<'_> {
        let Self { objective, x, value, rounding, .. } = *self;
        Subject { objective, scope: &self.strict, x, value, rounding }
    }

    /// The verdicts that need no lower bound but the objective's own.
    pub(super) fn certificate(&self) -> Certificate {
        let is_finite = self.value.is_finite() && self.gradient.iter().all(|g| g.is_finite());
        // Under side constraints, other tests take the place of the weaker ones.
        let sides = (is_finite && self.scope.has_side_constraints())
            .then(|| SidesExamination::new(self.subject(), &self.scope));
        let mut unresolved = None;
        let [basic_feasible, cw_minimum, swap_optimal, global] = if !is_finite {
            [Verdict::Unknown; 4]
        } else if self.strict.is_at_bound(self.value) {
            [Verdict::Holds; 4]
        } else {
            self.verdicts(sides.as_ref(), &mut unresolved)
        };
        let stationarity = match sides {
            Some(sides) => sides.stationarity(),
            None => Some(self.stationarity()),
        };
        let (level, steepest_outside) =
            (stationarity.map(|own| own.0), stationarity.and_then(|own| own.1));
        Certificate {
            value: self.value,
            basic_feasible,
            stationarity_level: level.filter(|_| basic_feasible.holds()),
            cw_minimum,
            swap_optimal,
            global,
            lower_bound: self.objective.lower_bound(),
            gap: None,
            unresolved: unresolved.filter(|_| swap_optimal == Verdict::Unknown),
            steepest_outside,
        }
    }

    /// Each condition implies the one before it, so a witness against one refutes the next as well.
    /// The exception: for a non-convex f, a CW witness says nothing about refits.
    fn verdicts(
        &self,
        sides: Option<&SidesExamination<'_>>,
        unresolved: &mut Option<Unresolved>,
    ) -> [Verdict; 4] {
        let or_weaker = |verdict: Verdict, weaker: Verdict| match (verdict, weaker) {
            (Verdict::Fails(_), _) => verdict,
            (_, Verdict::Fails(_)) => weaker,
            _ => verdict,
        };
        let basic_feasible =
            sides.map_or_else(|| self.basic_feasible(), SidesExamination::basic_feasible);
        let (mut cw_minimum, mut swap_optimal) = (Verdict::Unknown, Verdict::Unknown);
        if let Some(sides) = sides {
            // No refit stays within a ball.
            if !self.scope.has_ball() {
                swap_optimal = self.swap_optimal(unresolved);
            }
            cw_minimum = if swap_optimal.holds() { swap_optimal } else { sides.cw_minimum() };
            // The move of one entry may be vacuous here, so this condition includes the one before it.
            cw_minimum = if cw_minimum.holds() && !swap_optimal.holds() {
                basic_feasible
            } else {
                cw_minimum
            };
        } else if self.objective.search_work(&self.strict) <= self.strict.scan_budget {
            (cw_minimum, swap_optimal) = (self.cw_minimum(), self.swap_optimal(unresolved));
        }
        if !self.strict.can_be_proven(self.value, self.rounding) {
            *unresolved = Some(Unresolved::new(Obstacle::Rounding, self.x.support()));
            for verdict in [&mut cw_minimum, &mut swap_optimal].into_iter().filter(|v| v.holds()) {
                *verdict = Verdict::Unknown;
            }
        }
        let cw_minimum = or_weaker(cw_minimum, basic_feasible);
        let implied = if self.objective.is_convex() { cw_minimum } else { basic_feasible };
        let swap_optimal = or_weaker(swap_optimal, implied);
        let global = or_weaker(or_weaker(Verdict::Unknown, swap_optimal), cw_minimum);
        [basic_feasible, cw_minimum, swap_optimal, global]
    }

    /// An entry g of the gradient counts as zero if the decrease g²/2h that it predicts, with h the
    /// curvature along its coordinate, does not count. That test is free of units.
    pub(super) fn basic_feasible(&self) -> Verdict {
        let threshold = self.scope.threshold(self.value);
        let (mut x, mut examined) = (self.x.to_dense(), 0);
        let floors = self.objective.curvature_floors(self.x);
        for index in
            sorted(self.scope.movable(self.x.support()), |index| self.gradient[index].abs())
        {
            let gradient = self.gradient[index];
            let vanishes = |curvature: f64| {
                gradient.abs() <= (2.0 * threshold).sqrt() * curvature.abs().sqrt()
            };
            let hessian = || self.objective.hessian(self.x, &[index])?.first().copied();
            let entry = self.x.get(index);
            let room = self.scope.clamp(index, -gradient * f64::INFINITY) - entry;
            if gradient == 0.0
                || (gradient * room).abs() <= threshold
                || floors.as_ref().is_some_and(|floors| vanishes(floors[index]))
            {
                continue;
            }
            examined += 1;
            let is_costly = floors.is_some() && self.objective.product_work().is_some();
            if is_costly && (examined > MOST_EXAMINED || self.scope.is_interrupted()) {
                return Verdict::Unknown;
            }
            if hessian().is_some_and(vanishes) {
                continue;
            }
            let origin = (self.value, gradient);
            let curvature = secant_curvature(self.objective, &mut x, index, origin, &self.scope);
            if !curvature.is_finite() || self.scope.is_interrupted() {
                return Verdict::Unknown;
            }
            if !vanishes(curvature) && !self.is_lowest_along(index) {
                return Verdict::Fails(Witness::Gradient { index, gradient });
            }
        }
        Verdict::Holds
    }

    /// Whether a line search shows that coordinate `index` cannot lower a convex f. One curvature can promise a
    /// gain that is not there, where f levels off or has a sharp bend nearby.
    fn is_lowest_along(&self, index: usize) -> bool {
        // A quadratic has neither, and its search could take many products to set up.
        if !self.objective.is_convex() || self.objective.is_quadratic() && self.is_matrix_free() {
            return false;
        }
        let mut search = self.objective.coordinate_search(self.x, &self.scope);
        let Some(step) = search.best_move(None, &[index]) else { return false };
        let mut moved = self.x.clone();
        moved.set(index, self.scope.clamp(index, step.coefficient));
        search.is_conclusive() && !self.scope.improves(self.objective.value(&moved), self.value)
    }

    fn is_matrix_free(&self) -> bool {
        self.objective.product_work().is_some()
    }

    /// The stationarity level of a basic feasible x, and the index that sets it.
    fn stationarity(&self) -> (f64, Option<Witness>) {
        let counted = self.scope.counted(self.x.support());
        let slope = |leader: usize| self.scope.group_norm(leader, |j| self.gradient[j]);
        let size = |leader: usize| self.scope.group_norm(leader, |j| self.x.get(j));
        let outside = self.scope.free().iter().copied().filter(|&leader| size(leader) == 0.0);
        match ranked(1, outside, slope).first() {
            Some(&index) if self.scope.is_full(&counted) => {
                let smallest =
                    counted.iter().fold(f64::INFINITY, |least, &leader| least.min(size(leader)));
                (
                    slope(index) / smallest,
                    Some(Witness::Gradient { index, gradient: self.gradient[index] }),
                )
            }
            _ => (0.0, None),
        }
    }

    fn cw_minimum(&self) -> Verdict {
        if self.scope.is_interrupted() {
            return Verdict::Unknown;
        }
        if self.scope.has_groups_or_bounds() {
            return self.constrained_cw_minimum();
        }
        let mut search = self.objective.coordinate_search(self.x, &self.scope);
        let best = search.best_feasible_move(&self.scope);
        match best.filter(|step| self.scope.improves(step.value, search.value())) {
            Some(mut step) => {
                let mut moved = self.x.clone();
                step.apply_to(&mut moved);
                step.value = self.objective.value(&moved);
                self.refuted_by(&moved, step.value, Witness::Coordinate(step))
            }
            None if search.is_conclusive() && self.scope.interruptions.seen().is_none() => {
                Verdict::Holds
            }
            None => Verdict::Unknown,
        }
    }

    /// With groups, a removal zeroes a whole group. With bounds, the best point along a coordinate of a
    /// convex f is its minimiser moved into them.
    fn constrained_cw_minimum(&self) -> Verdict {
        let (scope, mut conclusive) = (&self.scope, self.objective.is_convex());
        let removable = if scope.is_full(self.x.support()) {
            scope.counted(self.x.support())
        } else {
            Vec::new()
        };
        for removed in [None].into_iter().chain(removable.into_iter().map(Some)) {
            let mut from = self.x.clone();
            removed
                .iter()
                .flat_map(|leader| scope.members(leader))
                .for_each(|&index| from.set(index, 0.0));
            // The parts of a complex entry move together. Bounds are kept coordinate by coordinate.
            let by_entries = (self.objective.entry_width() > 1 && !scope.has_bounds())
                .then(|| self.objective.entry_search(&from, scope));
            let mut search = by_entries
                .flatten()
                .unwrap_or_else(|| self.objective.coordinate_search(&from, scope));
            // A search finds a move's value by subtracting its gain, which cancels what the removal has cost.
            let cancellation = GRAM_ROUNDING * (search.value() - self.value).abs();
            // The best move may leave the bounds and hide another, so candidates among which f falls are halved.
            let movable = scope.movable(from.support());
            let mut open = vec![&movable[..]];
            while let Some(candidates) = open.pop() {
                let step = search.best_move(None, candidates);
                let step =
                    step.filter(|step| scope.improves(step.value - cancellation, self.value));
                if step.is_some() && candidates.len() > 1 {
                    let (first, second) = candidates.split_at(candidates.len() / 2);
                    open.extend([second, first]);
                } else if let Some(step) = step {
                    let (mut moved, coefficient) =
                        (search.point_after(&step), scope.clamp(step.index, step.coefficient));
                    moved.set(step.index, coefficient);
                    let value = self.objective.value(&moved);
                    if scope.improves(value, self.value) {
                        return Verdict::Fails(Witness::Coordinate(CoordinateMove::new(
                            removed,
                            step.index,
                            coefficient,
                            value,
                        )));
                    }
                }
                if scope.is_interrupted() {
                    return Verdict::Unknown;
                }
            }
            conclusive &= search.is_conclusive();
        }
        if conclusive { Verdict::Holds } else { Verdict::Unknown }
    }

    /// Where arithmetic leaves the verdict unknown, `unresolved` gets the support in question.
    fn swap_optimal(&self, unresolved: &mut Option<Unresolved>) -> Verdict {
        let scope = &self.strict;
        if scope.is_interrupted() {
            return Verdict::Unknown;
        }
        let support = scope.with_kept(self.x.support());
        let refit = scope.refit(self.objective, &support, self.x);
        if self.scope.improves(refit.upper_bound(), self.value) {
            return Verdict::Fails(Witness::Support(SupportMove::new(None, None, refit.value)));
        }
        let mut search = scope.support_search(self.objective);
        search.go_to(&support, self.x);
        // A search that had to leave out a column which x needs is not looking at x.
        let mut conclusive = !self.scope.improves(self.value + self.rounding, search.value())
            && refit.status.is_at_minimum();
        if self.objective.is_convex() && !scope.is_tight(&refit) {
            conclusive = false;
            *unresolved = (!scope.is_interrupted()).then(|| Unresolved::of_fit(&refit, &support));
        }

        let mut best = None;
        if !scope.is_full(search.support()) {
            best = search.best_addition().filter(|s| scope.improves(s.value, self.value));
            conclusive &= search.is_conclusive();
            *unresolved = unresolved.take().or_else(|| search.unresolved());
        }
        if best.is_none() {
            best = search.best_exchange();
            conclusive &= search.is_conclusive();
            *unresolved = unresolved.take().or_else(|| search.unresolved());
        }
        match best {
            Some(mut step) => {
                search.apply(&step);
                let moved = search.point();
                step.value = self.objective.value(&moved);
                // An index that the search left out as dependent is the one that makes room.
                let left_out =
                    scope.counted(&support).into_iter().find(|j| !search.support().contains(j));
                step.removed = step.removed.or(left_out.filter(|_| scope.is_full(&support)));
                *unresolved = Some(Unresolved::new(Obstacle::Rounding, moved.support()));
                self.refuted_by(&moved, step.value, Witness::Support(step))
            }
            None if conclusive && scope.interruptions.seen().is_none() => Verdict::Holds,
            None => Verdict::Unknown,
        }
    }

    /// A search's claim refutes a condition only if `value`, which is f itself at `moved`, bears it out.
    fn refuted_by(&self, moved: &SparseVector, value: f64, witness: Witness) -> Verdict {
        let highest = value + self.objective.rounding(moved, value);
        if self.strict.improves(highest, self.value - self.rounding) {
            Verdict::Fails(witness)
        } else {
            Verdict::Unknown
        }
    }
}
