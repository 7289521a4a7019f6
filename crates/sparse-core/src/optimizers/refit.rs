//! The default refit: descent on an objective known only through its whole gradient.

use super::descent::minimize_from;
use super::planes::minimize_with_bound;
use super::{Smooth, secant_curvature};
use crate::internal::ScaledCholesky;
use crate::{Fit, Objective, Scope, SparseVector, Status};

/// The most indices for which a refit proves a bound. That takes a few gradients for each index, and arithmetic
/// that grows with the cube of their number.
const MOST_BOUNDED: usize = 400;

/// f as a function of the coordinates in `support`, with the others held as they are in `x`.
struct Slice<'a, O: ?Sized> {
    objective: &'a O,
    support: &'a [usize],
    scope: &'a Scope,
    x: Vec<f64>,
    gradient: Vec<f64>,
    /// The gradients and the rows of Hessians that were asked for.
    evaluations: usize,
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
        self.evaluations += 1;
        let value = self.objective.value_and_partials(&self.x, self.support, &mut self.gradient);
        self.support.iter().zip(gradient).for_each(|(&index, out)| *out = self.gradient[index]);
        value
    }

    fn hessian(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        let x = self.point(z);
        let block = self.objective.hessian(&x, self.support)?;
        self.evaluations += z.len();
        (block.len() == z.len().pow(2)).then_some(block)
    }

    fn diagonal(&mut self, z: &[f64]) -> Vec<f64> {
        let value = self.evaluate(z, &mut []);
        self.evaluations += z.len();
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
    from_point(objective, support, &start.restricted_to(support), scope)
}

/// The same, with the factor of a Hessian on `support` from near `start`.
pub(super) fn from_hessian<O: Objective + ?Sized>(
    objective: &O,
    support: &[usize],
    start: &SparseVector,
    factor: ScaledCholesky,
    scope: &Scope,
) -> Fit {
    minimize_slice(objective, support, &start.restricted_to(support), Some(factor), scope)
}

/// Minimises over the coordinates at `support`, with all others held at their values in `x`.
pub(super) fn from_point<O: Objective + ?Sized>(
    objective: &O,
    support: &[usize],
    x: &SparseVector,
    scope: &Scope,
) -> Fit {
    minimize_slice(objective, support, x, None, scope)
}

fn minimize_slice<O: Objective + ?Sized>(
    objective: &O,
    support: &[usize],
    x: &SparseVector,
    nearby_hessian: Option<ScaledCholesky>,
    scope: &Scope,
) -> Fit {
    let (dense, gradient) = (x.to_dense(), vec![0.0; x.dimension()]);
    let mut function = Slice { objective, support, scope, x: dense, gradient, evaluations: 0 };
    let minimum = minimize_from(&mut function, x.gather(support), nearby_hessian, scope);
    let mut fit = Fit::new(function.point(&minimum.z), minimum.value, minimum.status)
        .with_bound(f64::INFINITY, 0.0);
    if scope.needs_bounds() && objective.is_convex() && support.len() <= MOST_BOUNDED {
        let rounding = |z: &[f64], value: f64| {
            let mut x = x.clone();
            support.iter().zip(z).for_each(|(&index, &entry)| x.set(index, entry));
            objective.rounding(&x, value)
        };
        let (lowest, bound) = minimize_with_bound(&mut function, minimum.z, &rounding, scope);
        (fit.x, fit.value) = (function.point(&lowest.z), lowest.value);
        fit.rounding = rounding(&lowest.z, lowest.value);
        fit.lower_bound = bound.max(objective.lower_bound().unwrap_or(f64::NEG_INFINITY));
        if scope.is_tight(&fit) {
            fit.status = Status::Converged;
        }
    }
    // The objective's estimate of a refit is taken to stand for this many evaluations, as the default one does.
    let estimated = (10 + 3 * support.len()) as f64;
    fit.with_work(objective.refit_work(support.len()) * function.evaluations as f64 / estimated)
}
