//! Newton's method on a few coordinates of a model.
//!
//! With k outputs the Hessian of s columns has the order sk, and forming it takes sk products. So the direction comes
//! from conjugate gradients instead, with each output's own block as the preconditioner. They get as many products
//! as would pay for the matrix, which takes over if that is not enough.
//! Source: Nocedal and Wright, *Numerical Optimization*, 2nd edition, section 7.1.

use itertools::Itertools;
use sparse_core::internal::ScaledCholesky;
use sparse_core::optimizers::{Minimum, Smooth, minimize};
use sparse_core::{Objective, Scope, Status};
use sparse_linalg::kernels::{add_scaled, dot, weighted_gram_of};

use super::on_support::{OnSupport, Output};
use super::{Hessian, Invariance};
use crate::tolerance::INEXACT_NEWTON;

/// Up to this order, the whole Hessian costs no more than conjugate gradients.
const MOST_FOR_MATRIX: usize = 24;

pub(super) struct Newton<'f> {
    function: &'f OnSupport<'f>,
    /// The positions of each column that has all its outputs in z, if the loss is blind to their sum.
    redundant: Vec<Vec<usize>>,
    is_inexact: bool,
    /// The factorised block of each output, from the first step.
    preconditioner: Vec<ScaledCholesky>,
    pub(super) work: f64,
}

impl<'f> Newton<'f> {
    /// The method on `function`. Only exact steps can show a bound, so a `scope` that needs one gets no others.
    pub(super) fn new(function: &'f OnSupport<'f>, scope: &Scope) -> Self {
        let (model, order) = (function.model, function.indices.len());
        let mut redundant = Vec::new();
        if model.loss.invariance() == Invariance::AcrossOutputs {
            let column = |k: &usize| function.indices[*k] / model.outputs;
            let by_columns = (0..order).sorted_by_key(column).collect_vec();
            let entries = by_columns.chunk_by(|a, b| column(a) == column(b));
            redundant.extend(entries.filter(|entry| entry.len() == model.outputs).map(Vec::from));
        }
        let is_inexact = model.outputs > 1
            && order > MOST_FOR_MATRIX
            && model.is_convex()
            && !scope.needs_bounds();
        Self { function, redundant, is_inexact, preconditioner: Vec::new(), work: 0.0 }
    }

    /// Takes out of `vector` what the loss is blind to.
    pub(super) fn centre(&self, vector: &mut [f64]) {
        for entry in &self.redundant {
            let mean = entry.iter().map(|&k| vector[k]).sum::<f64>() / entry.len() as f64;
            entry.iter().for_each(|&k| vector[k] -= mean);
        }
    }

    /// Minimises from `z`. Also returns how far f can be below the end point, or ∞ if the last step does not show it.
    pub(super) fn minimize(&mut self, mut z: Vec<f64>, scope: &Scope) -> (Minimum, f64) {
        self.centre(&mut z);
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

    /// The matrix of `hessian`, with a curvature added along each redundant direction. The gradient has no part
    /// along those, so Newton's direction stays the same.
    pub(super) fn matrix_of(&self, hessian: &Hessian<'_>) -> Vec<f64> {
        let (order, mut matrix) = (self.function.indices.len(), self.function.matrix_of(hessian));
        for entry in &self.redundant {
            let trace: f64 = entry.iter().map(|&k| matrix[k * order + k]).sum();
            for (i, j) in entry.iter().cartesian_product(entry) {
                matrix[i * order + j] += trace / entry.len().pow(2) as f64;
            }
        }
        matrix
    }

    /// The block of one `output`, whose rows have these `curvatures`. `None` if it is singular.
    fn factorize(&self, output: &Output, curvatures: &[f64]) -> Option<ScaledCholesky> {
        let (block, mut factor) =
            (weighted_gram_of(&output.columns, curvatures), ScaledCholesky::default());
        for (i, &position) in output.positions.iter().enumerate() {
            let ridge = self.function.model.ridge_at(self.function.indices[position]);
            let row = &block[i * output.positions.len()..];
            factor.push(&row[..i], row[i] + 2.0 * ridge)?;
        }
        Some(factor)
    }

    fn precondition(&self, residual: &[f64]) -> Vec<f64> {
        let mut solved = vec![0.0; residual.len()];
        for (output, factor) in self.function.outputs.iter().zip(&self.preconditioner) {
            let mut part = output.positions.iter().map(|&k| residual[k]).collect_vec();
            factor.solve(&mut part);
            output.positions.iter().zip(part).for_each(|(&k, entry)| solved[k] = entry);
        }
        self.centre(&mut solved);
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
        for _ in 0..order {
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
        self.function.value_and_gradient(z, gradient)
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
        Some(self.matrix_of(&self.function.model.loss.hessian(&self.function.predict(z))))
    }
}
