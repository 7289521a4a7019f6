//! The refit of least squares, which never squares the condition number.

use sparse_core::tolerance::{CG_GRADIENT, CG_ROUNDING, NEGLIGIBLE_COEFFICIENT};
use sparse_core::{Fit, Objective, Scope, SparseVector, Status};
use sparse_linalg::Qr;
use sparse_linalg::kernels::{add_scaled, dot};

use super::LeastSquares;
use crate::linear::LinearModel;

/// The most entries that the chosen columns may have for QR, which stores them.
const QR_ENTRIES: usize = 1 << 24;

impl LeastSquares<'_> {
    pub(super) fn minimize_on(
        &self,
        support: &[usize],
        start: &SparseVector,
        scope: &Scope,
    ) -> Fit {
        let mut fit = if self.model.data.rows() * support.len() <= QR_ENTRIES {
            self.by_qr(support)
        } else {
            self.by_conjugate_gradients(support, start, scope)
        };
        // A coefficient that moves the fit by less than its rounding error is noise, and is set to zero.
        for (index, value) in fit.x.clone().iter() {
            if value.abs() * self.norms[index] <= NEGLIGIBLE_COEFFICIENT * self.rounding {
                fit.x.set(index, 0.0);
            }
        }
        fit
    }

    /// The ridge enters as one more row for each column, holding √λ.
    fn by_qr(&self, support: &[usize]) -> Fit {
        let LinearModel { data, ridge, .. } = &self.model;
        let rows = data.rows();
        let height = if *ridge > 0.0 { rows + support.len() } else { rows };
        let roots: Vec<_> = data.weights().iter().map(|weight| weight.sqrt()).collect();
        let weighted = |entries: &[f64], shift: f64| {
            let mut vector: Vec<_> =
                entries.iter().zip(&roots).map(|(e, root)| (e - shift) * root).collect();
            vector.resize(height, 0.0);
            vector
        };
        let (mut qr, mut independent) = (Qr::new(height), Vec::new());
        for (group, indices) in support.chunks(16).enumerate() {
            for (k, entries) in self.model.columns.at(indices).iter().enumerate() {
                let mut column = weighted(entries, 0.0);
                if *ridge > 0.0 {
                    column[rows + 16 * group + k] = self.model.ridge_at(indices[k]).sqrt();
                }
                if qr.push(column) {
                    independent.push(indices[k]);
                }
            }
        }
        let intercept = independent.iter().position(|&index| Some(index) == self.intercept());
        let mut residual =
            weighted(&data.adjusted_response(), intercept.map_or(0.0, |_| self.level));
        let mut values = qr.solve(&mut residual);
        if let Some(position) = intercept {
            values[position] += self.level;
        }
        let status = if independent.len() < support.len() {
            Status::RankDeficient
        } else {
            Status::Converged
        };
        Fit::new(
            SparseVector::on_support(self.dimension(), &independent, &values),
            dot(&residual, &residual),
            status,
        )
    }

    /// Conjugate gradients in the scaled variables, with the gradient taken from the true residual.
    /// It stores no column, and a start from a search needs only a step or two.
    /// Source: Hestenes and Stiefel (1952), in the form known as CGLS.
    fn by_conjugate_gradients(
        &self,
        support: &[usize],
        start: &SparseVector,
        scope: &Scope,
    ) -> Fit {
        let support: Vec<_> = support.iter().copied().filter(|&j| self.norms[j] > 0.0).collect();
        let vector = |values: &[f64]| SparseVector::on_support(self.dimension(), &support, values);
        let (mut values, mut gradient) = (start.gather(&support), vec![0.0; self.dimension()]);
        let (mut direction, mut previous) = (vec![0.0; support.len()], f64::INFINITY);
        let (curvature, mut status) = (self.model.data.weights(), Status::IterationLimit);
        for _ in 0..100 + 10 * support.len() {
            let value = self.value_and_gradient(&vector(&values).to_dense(), &mut gradient);
            let slopes: Vec<_> =
                support.iter().map(|&j| 0.5 * gradient[j] / self.norms[j]).collect();
            let size = dot(&slopes, &slopes);
            let is_flat = size <= CG_GRADIENT * value + CG_ROUNDING * self.rounding.powi(2);
            if let Some(ending) = scope.interruption().or(is_flat.then_some(Status::Converged)) {
                status = ending;
                break;
            }
            for ((entry, slope), &j) in direction.iter_mut().zip(&slopes).zip(&support) {
                *entry = size / previous * *entry - slope / self.norms[j];
            }
            let (step, mut image) = (vector(&direction), vec![0.0; curvature.len()]);
            self.model.data.operator().apply(&step, &mut image);
            let curvature_along: f64 = image.iter().zip(curvature).map(|(e, w)| w * e * e).sum();
            let descent: f64 = step.iter().map(|(j, entry)| -0.5 * gradient[j] * entry).sum();
            add_scaled(
                &mut values,
                descent / (curvature_along + self.model.penalty(&step)),
                &direction,
            );
            previous = size;
        }
        let x = vector(&values);
        let value = self.value(&x);
        Fit::new(x, value, status)
    }
}
