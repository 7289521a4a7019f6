//! Newton's method on a few coordinates of a model.
//!
//! With k outputs the Hessian of s columns has the order sk, and forming it takes sk products. So the direction comes
//! from conjugate gradients instead, with each output's own block as the preconditioner. They get as many products
//! as would pay for the matrix, which takes over if that is not enough.
//! Source: Nocedal and Wright, *Numerical Optimization*, 2nd edition, section 7.1.

use itertools::Itertools;
use sparse_core::internal::ScaledCholesky;
use sparse_core::optimizers::{Minimum, Smooth, minimize};
use sparse_core::{Objective, Route, Scope, Status};
use sparse_linalg::kernels::{add_scaled, dot};

use super::Hessian;
use super::hessian::{bend_redundant, centre};
use super::on_support::{OnSupport, Output};
use crate::tolerance::INEXACT_NEWTON;

pub(super) struct Newton<'f> {
    function: &'f OnSupport<'f>,
    scope: &'f Scope,
    /// The positions of each column that has all its outputs in z, if the loss is blind to their sum.
    redundant: Vec<Vec<usize>>,
    is_inexact: bool,
    /// The factorised block of each output, from the first step.
    preconditioner: Vec<ScaledCholesky>,
    /// What is known of the start.
    pub(super) first_value: Option<(f64, Vec<f64>)>,
    pub(super) first_hessian: Option<Vec<f64>>,
    pub(super) work: f64,
}

impl<'f> Newton<'f> {
    /// The method on `function`. Only exact steps can show a bound, so a `scope` that needs one gets no others.
    pub(super) fn new(function: &'f OnSupport<'f>, scope: &'f Scope) -> Self {
        let (model, order) = (function.model, function.indices.len());
        let is_inexact = model.outputs > 1
            && model.is_convex()
            && !scope.needs_bounds()
            && scope.takes(Route::InexactNewton, order as f64);
        let (redundant, preconditioner) = (model.redundant(&function.indices), Vec::new());
        Self {
            function,
            scope,
            redundant,
            is_inexact,
            preconditioner,
            first_value: None,
            first_hessian: None,
            work: 0.0,
        }
    }

    /// Minimises from `z`, which is centred. Also returns how far f can be below the end point, or ∞ if the last step does not show it.
    pub(super) fn minimize(&mut self, z: Vec<f64>) -> (Minimum, f64) {
        let scope = self.scope;
        let (minimum, function) = (minimize(self, z, scope), self.function);
        let is_short = || {
            let (eta, step) = (function.predict(&minimum.z), function.image(&minimum.direction));
            function.model.loss.is_short_step(&eta, &step)
        };
        let gap = match minimum.newton_gain {
            _ if minimum.status != Status::Converged || !function.is_convex() => f64::INFINITY,
            // The gradient was zero at the start.
            None if minimum.steps == 0 => 0.0,
            Some(gain) if is_short() => 2.0 * gain,
            _ => f64::INFINITY,
        };
        (minimum, gap)
    }

    /// The matrix of the Hessian at `eta`, with a curvature along each redundant direction. `None` if the run is interrupted.
    pub(super) fn matrix_at(&self, eta: &[f64]) -> Option<Vec<f64>> {
        let OnSupport { model, indices, .. } = self.function;
        let is_interrupted = || self.scope.is_interrupted();
        let mut matrix = model.hessian_rows(
            &model.loss.hessian(eta),
            indices,
            indices.len(),
            &is_interrupted,
        )?;
        bend_redundant(&mut matrix, indices.len(), &self.redundant);
        Some(matrix)
    }

    /// The block of one `output`, whose rows have these `curvatures`. `None` if it is singular or the run is interrupted.
    fn factorize(&self, output: &Output, curvatures: &[f64]) -> Option<ScaledCholesky> {
        let OnSupport { model, indices, .. } = self.function;
        let columns = output.positions.iter().map(|&k| indices[k] / model.outputs).collect_vec();
        let block = (!self.scope.is_interrupted())
            .then(|| model.linear.hessian(&columns, &output.columns, curvatures))?;
        ScaledCholesky::of(columns.len(), |i, j| block[i * columns.len() + j])
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        let mut solved = vec![0.0; residual.len()];
        for (output, factor) in self.function.outputs.iter().zip(&self.preconditioner) {
            let mut part = output.positions.iter().map(|&k| residual[k]).collect_vec();
            factor.solve(&mut part);
            output.positions.iter().zip(part).for_each(|(&k, entry)| solved[k] = entry);
        }
        centre(&mut solved, &self.redundant);
        solved
    }

    /// −H⁻¹`gradient` to a few digits, or `None` if that takes too long.
    fn conjugate_gradients(&mut self, hessian: &Hessian<'_>, gradient: &[f64]) -> Option<Vec<f64>> {
        let (function, order) = (self.function, gradient.len());
        if self.preconditioner.is_empty() {
            let outputs =
                function.outputs.iter().zip(hessian.diagonal.chunks(function.model.rows()));
            let factors = outputs.map(|(output, curvatures)| self.factorize(output, curvatures));
            self.preconditioner = factors.collect::<Option<_>>()?;
            self.work += function.outputs.len() as f64
                * function.model.step_work(order / function.outputs.len())
                / 4.0;
        }
        let mut residual = gradient.iter().map(|slope| -slope).collect_vec();
        let (mut solution, mut direction) = (vec![0.0; order], self.precondition(&residual));
        let first = dot(&residual, &direction);
        let mut size = first;
        for _ in (0..order).take_while(|_| !self.scope.is_interrupted()) {
            let product = function.multiply(hessian, &direction);
            self.work +=
                function.gradient_work() / 2.0 + (order * order / function.outputs.len()) as f64;
            let length =
                Some(size / dot(&direction, &product)).filter(|t| t.is_normal() && *t > 0.0)?;
            add_scaled(&mut solution, length, &direction);
            add_scaled(&mut residual, -length, &product);
            let mut next = self.precondition(&residual);
            let next_size = dot(&residual, &next);
            if next_size <= INEXACT_NEWTON * first {
                return Some(solution);
            }
            add_scaled(&mut next, next_size / size, &direction);
            (direction, size) = (next, next_size);
        }
        None
    }
}

impl Smooth for Newton<'_> {
    fn evaluate(&mut self, z: &[f64], gradient: &mut [f64]) -> f64 {
        self.work += self.function.gradient_work();
        let Some((value, known)) = self.first_value.take() else {
            return self.function.value_and_gradient(z, gradient);
        };
        gradient.copy_from_slice(&known);
        value
    }

    fn inexact_newton(&mut self, z: &[f64], gradient: &[f64]) -> Option<Vec<f64>> {
        if !self.is_inexact {
            return None;
        }
        let hessian = self.function.model.loss.hessian(&self.function.predict(z));
        let direction = self.conjugate_gradients(&hessian, gradient);
        self.is_inexact = direction.is_some();
        direction
    }

    fn hessian(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        self.work += self.function.model.step_work(z.len());
        self.first_hessian.take().or_else(|| self.matrix_at(&self.function.predict(z)))
    }
}
