//! The refit of many rows or of hundreds of columns, if those are well-conditioned.
//!
//! The normal equations give a first point. Each further step solves them for the gradient at the last point, which
//! comes from the true residual, so the result is as accurate as that of QR. With λ the least eigenvalue of the
//! columns' Gram matrix and g half of that gradient, f is at most ‖g‖²/λ above its minimum.
//! Source: Björck, *Stability analysis of the method of seminormal equations for linear least squares problems*,
//! Linear Algebra and its Applications 88 (1987).

use sparse_core::tolerance::GRAM_ROUNDING;
use sparse_core::{Fit, Objective, Route, Scope, Status};
use sparse_linalg::definite::least_eigenvalue;
use sparse_linalg::kernels::{add_scaled, dot};

use super::LeastSquares;
use crate::gram::ScaledQuadratic;
use crate::tolerance::{REFINED_GAP, WELL_CONDITIONED};

/// An operation of QR, which takes one column at a time, lasts as long as this many in a pass with a block of them.
const QR_SLOWNESS: f64 = 8.0;
/// Each step gains at least six digits.
const MOST_STEPS: usize = 4;

impl LeastSquares<'_> {
    /// The fit on `support`, or `None` if QR suits it better.
    pub(super) fn by_refinement(&self, support: &[usize], scope: &Scope) -> Option<Fit> {
        let (rows, size) = (self.model.data.rows(), support.len());
        if size == 0 || !self.model.data.knows_norms() || self.product_work().is_some() {
            return None;
        }
        // A search has mostly left the columns of the Gram matrix behind. Each that is missing takes a pass, which
        // is worth it for a proof, or where the passes are less work than QR. Beyond the room for QR, conjugate
        // gradients take fewer passes over a sparse matrix.
        let (matrix, qr_work) = (self.model.data.operator(), (rows * size * size) as f64);
        let is_at_hand = || {
            let missing = support.iter().filter(|&&index| !self.gram().holds(index)).count();
            let is_quick = missing as f64 * matrix.pass_work() <= QR_SLOWNESS * qr_work;
            missing <= 2
                || (scope.needs_bounds() && size <= self.gram().capacity())
                || (is_quick && (matrix.is_dense() || self.can_factorize(size, scope)))
        };
        if !(is_at_hand() && scope.takes(Route::NormalEquations, qr_work)) {
            return None;
        }
        let error = GRAM_ROUNDING + rows as f64 * f64::EPSILON;
        let gram = least_eigenvalue(&self.gram().block(support), &vec![1.0; size], error)?;
        if gram.least < WELL_CONDITIONED {
            return None;
        }

        let mut z = gram.solve(&Vec::from_iter(support.iter().map(|&j| self.linear()[j])));
        for step in 1..=MOST_STEPS {
            let x = self.unscaled(support, &z);
            let (value, row_slopes) = self.value_and_slopes(&x);
            let slope = |(&j, product): (&usize, f64)| {
                (0.5 * product + self.model.ridge_at(j) * x.get(j)) / self.norms()[j]
            };
            let slopes = Vec::from_iter(
                support.iter().zip(self.model.products_on(support, &row_slopes)).map(slope),
            );
            let (gap, rounding) = (dot(&slopes, &slopes) / gram.least, self.rounding(&x, value));
            // The slopes cannot get below the rounding error of the residual.
            let floor = (self.residual_error(&x).powi(2) / gram.least).min(rounding);
            if gap <= REFINED_GAP * value + floor {
                let work = step as f64 * self.gradient_work().min((4 * rows * size) as f64)
                    + (size as f64).powi(3);
                return Some(
                    Fit::new(x, value, Status::Converged).with_bound(gap, rounding).with_work(work),
                );
            }
            add_scaled(&mut z, -1.0, &gram.solve(&slopes));
        }
        None
    }
}
