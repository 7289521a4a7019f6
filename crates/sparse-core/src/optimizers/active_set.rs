//! The refit within bounds, by an active-set method.
//!
//! Source: Lawson and Hanson, *Solving Least Squares Problems* (1974), chapter 23, with two-sided bounds as
//! in Stark and Parker, *Computational Statistics* 10 (1995).

use crate::projection::top;
use crate::{Fit, Objective, Scope, SparseVector, Status};

pub(crate) fn refit_within_bounds<O: Objective + ?Sized>(
    objective: &O,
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
    Fit::new(SparseVector::on_support(dimension, support, &fit.x.to_dense()), fit.value, fit.status)
}

/// Minimises over the `coordinates` of `objective`, which have the bounds of `indices`, from a feasible `x`.
///
/// A coordinate is *active* while it is held at a bound, and *inactive* otherwise. Each round minimises over
/// the inactive ones, and moves towards that minimiser. If a bound is met on the way, the move stops there and
/// that coordinate becomes active. If not, the active coordinate whose slope points inwards most steeply is
/// released. When there is none, the Karush-Kuhn-Tucker conditions hold.
fn active_set<O: Objective + ?Sized>(
    objective: &O,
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
    let mut gradient = vec![0.0; x.dimension()];
    for _ in 0..100 + 20 * coordinates.len() {
        let target = super::refit::from_point(
            objective,
            &Vec::from_iter(inactive.iter().map(|&k| coordinates[k])),
            &x,
            scope,
        );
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
        x = target.x;
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        if scope.improves(value, lowest) {
            (released, lowest) = (Vec::new(), value);
        }
        let releasable = all().filter(|k| {
            !inactive.contains(k)
                && !released.contains(k)
                && can_move(*k, &x, gradient[coordinates[*k]])
        });
        let steepness = |k: usize| {
            gradient[coordinates[k]].abs()
                / objective.scales().map_or(1.0, |scales| scales[coordinates[k]])
        };
        match top(1, releasable, steepness).first() {
            Some(&k) if target.status == Status::Converged => {
                inactive.push(k);
                released.push(k);
            }
            _ => return Fit::new(x, value, target.status),
        }
    }
    let value = objective.value(&x);
    Fit::new(x, value, Status::IterationLimit)
}
