//! The refit by conjugate gradients, which stores no column and takes two products a step.
//!
//! It works on the normal equations in the scaled variables, but keeps the residual itself and never forms AᵀA. A
//! start from a search, or from the last iterate of a solver, leaves only a few steps to do.
//! Source: Hestenes and Stiefel (1952), in the form known as CGLS.

use sparse_core::tolerance::PRODUCT_REFIT_GRADIENT;
use sparse_core::{Fit, Objective, Scope, SparseVector, Status};
use sparse_linalg::kernels::{add_scaled, dot};

use super::LeastSquares;
use crate::tolerance::{CG_GRADIENT, CG_ROUNDING};

/// On a large implicit matrix, a refit ends after this many steps. They gain eight digits at a condition number of
/// a hundred.
const MOST_STEPS_BY_PRODUCTS: usize = 1000;

impl LeastSquares<'_> {
    /// The fit on `support` from `start`, in at most `most_steps` if those are given.
    pub(super) fn by_conjugate_gradients(
        &self,
        support: &[usize],
        start: &SparseVector,
        most_steps: Option<usize>,
        scope: &Scope,
    ) -> Fit {
        let (tolerance, limit) = match self.product_work() {
            Some(_) => (PRODUCT_REFIT_GRADIENT, MOST_STEPS_BY_PRODUCTS),
            None => (CG_GRADIENT, 100 + 10 * support.len()),
        };
        let tolerance = tolerance.max(self.model.data.product_error().powi(2));
        let columns = support.iter().copied().zip(self.scales_at(support));
        let (support, scales): (Vec<_>, Vec<_>) = columns.filter(|&(_, scale)| scale > 0.0).unzip();
        let vector = |values: &[f64]| SparseVector::on_support(self.dimension(), &support, values);

        let (curvatures, mut values) = (self.row_curvatures(), start.gather(&support));
        let (mut value, mut row_slopes) = self.value_and_slopes(&vector(&values));
        let (mut gradient, mut direction) = (vec![0.0; self.dimension()], vec![0.0; support.len()]);
        let (mut previous, mut steps) = (f64::INFINITY, 0);
        let status = loop {
            self.model.gradient(&vector(&values), &row_slopes, &mut gradient);
            let slopes = Vec::from_iter(
                support.iter().zip(&scales).map(|(&j, scale)| 0.5 * gradient[j] / scale),
            );
            let size = dot(&slopes, &slopes);
            if let Some(interruption) = scope.interruption() {
                break interruption;
            } else if !size.is_finite() {
                break Status::NumericalTrouble;
            } else if size <= tolerance * value + CG_ROUNDING * self.rounding.powi(2) {
                break Status::Converged;
            } else if steps >= most_steps.map_or(limit, |most| most.min(limit)) {
                break Status::IterationLimit;
            }
            for ((entry, slope), scale) in direction.iter_mut().zip(&slopes).zip(&scales) {
                *entry = size / previous * *entry - slope / scale;
            }
            let (step, image) = (vector(&direction), self.model.image(&vector(&direction)));
            let changes = Vec::from_iter(image.iter().zip(&curvatures).map(|(e, c)| e * c));
            let curvature = dot(&changes, &image) + 2.0 * self.model.penalty(&step);
            let descent: f64 = step.iter().map(|(j, entry)| -gradient[j] * entry).sum();
            if curvature <= 0.0 || descent <= 0.0 {
                break Status::NumericalTrouble;
            }
            add_scaled(&mut values, descent / curvature, &direction);
            add_scaled(&mut row_slopes, descent / curvature, &changes);
            value = self.value_of_slopes(&row_slopes) + self.model.penalty_on(&support, &values);
            (previous, steps) = (size, steps + 1);
        };
        // The updates of the residual carry their rounding errors, so f is evaluated anew.
        let x = vector(&values);
        let value = if steps > 0 { self.value(&x) } else { value };
        // A small gradient says nothing of how far f can fall along a nearly flat direction.
        let rounding = self.rounding(&x, value);
        let fit = Fit::new(x, value, status).with_bound(f64::INFINITY, rounding);
        fit.with_work((steps + 1) as f64 * self.gradient_work())
    }

    /// Σwr², from the slopes 2wr of the rows.
    fn value_of_slopes(&self, slopes: &[f64]) -> f64 {
        let rows =
            slopes.iter().zip(self.model.data.weights()).filter(|(_, weight)| **weight > 0.0);
        rows.map(|(slope, weight)| 0.25 * slope * slope / weight).sum()
    }
}
