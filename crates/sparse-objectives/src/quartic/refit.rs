//! The minimisation of f on a fixed support.
//!
//! The first steps use the Gauss-Newton matrix. It is positive semidefinite, so it gives descent
//! directions even far from a minimum. Later steps use the Hessian, for Newton's quadratic
//! convergence.
//!
//! - **Source:** Nocedal and Wright, *Numerical Optimization*, 2nd edition, section 10.3.

use sparse_core::optimizers::{Smooth, minimize};
use sparse_core::{Fit, Objective, Scope, SparseVector};

use super::QuadraticMeasurements;
use super::measurements::Evaluation;

const GAUSS_NEWTON_STEPS: usize = 6;

/// f as a function of the entries on the support.
struct RefitProblem {
    objective: QuadraticMeasurements<'static>,
    /// The point last evaluated.
    at: Option<Evaluation>,
    steps: usize,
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
        Some(if self.steps > GAUSS_NEWTON_STEPS {
            self.objective.hessian_at(&at, &indices)
        } else {
            self.objective.gauss_newton_at(&at, &indices)
        })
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
    let minimum =
        minimize(&mut RefitProblem { objective: restricted, at: None, steps: 0 }, z, scope);
    Fit::new(
        SparseVector::on_support(objective.dimension(), support, &minimum.z),
        minimum.value,
        minimum.status,
    )
}
