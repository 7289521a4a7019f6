//! The default refit: descent on an objective known only through its whole gradient.

use super::descent::{Nearby, minimize_from};
use super::planes::minimize_with_bound;
use super::{Smooth, secant_curvature};
use crate::{Fit, Objective, Scope, SparseVector, Status};

/// The most indices for which a refit proves a bound. That takes a few gradients for each index, and arithmetic
/// that grows with the cube of their number.
const MOST_BOUNDED: usize = 400;

/// f as a function of the coordinates in `support`, with the others held as they are in `x`.
struct Slice<'a> {
    objective: &'a dyn Objective,
    support: &'a [usize],
    scope: &'a Scope,
    x: Vec<f64>,
    gradient: Vec<f64>,
    /// The gradients and the rows of Hessians that were asked for.
    evaluations: usize,
}

impl<'a> Slice<'a> {
    fn new(
        objective: &'a dyn Objective,
        support: &'a [usize],
        x: Vec<f64>,
        scope: &'a Scope,
    ) -> Self {
        Self { objective, support, scope, gradient: vec![0.0; x.len()], x, evaluations: 0 }
    }

    /// The objective's estimate of a refit is taken to stand for 10 + 3s evaluations, as the default one does.
    fn work(&self) -> f64 {
        let size = self.support.len();
        self.objective.refit_work(size) * self.evaluations as f64 / (10 + 3 * size) as f64
    }

    fn place(&mut self, z: &[f64]) {
        self.support.iter().zip(z).for_each(|(&index, &entry)| self.x[index] = entry);
    }

    fn point(&mut self, z: &[f64]) -> SparseVector {
        self.place(z);
        SparseVector::from_dense(&self.x)
    }
}

impl Smooth for Slice<'_> {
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
    from_point(objective.as_objective(), support, &start.restricted_to(support), scope)
}

/// The refit from the entries `z` on `support`, by L-BFGS from a `nearby` Hessian. It proves no bound. If it is given up
/// because it cannot get below the cutoff, its value is ∞. If it does not converge, its status is
/// [`Status::IterationLimit`].
pub(super) fn from_nearby(
    objective: &dyn Objective,
    support: &[usize],
    z: Vec<f64>,
    nearby: Nearby,
    scope: &Scope,
) -> Fit {
    let mut function = Slice::new(objective, support, vec![0.0; objective.dimension()], scope);
    let minimum = minimize_from(&mut function, z, Some(nearby), scope);
    let (value, status) = match minimum.status {
        Status::Converged => (minimum.value, Status::Converged),
        Status::ValueReached => (f64::INFINITY, Status::IterationLimit),
        _ => (minimum.value.min(f64::MAX), Status::IterationLimit),
    };
    Fit::new(function.point(&minimum.z), value, status)
        .with_bound(f64::INFINITY, 0.0)
        .with_work(function.work())
}

/// Minimises over the coordinates at `support`, with all others held at their values in `x`.
pub(super) fn from_point(
    objective: &dyn Objective,
    support: &[usize],
    x: &SparseVector,
    scope: &Scope,
) -> Fit {
    let mut function = Slice::new(objective, support, x.to_dense(), scope);
    let minimum = minimize_from(&mut function, x.gather(support), None, scope);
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
    fit.with_work(function.work())
}
