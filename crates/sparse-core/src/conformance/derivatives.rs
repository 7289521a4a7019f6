//! Compares derivatives with central differences, and tests the properties that an objective
//! declares at sample points.

use itertools::Itertools;

use super::faults::{Faults, agree, evaluate};
use crate::cholesky::dot;
use crate::tolerance::{
    CONFORMANCE_DERIVATIVE, CONFORMANCE_DERIVATIVE_FLOOR, CONFORMANCE_DIFFERENCE_STEPS,
    CONFORMANCE_INEQUALITY_SLACK, CONFORMANCE_SAME_VALUE, CONFORMANCE_VALUE_FLOOR,
};
use crate::{Objective, SparseVector};

/// The central differences (g(x + heⱼ) − g(x − heⱼ))/2h of g = f and of g = ∇f, for j = `index`.
/// The step h is `relative_step` times the largest |xᵢ|, or times 1 at x = 0.
fn differences(
    objective: &dyn Objective,
    x: &SparseVector,
    index: usize,
    relative_step: f64,
) -> (f64, Vec<f64>) {
    let size = x.values().iter().fold(0.0, |size, entry| entry.abs().max(size));
    let step = relative_step * if size > 0.0 { size } else { 1.0 };
    let [(above, upper), (below, lower)] = [step, -step].map(|step| {
        let mut moved = x.to_dense();
        moved[index] += step;
        evaluate(objective, &moved)
    });
    let slopes = upper.iter().zip(&lower).map(|(upper, lower)| (upper - lower) / (2.0 * step));
    ((above - below) / (2.0 * step), slopes.collect())
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// Checks each entry of the gradient at each of the `points`.
pub(super) fn gradient(objective: &dyn Objective, points: &[SparseVector], faults: &mut Faults) {
    for (x, index) in points.iter().cartesian_product(0..objective.dimension()) {
        let (value, gradient) = evaluate(objective, &x.to_dense());
        faults.expect(value.is_finite(), "value_and_gradient", || {
            format!("f is {value} at {:?}", x.to_dense())
        });
        let estimates = CONFORMANCE_DIFFERENCE_STEPS
            .map(|relative_step| differences(objective, x, index, relative_step).0);
        let scale = CONFORMANCE_DERIVATIVE_FLOOR * largest(&gradient)
            + CONFORMANCE_VALUE_FLOOR * value.abs();
        let is_right = estimates
            .iter()
            .any(|&estimate| agree(estimate, gradient[index], CONFORMANCE_DERIVATIVE, scale));
        faults.expect(is_right, "value_and_gradient", || {
            let (given, estimate, x) = (gradient[index], estimates[1], x.to_dense());
            format!("coordinate {index} of the gradient is {given}, but differences give {estimate}, at {x:?}")
        });
    }
}

/// Checks the optional methods that describe f: its scales, bounds, Hessian, convexity and
/// Lipschitz constants.
pub(super) fn declared_properties(
    objective: &dyn Objective,
    points: &[SparseVector],
    faults: &mut Faults,
) {
    let dimension = objective.dimension();
    let has_shape =
        |scales: &[f64]| scales.len() == dimension && scales.iter().all(|scale| *scale >= 0.0);
    faults.expect(objective.scales().is_none_or(has_shape), "scales", || {
        "each coordinate needs one, 0 or more".into()
    });
    faults.expect(objective.intercepts().iter().all(|&j| j < dimension), "intercept", || {
        "is out of range".into()
    });
    faults.expect(objective.start(2).check("", dimension).is_ok(), "start", || {
        "is not finite, or has another dimension".into()
    });
    for x in points {
        let (value, value_only) = (evaluate(objective, &x.to_dense()).0, objective.value(x));
        faults.expect(agree(value, value_only, CONFORMANCE_SAME_VALUE, 0.0), "value", || {
            format!("gives {value_only} where f is {value}")
        });
        let bound = objective.lower_bound().unwrap_or(f64::NEG_INFINITY);
        faults
            .expect(bound <= value, "lower_bound", || format!("is {bound}, but f reaches {value}"));
        hessian(objective, x, faults);
    }

    // Convexity requires (y − x)ᵀ(∇f(y) − ∇f(x)) ≥ 0, and a Lipschitz constant L requires
    // ‖∇f(y) − ∇f(x)‖ ≤ L‖y − x‖. Both are tested on pairs of the given points, and on pairs that
    // differ in one coordinate.
    let close_pairs = points.iter().cartesian_product(0..dimension).map(|(x, index)| {
        let mut y = x.clone();
        y.set(index, x.get(index) + 0.1);
        (x.clone(), y, Some(index))
    });
    let (lipschitz, pair_lipschitz) = (objective.lipschitz(), objective.pair_lipschitz());
    for (x, y, index) in
        points.iter().cloned().tuple_combinations().map(|(x, y)| (x, y, None)).chain(close_pairs)
    {
        let (x, y) = (x.to_dense(), y.to_dense());
        let minus = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect_vec();
        let (step, change) =
            (minus(&y, &x), minus(&evaluate(objective, &y).1, &evaluate(objective, &x).1));
        let (length, change_norm) = (dot(&step, &step).sqrt(), dot(&change, &change).sqrt());
        let is_monotone = !objective.is_convex()
            || dot(&step, &change) >= -CONFORMANCE_INEQUALITY_SLACK * length * change_norm;
        faults.expect(is_monotone, "is_convex", || format!("f bends down between {x:?} and {y:?}"));
        let coordinate_change = index.map_or(0.0, |index| change[index].abs());
        for (method, constant, change_norm) in [
            ("lipschitz", lipschitz, change_norm),
            ("pair_lipschitz", pair_lipschitz, coordinate_change),
        ] {
            let constant = constant.unwrap_or(f64::INFINITY);
            faults.expect(
                change_norm <= constant * length * (1.0 + CONFORMANCE_INEQUALITY_SLACK)
                    || length == 0.0,
                method,
                || {
                    format!(
                        "is {constant}, but the gradient changes at the rate {}",
                        change_norm / length
                    )
                },
            );
        }
    }
}

fn hessian(objective: &dyn Objective, x: &SparseVector, faults: &mut Faults) {
    // The indices are passed in descending order, to catch a method that ignores their order.
    let indices = (0..objective.dimension()).rev().collect_vec();
    let Some(block) = objective.hessian(x, &indices) else { return };
    let has_shape = block.len() == indices.len() * indices.len();
    faults.expect(has_shape, "hessian", || {
        format!("has {} entries for {} indices", block.len(), indices.len())
    });
    for (row, &i) in block.chunks_exact(indices.len()).zip(&indices) {
        let estimates = CONFORMANCE_DIFFERENCE_STEPS
            .map(|relative_step| differences(objective, x, i, relative_step).1);
        for (&entry, &j) in row.iter().zip(&indices) {
            let is_right = estimates.iter().any(|estimate| {
                agree(
                    estimate[j],
                    entry,
                    CONFORMANCE_DERIVATIVE,
                    CONFORMANCE_DERIVATIVE_FLOOR * largest(&block),
                )
            });
            faults.expect(is_right, "hessian", || {
                format!("entry ({i}, {j}) is {entry}, but differences give {}", estimates[1][j])
            });
        }
    }
}
