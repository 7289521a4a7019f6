//! The refit: Gauss-Newton steps, which always descend, then Newton's, which converge fast.

use sparse_core::fallback::{Smooth, minimize};
use sparse_core::{Fit, Objective, Scope, SparseVector};

use super::QuadraticMeasurements;
use super::forms::Evaluated;

const GAUSS_NEWTON_STEPS: usize = 6;

struct Restricted {
    objective: QuadraticMeasurements<'static>,
    /// The point last evaluated.
    at: Option<Evaluated>,
    steps: usize,
}

impl Smooth for Restricted {
    fn evaluate(&mut self, z: &[f64], gradient: &mut [f64]) -> f64 {
        let at = self.at.insert(self.objective.at(SparseVector::from_dense(z)));
        self.objective.gradient_at(at, gradient);
        at.value()
    }

    fn hessian(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        let x = SparseVector::from_dense(z);
        let at = self.at.take().filter(|at| at.x == x).unwrap_or_else(|| self.objective.at(x));
        self.steps += 1;
        Some(self.objective.hessian_at(
            &at,
            &Vec::from_iter(0..z.len()),
            self.steps > GAUSS_NEWTON_STEPS,
        ))
    }
}

pub(super) fn refit(
    objective: &QuadraticMeasurements<'_>,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> Fit {
    let restricted = QuadraticMeasurements {
        forms: objective.forms.restricted(support),
        targets: objective.targets.clone(),
    };
    let mut z = start.gather(support);
    if z.iter().all(|&entry| entry == 0.0) {
        // Zero is a stationary point, which descent would never leave.
        z = restricted.start(support.len()).to_dense();
    }
    let minimum = minimize(&mut Restricted { objective: restricted, at: None, steps: 0 }, z, scope);
    Fit::new(
        SparseVector::on_support(objective.dimension(), support, &minimum.z),
        minimum.value,
        minimum.status,
    )
}
