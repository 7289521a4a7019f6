//! A GLM on a few explicit columns, and its minimisation by Newton's method.

use std::borrow::Cow;
use std::sync::Arc;

use sparse_core::optimizers::{Smooth, minimize};
use sparse_core::tolerance::STRAIGHT_LOSS_CURVATURE;
use sparse_core::{Fit, Objective, ScaledCholesky, Scope, SparseVector, Status};
use sparse_linalg::kernels::{add_combination, products, weighted_gram_of};

use super::{Glm, Loss, Terms, separation};
use crate::linear::LinearModel;

/// BᵀDB plus the ridge, for the matrix B of `columns` and the diagonal D of `curvatures`.
pub(super) fn hessian(
    model: &LinearModel<'_>,
    indices: &[usize],
    columns: &[impl AsRef<[f64]>],
    curvatures: &[f64],
) -> Vec<f64> {
    let mut block = weighted_gram_of(columns, curvatures);
    block
        .iter_mut()
        .step_by(indices.len() + 1)
        .zip(indices)
        .for_each(|(entry, &j)| *entry += 2.0 * model.ridge_at(j));
    block
}

/// z ↦ the losses at η = `base` + Bz, plus the ridge on z and a constant.
pub(super) struct LossOnColumns<'r, L> {
    glm: &'r Glm<'r, L>,
    indices: &'r [usize],
    columns: &'r [&'r [f64]],
    base: &'r [f64],
    constant: f64,
    /// The z last evaluated, with its η and its terms.
    z: Vec<f64>,
    eta: Vec<f64>,
    terms: Terms,
}

impl<'r, L: Loss> LossOnColumns<'r, L> {
    pub(super) fn new(
        glm: &'r Glm<'r, L>,
        indices: &'r [usize],
        columns: &'r [&'r [f64]],
        base: &'r [f64],
        constant: f64,
    ) -> Self {
        Self {
            glm,
            indices,
            columns,
            base,
            constant,
            z: Vec::new(),
            eta: Vec::new(),
            terms: Terms::default(),
        }
    }

    fn go_to(&mut self, z: &[f64]) {
        if self.eta.is_empty() || self.z != z {
            let mut eta = std::mem::take(&mut self.eta);
            self.base.clone_into(&mut eta);
            add_combination(&mut eta, z, |k| self.columns[k]);
            self.glm.update_terms(&eta, &mut self.terms);
            z.clone_into(&mut self.z);
            self.eta = eta;
        }
    }
}

impl<L: Loss> Smooth for LossOnColumns<'_, L> {
    fn evaluate(&mut self, z: &[f64], gradient: &mut [f64]) -> f64 {
        self.go_to(z);
        products(gradient, &self.terms.slopes, |k| self.columns[k]);
        let mut value = self.terms.sum + self.constant;
        for ((entry, z), &index) in gradient.iter_mut().zip(z).zip(self.indices) {
            let ridge = self.glm.model.ridge_at(index);
            *entry += 2.0 * ridge * z;
            value += ridge * z * z;
        }
        value
    }

    fn hessian(&mut self, z: &[f64]) -> Option<Vec<f64>> {
        self.go_to(z);
        // Where a loss is straight, as Huber's is beyond δ, the Hessian could be singular. A small share of
        // the working curvature stands in for zero there.
        let mut curvatures = Cow::from(&self.terms.curvatures);
        if curvatures.contains(&0.0) {
            let working = self.glm.working_curvatures(&self.eta);
            let rows = curvatures.to_mut().iter_mut().zip(working);
            rows.filter(|(own, _)| **own == 0.0)
                .for_each(|(own, working)| *own = STRAIGHT_LOSS_CURVATURE * working);
        }
        Some(hessian(&self.glm.model, self.indices, self.columns, &curvatures))
    }
}

/// The positions in `support` of the indices whose `columns` do not depend on earlier ones.
fn independent(model: &LinearModel<'_>, support: &[usize], columns: &[Arc<[f64]>]) -> Vec<usize> {
    let (order, gram) = (support.len(), hessian(model, support, columns, model.data.weights()));
    let (mut factor, mut positions) = (ScaledCholesky::default(), Vec::new());
    for j in (0..order).filter(|&j| model.norms[support[j]] > 0.0) {
        let row: Vec<_> = positions.iter().map(|&i| gram[i * order + j]).collect();
        if factor.push(&row, gram[j * order + j]).is_some() {
            positions.push(j);
        }
    }
    positions
}

/// Minimises f on the independent columns of `support`, by Newton's method with a line search. For a GLM that
/// is iteratively reweighted least squares (McCullagh and Nelder, *Generalized Linear Models*, section 2.5).
pub(super) fn refit<L: Loss>(
    glm: &Glm<'_, L>,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> Fit {
    let all = glm.model.columns.at(support);
    let positions = independent(&glm.model, support, &all);
    let (indices, columns): (Vec<_>, Vec<_>) =
        positions.iter().map(|&k| (support[k], &*all[k])).unzip();
    let base = glm.model.predict(&SparseVector::zeros(glm.dimension()));
    let mut function = LossOnColumns::new(glm, &indices, &columns, &base, 0.0);

    // After a removal, large coefficients that used to cancel can be a far worse start than zero.
    let mut z = start.gather(&indices);
    let value = function.evaluate(&z, &mut vec![0.0; z.len()]);
    if value > glm.value_at_zero || value.is_nan() {
        z.fill(0.0);
    }
    let minimum = minimize(&mut function, z, scope);

    let is_separated = || separation::is_separated(glm, &columns, &minimum, &function.terms.slopes);
    let status = match minimum.status {
        Status::Converged if is_separated() => Status::Separable,
        Status::Converged if indices.len() < support.len() => Status::RankDeficient,
        status => status,
    };
    Fit::new(SparseVector::on_support(glm.dimension(), &indices, &minimum.z), minimum.value, status)
}
