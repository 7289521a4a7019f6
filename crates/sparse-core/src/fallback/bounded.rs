//! The refit within bounds, by the active-set method that Lawson and Hanson gave for least squares.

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
/// Coordinates are loose or held. The loose ones head for their minimiser, and the first to meet a bound
/// is held there. At the minimiser, the held one that pulls inwards most is let loose.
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
    let mut loose: Vec<_> =
        all().filter(|&k| can_move(k, &x, 1.0) && can_move(k, &x, -1.0)).collect();
    // Those that were let loose since f last fell. Rounding alone may be what pulls them.
    let (mut tried, mut lowest) = (Vec::new(), objective.value(&x));
    let mut gradient = vec![0.0; x.dimension()];
    for _ in 0..100 + 20 * coordinates.len() {
        let target = super::refit::from_point(
            objective,
            &Vec::from_iter(loose.iter().map(|&k| coordinates[k])),
            &x,
            scope,
        );
        let share = |k: usize| {
            let (from, to) = (x.get(coordinates[k]), target.x.get(coordinates[k]));
            let reached = scope.clamp(indices[k], to);
            if reached == to { 2.0 } else { (reached - from) / (to - from) }
        };
        if let Some(&first) =
            top(1, loose.iter().copied(), |k| -share(k)).first().filter(|&&k| share(k) <= 1.0)
        {
            let share = share(first);
            for &k in &loose {
                let (from, to) = (x.get(coordinates[k]), target.x.get(coordinates[k]));
                x.set(
                    coordinates[k],
                    scope.clamp(
                        indices[k],
                        if k == first { to } else { from + share * (to - from) },
                    ),
                );
            }
            loose.retain(|&k| k != first);
            continue;
        }
        x = target.x;
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        if scope.improves(value, lowest) {
            (tried, lowest) = (Vec::new(), value);
        }
        let pulled = all().filter(|k| {
            !loose.contains(k) && !tried.contains(k) && can_move(*k, &x, gradient[coordinates[*k]])
        });
        let pull = |k: usize| {
            gradient[coordinates[k]].abs()
                / objective.scales().map_or(1.0, |scales| scales[coordinates[k]])
        };
        match top(1, pulled, pull).first() {
            Some(&k) if target.status == Status::Converged => {
                loose.push(k);
                tried.push(k);
            }
            _ => return Fit::new(x, value, target.status),
        }
    }
    let value = objective.value(&x);
    Fit::new(x, value, Status::IterationLimit)
}
