//! Tests the claims about the form of f on which proofs rest.

use itertools::Itertools;

use super::faults::{Faults, agree, evaluate};
use crate::cholesky::dot;
use crate::tolerance::{CONFORMANCE_INEQUALITY_SLACK, CONFORMANCE_UPDATED_STATE};
use crate::{Objective, Scope, SparseVector};

/// Each point is also tried at these multiples, since a robust loss is quadratic near the origin alone.
const MULTIPLES: [f64; 3] = [1.0, 30.0, -1000.0];
/// The length of the step over which curvature is measured.
const STEP: f64 = 0.1;
/// A point that separates is doubled this many times.
const DOUBLINGS: i32 = 30;

pub(super) fn form(objective: &dyn Objective, points: &[SparseVector], faults: &mut Faults) {
    for (x, multiple) in points.iter().cartesian_product(MULTIPLES) {
        let x = scaled(x, multiple);
        let (value, gradient) = evaluate(objective, &x);
        quadratic(objective, &x, value, faults);
        if value.is_finite() {
            linear_system(objective, &x, value, faults);
            curvature(objective, &x, &gradient, faults);
        }
    }
    for x in points {
        restricted(objective, x, faults);
    }
    separates(objective, points, faults);
    for (method, detail) in objective.false_claims() {
        faults.expect(false, method, || detail);
    }
}

fn scaled(x: &SparseVector, multiple: f64) -> Vec<f64> {
    x.to_dense().iter().map(|entry| multiple * entry).collect()
}

/// A quadratic equals its Taylor polynomial at the origin.
fn quadratic(objective: &dyn Objective, x: &[f64], value: f64, faults: &mut Faults) {
    if !objective.is_quadratic() {
        return;
    }
    let zero = SparseVector::zeros(x.len());
    let Some(hessian) = objective.hessian(&zero, &(0..x.len()).collect_vec()) else {
        return faults.expect(false, "is_quadratic", || "needs `hessian` too".into());
    };
    let (constant, gradient) = evaluate(objective, &zero.to_dense());
    let bent = hessian.chunks_exact(x.len()).map(|row| dot(row, x)).collect_vec();
    let terms = [constant, dot(&gradient, x), 0.5 * dot(&bent, x)];
    let (model, scale) = (terms.iter().sum(), terms.iter().map(|term| term.abs()).sum());
    let is_equal = value.is_finite() && agree(value, model, CONFORMANCE_UPDATED_STATE, scale);
    faults.expect(is_equal, "is_quadratic", || {
        format!("f is {value} at {x:?}, but its parabola at the origin gives {model}")
    });
}

fn linear_system(objective: &dyn Objective, x: &[f64], value: f64, faults: &mut Faults) {
    let Some(data) = objective.linear_system() else { return };
    if data.columns() != x.len() {
        return faults.expect(false, "linear_system", || format!("has {} columns", data.columns()));
    }
    let mut fitted = vec![0.0; data.rows()];
    data.operator().apply(&SparseVector::from_dense(x), &mut fitted);
    let (mut squares, mut scale) = (0.0, 0.0);
    for ((b, fitted), weight) in data.adjusted_response().iter().zip(fitted).zip(data.weights()) {
        squares += weight * (b - fitted).powi(2);
        scale += weight * b * b;
    }
    faults.expect(agree(value, squares, CONFORMANCE_UPDATED_STATE, scale), "linear_system", || {
        format!("has the squared residual {squares} where f is {value}, at {x:?}")
    });
}

