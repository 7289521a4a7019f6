//! The refit within bounds, by an active-set method.
//!
//! Source: Lawson and Hanson, *Solving Least Squares Problems* (1974), chapter 23, with two-sided bounds as
//! in Stark and Parker, *Computational Statistics* 10 (1995).

use super::secant_curvature;
use crate::objective::scale_of;
use crate::projection::top;
use crate::tolerance::WEAKLY_ACTIVE;
use crate::{Fit, Objective, Scope, SparseVector, Status};

pub(crate) fn refit_within_bounds(
    objective: &dyn Objective,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> Fit {
    let entries: Vec<_> =
        support.iter().map(|&index| scope.clamp(index, start.get(index))).collect();
    let dimension = objective.dimension();
    let Some(small) = objective.restricted(support) else {
        return active_set(
            objective,
            support,
            support,
            SparseVector::on_support(dimension, support, &entries),
            scope,
        );
    };
    let positions = Vec::from_iter(0..support.len());
    let fit = active_set(&*small, &positions, support, SparseVector::from_dense(&entries), scope);
    Fit { x: SparseVector::on_support(dimension, support, &fit.x.to_dense()), ..fit }
}

/// Minimises over `inactive`, with all other coordinates held as they are in `x`. Where those are all zero, this
/// is the objective's own refit, which knows best how to keep its accuracy.
fn minimize_over(
    objective: &dyn Objective,
    inactive: &[usize],
    x: &SparseVector,
    scope: &Scope,
) -> Fit {
    if !x.support().iter().all(|index| inactive.contains(index)) {
        return super::refit::from_point(objective, inactive, x, scope);
    }
    let fit = objective.refit(inactive, x, scope);
    // Dependence and separation were judged without the bounds, and need not hold within them.
    if fit.status.is_at_infimum() { Fit { status: Status::Converged, ..fit } } else { fit }
}

/// Minimises over the `coordinates` of `objective`, which have the bounds of `indices`, from a feasible `x`.
///
/// A coordinate is *active* while it is held at a bound, and *inactive* otherwise. Each round minimises over
/// the inactive ones, and moves towards that minimiser. If a bound is met on the way, the move stops there and
/// that coordinate becomes active. If not, the active coordinate whose slope points inwards most steeply is
/// released. When there is none, the Karush-Kuhn-Tucker conditions hold, and the lower bound of the last
/// minimisation holds within the bounds. A proof also tries each coordinate whose slope is too small for its sign
/// to be trusted.
fn active_set(
    objective: &dyn Objective,
    coordinates: &[usize],
    indices: &[usize],
    mut x: SparseVector,
    scope: &Scope,
) -> Fit {
    let all = || 0..coordinates.len();
    let can_move = |k: usize, x: &SparseVector, slope: f64| {
        scope.feasible_slope(indices[k], x.get(coordinates[k]), slope) != 0.0
    };
    let mut inactive: Vec<_> =
        all().filter(|&k| can_move(k, &x, 1.0) && can_move(k, &x, -1.0)).collect();
    // The coordinates that were released since f last fell. Their slopes may be mere rounding, so
    // releasing them again could cycle.
    let (mut released, mut lowest) = (Vec::new(), objective.value(&x));
    let (mut gradient, mut work) = (vec![0.0; x.dimension()], 0.0);
    for _ in 0..100 + 20 * coordinates.len() {
        let moving = Vec::from_iter(inactive.iter().map(|&k| coordinates[k]));
        let target = minimize_over(objective, &moving, &x, scope);
        work += target.work_or_estimate(objective, moving.len());
        // The share of the way to the target at which coordinate k meets a bound, or ∞ if it meets none.
        let share = |k: usize| {
            let (from, to) = (x.get(coordinates[k]), target.x.get(coordinates[k]));
            let reached = scope.clamp(indices[k], to);
            if reached == to { f64::INFINITY } else { (reached - from) / (to - from) }
        };
        if let Some(&first) =
            top(1, inactive.iter().copied(), |k| -share(k)).first().filter(|&&k| share(k) <= 1.0)
        {
            let share = share(first);
            for &k in &inactive {
                let (from, to) = (x.get(coordinates[k]), target.x.get(coordinates[k]));
                x.set(
                    coordinates[k],
                    scope.clamp(
                        indices[k],
                        if k == first { to } else { from + share * (to - from) },
                    ),
                );
            }
            inactive.retain(|&k| k != first);
            continue;
        }
        x.clone_from(&target.x);
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        if scope.improves(value, lowest) {
            (released, lowest) = (Vec::new(), value);
        }
        let is_weak = |index: usize| {
            let slope = gradient[index];
            let curvature =
                secant_curvature(objective, &mut x.to_dense(), index, (value, slope), scope);
            slope * slope <= WEAKLY_ACTIVE * curvature * scope.magnitude(value)
        };
        let untried = || all().filter(|k| !inactive.contains(k) && !released.contains(k));
        let releasable = untried().filter(|&k| can_move(k, &x, gradient[coordinates[k]]));
        let steepness =
            |k: usize| gradient[coordinates[k]].abs() / scale_of(objective, coordinates[k]);
        let next = top(1, releasable, steepness)
            .pop()
            .or_else(|| untried().find(|&k| scope.needs_bounds() && is_weak(coordinates[k])));
        match next {
            Some(k) if target.status == Status::Converged => {
                inactive.push(k);
                released.push(k);
            }
            Some(_) => return Fit::new(x, value, target.status).with_work(work),
            None => return Fit { value, ..target }.with_work(work),
        }
    }
    let value = objective.value(&x);
    Fit::new(x, value, Status::IterationLimit).with_work(work)
}
