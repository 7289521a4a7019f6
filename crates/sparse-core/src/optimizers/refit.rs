//! The default refit: descent on an objective known only through its whole gradient.

use super::{Smooth, minimize, secant_curvature};
use crate::{Fit, Objective, Scope, SparseVector};

/// f as a function of the coordinates in `support`, with the others held as they are in `x`.
struct Slice<'a, O: ?Sized> {
    objective: &'a O,
    support: &'a [usize],
    scope: &'a Scope,
    x: Vec<f64>,
    gradient: Vec<f64>,
}

impl<O: ?Sized> Slice<'_, O> {
    fn place(&mut self, z: &[f64]) {
        self.support.iter().zip(z).for_each(|(&index, &entry)| self.x[index] = entry);
    }

    fn point(&mut self, z: &[f64]) -> SparseVector {
        self.place(z);
        SparseVector::from_dense(&self.x)
    }
}

impl<O: Objective + ?Sized> Smooth for Slice<'_, O> {
    fn evaluate(&mut self, z: &[f64], gradient: &mut [f64]) -> f64 {
        self.place(z);
        let value = self.objective.value_and_gradient(&self.x, &mut self.gradient);
        self.support.iter().zip(gradient).for_each(|(&index, out)| *out = self.gradient[index]);
        value
    }

    fn hessian(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        let x = self.point(z);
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
    from_point(
        objective,
        support,
        &SparseVector::on_support(start.dimension(), support, &start.gather(support)),
        scope,
    )
}

/// Minimises over the coordinates at `support`, with all others held at their values in `x`.
pub(super) fn from_point<O: Objective + ?Sized>(
    objective: &O,
    support: &[usize],
    x: &SparseVector,
    scope: &Scope,
) -> Fit {
    let mut function =
        Slice { objective, support, scope, x: x.to_dense(), gradient: vec![0.0; x.dimension()] };
    let minimum = minimize(&mut function, x.gather(support), scope);
    Fit::new(function.point(&minimum.z), minimum.value, minimum.status)
}
