//! The minimisation of f on a fixed support.
//!
//! The first steps use the Gauss-Newton matrix. It is positive semidefinite, so it gives descent
//! directions even far from a minimum. Later steps use the Hessian, for Newton's quadratic
//! convergence.
//!
//! Turning a complex signal by a global phase leaves f as it is, so both matrices are singular along that turn.
//! A term of rank one gives it a curvature. The gradient has no part along it, so the minimisers stay the same.
//!
//! - **Source:** Nocedal and Wright, *Numerical Optimization*, 2nd edition, section 10.3.

use sparse_core::optimizers::{Smooth, minimize};
use sparse_core::{Fit, Objective, Scope, SparseVector};
use sparse_linalg::kernels::{add_scaled, dot};

use super::QuadraticMeasurements;
use super::measurements::Evaluation;

const GAUSS_NEWTON_STEPS: usize = 6;

/// f as a function of the entries on the support.
struct RefitProblem {
    objective: QuadraticMeasurements<'static>,
    /// The point last evaluated.
    at: Option<Evaluation>,
    steps: usize,
    /// For a complex signal, the position of each coordinate's other part, and the sign with which that part
    /// enters the coordinate of iz.
    partners: Option<Vec<(usize, f64)>>,
}

impl RefitProblem {
    /// Adds to `matrix` a curvature along iz that is as large as its mean diagonal entry.
    fn fix_phase(&self, z: &[f64], matrix: &mut [f64]) {
        let (Some(partners), true) = (&self.partners, dot(z, z) > 0.0) else { return };
        let turn = Vec::from_iter(partners.iter().map(|&(other, sign)| sign * z[other]));
        let trace: f64 = matrix.iter().step_by(z.len() + 1).map(|entry| entry.abs()).sum();
        let factor = trace / z.len() as f64 / dot(z, z);
        for (row, entry) in matrix.chunks_exact_mut(z.len()).zip(&turn) {
            add_scaled(row, factor * entry, &turn);
        }
    }
}

impl Smooth for RefitProblem {
    fn evaluate(&mut self, z: &[f64], gradient: &mut [f64]) -> f64 {
        let at = self.at.insert(self.objective.evaluate(SparseVector::from_dense(z)));
        self.objective.gradient_at(at, gradient);
        at.value()
    }

    fn hessian(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        let x = SparseVector::from_dense(z);
        let at =
            self.at.take().filter(|at| at.x == x).unwrap_or_else(|| self.objective.evaluate(x));
        self.steps += 1;
        let indices = Vec::from_iter(0..z.len());
        let mut matrix = if self.steps > GAUSS_NEWTON_STEPS {
            self.objective.hessian_at(&at, &indices)
        } else {
            self.objective.gauss_newton_at(&at, &indices)
        };
        self.fix_phase(z, &mut matrix);
        Some(matrix)
    }
}

pub(super) fn refit(
    objective: &QuadraticMeasurements<'_>,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> Fit {
    let restricted = QuadraticMeasurements {
        map: objective.map.on_coordinates(support),
        targets: objective.targets.clone(),
        entry_width: 1,
    };
    let mut z = start.gather(support);
    if z.iter().all(|&entry| entry == 0.0) {
        // Zero is a stationary point, which descent would never leave.
        z = restricted.start(support.len()).to_dense();
    }
    let partner = |&j: &usize| {
        let other = support.iter().position(|&k| k == j ^ 1).filter(|_| objective.entry_width == 2);
        Some((other?, if j % 2 == 0 { -1.0 } else { 1.0 }))
    };
    let partners = support.iter().map(partner).collect();
    let mut problem = RefitProblem { objective: restricted, at: None, steps: 0, partners };
    let minimum = minimize(&mut problem, z, scope);
    Fit::new(
        SparseVector::on_support(objective.dimension(), support, &minimum.z),
        minimum.value,
        minimum.status,
    )
}