/// Tests that φ = f − (σ/2)‖x‖² bends up along a basis of directions that are conjugate for it. That is a Cholesky
/// factorisation of its Hessian, so it finds a direction of negative curvature that no coordinate shows.
fn curvature(objective: &dyn Objective, x: &[f64], gradient: &[f64], faults: &mut Faults) {
    let (method, modulus) = match objective.strong_convexity() {
        Some(modulus) => ("strong_convexity", modulus),
        None if objective.is_convex() || objective.is_quadratic() => ("is_convex", 0.0),
        None => return,
    };
    faults
        .expect(modulus == 0.0 || objective.is_convex(), method, || "needs `is_convex` too".into());
    let norm = |vector: &[f64]| dot(vector, vector).sqrt();
    let spared = [objective.intercepts(), objective.unshrunk()].concat();
    let mut earlier: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for coordinate in 0..x.len() {
        let mut step = vec![0.0; x.len()];
        step[coordinate] = 1.0;
        for (other, change) in &earlier {
            let multiple = dot(change, &step) / dot(change, other);
            step.iter_mut().zip(other).for_each(|(entry, other)| *entry -= multiple * other);
        }
        let factor = STEP / norm(&step);
        step.iter_mut().for_each(|entry| *entry *= factor);
        let moved = evaluate(objective, &x.iter().zip(&step).map(|(x, d)| x + d).collect_vec()).1;
        let ridge = |j: usize| if spared.contains(&j) { 0.0 } else { modulus * step[j] };
        let change = (0..x.len()).map(|j| moved[j] - gradient[j] - ridge(j)).collect_vec();
        let bend = dot(&step, &change);
        let slack = CONFORMANCE_INEQUALITY_SLACK * STEP * (norm(gradient) + norm(&moved));
        faults.expect(bend >= -slack || bend.is_nan(), method, || {
            let curvature = modulus + bend / (STEP * STEP);
            format!("f has the curvature {curvature} along {step:?} at {x:?}, below {modulus}")
        });
        if bend > slack {
            earlier.push((step, change));
        }
    }
}

fn restricted(objective: &dyn Objective, x: &SparseVector, faults: &mut Faults) {
    // The indices are passed in descending order, to catch a method that ignores their order.
    let indices = x.support().iter().copied().chain(objective.intercepts());
    let indices = indices.sorted().rev().dedup().collect_vec();
    let Some(part) = (!indices.is_empty()).then(|| objective.restricted(&indices)).flatten() else {
        return;
    };
    if part.dimension() != indices.len() {
        let detail = || format!("has {} coordinates for {indices:?}", part.dimension());
        return faults.expect(false, "restricted", detail);
    }
    let (value, gradient) = evaluate(objective, &x.to_dense());
    let (part_value, part_gradient) = evaluate(&*part, &x.gather(&indices));
    let size = gradient.iter().fold(0.0, |size, slope| slope.abs().max(size));
    let mut slopes = indices.iter().zip(&part_gradient);
    let is_same = agree(value, part_value, CONFORMANCE_UPDATED_STATE, 0.0)
        && slopes.all(|(&j, &slope)| agree(gradient[j], slope, CONFORMANCE_UPDATED_STATE, size));
    faults.expect(is_same, "restricted", || {
        format!(
            "gives {part_value} and {part_gradient:?} on {indices:?}, where f is {value} and its gradient \
             {gradient:?}"
        )
    });
}

/// Along a point that separates, f never rises, and gets as low as it does anywhere. The refits of the points are
/// tried too, since those are what a solver asks about.
fn separates(objective: &dyn Objective, points: &[SparseVector], faults: &mut Faults) {
    let Ok(scope) = Scope::new(objective, objective.dimension()) else { return };
    let refit = |x: &SparseVector| objective.refit(&scope.with_kept(x.support()), x, &scope).x;
    let points = points.iter().cloned().chain(points.iter().map(refit)).collect_vec();
    let lowest = points.iter().map(|x| objective.value(x)).fold(f64::INFINITY, f64::min);
    for x in points.iter().filter(|x| objective.separates(x)) {
        let along = |k: i32| evaluate(objective, &scaled(x, 2_f64.powi(k))).0;
        let values = (0..=DOUBLINGS).map(along).collect_vec();
        let is_falling = values.is_sorted_by(|before, after| !scope.improves(*before, *after));
        let last = values[values.len() - 1];
        faults.expect(is_falling && !scope.improves(lowest, last), "separates", || {
            format!("holds at {:?}, but f goes from {} to {last} along it", x.to_dense(), values[0])
        });
    }
}
