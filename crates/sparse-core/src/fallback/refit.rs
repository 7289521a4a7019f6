//! The default refit: descent on an objective known only through its whole gradient.

use super::{Smooth, minimize, secant_curvature};
use crate::{Fit, Objective, Scope, SparseVector};

struct Restricted<'a, O: ?Sized> {
    objective: &'a O,
    support: &'a [usize],
    scope: &'a Scope,
    x: Vec<f64>,
    gradient: Vec<f64>,
}

impl<O: Objective + ?Sized> Smooth for Restricted<'_, O> {
    fn evaluate(&mut self, z: &[f64], gradient: &mut [f64]) -> f64 {
        self.support.iter().zip(z).for_each(|(&index, &entry)| self.x[index] = entry);
        let value = self.objective.value_and_gradient(&self.x, &mut self.gradient);
        self.support.iter().zip(gradient).for_each(|(&index, out)| *out = self.gradient[index]);
        value
    }

    fn hessian(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        let x = SparseVector::on_support(self.x.len(), self.support, z);
        self.objective.hessian(&x, self.support).filter(|block| block.len() == z.len().pow(2))
    }

    fn diagonal(&mut self, z: &[f64]) -> Vec<f64> {
        let value = self.evaluate(z, &mut []);
        let curvature = |&index: &usize| {
            let origin = (value, self.gradient[index]);
            secant_curvature(self.objective, &mut self.x, index, origin, self.scope)
        };
        self.support.iter().map(curvature).collect()
    }
}

/// The default of [`Objective::refit`].
pub fn refit<O: Objective + ?Sized>(
    objective: &O,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> Fit {
    let zeros = vec![0.0; objective.dimension()];
    let mut function = Restricted { objective, support, scope, x: zeros.clone(), gradient: zeros };
    let minimum = minimize(&mut function, start.gather(support), scope);
    let x = SparseVector::on_support(objective.dimension(), support, &minimum.z);
    Fit::new(x, minimum.value, minimum.status)
}
