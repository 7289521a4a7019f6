//! The strong convexity of a quadratic, from its whole Gram matrix.

use std::sync::Arc;

use sparse_core::relaxation::Convexity;
use sparse_core::tolerance::GRAM_ROUNDING;
use sparse_core::{Objective, SparseVector};
use sparse_linalg::definite::{Definite, least_eigenvalue};
use sparse_linalg::kernels::{add_combination, dot};

use super::ScaledQuadratic;

/// The matrix C of a [`ScaledQuadratic`], with what its smallest eigenvalue shows.
pub(crate) struct WholeGram {
    matrix: Arc<[f64]>,
    /// A diagonal matrix that can be taken from C and leave it positive semidefinite.
    spare: Vec<f64>,
    /// The factorisation of C less its ridge, if that is positive definite.
    definite: Option<Definite>,
}

impl WholeGram {
    /// `matrix` is C, whose entries are off by at most `error`. `ridge` is the part of its diagonal that is
    /// known to be spare, and more is sought in proportion to `shape`.
    pub(crate) fn new(matrix: Vec<f64>, error: f64, ridge: &[f64], shape: &[f64]) -> Self {
        let (order, mut rest) = (ridge.len(), matrix.clone());
        for (j, diagonal) in rest.iter_mut().step_by(order + 1).enumerate() {
            // A zero column is left out of the question, by giving it a diagonal entry and no shape.
            *diagonal = if *diagonal > ridge[j] { *diagonal - ridge[j] } else { 1.0 };
        }
        let definite = least_eigenvalue(&rest, shape, error);
        let least = definite.as_ref().map_or(0.0, |definite| definite.least);
        let spare = ridge.iter().zip(shape).map(|(ridge, shape)| ridge + least * shape).collect();
        Self { matrix: matrix.into(), spare, definite }
    }

    /// The arithmetic of [`new`](Self::new), in the units of the searches, which do theirs several times slower.
    pub(crate) fn work(order: usize) -> f64 {
        0.2 * (order as f64).powi(3)
    }

    /// The convexity of `quadratic`, whose matrix this is. `None` if it is not strongly convex.
    pub(crate) fn convexity(&self, quadratic: &dyn ScaledQuadratic) -> Option<Convexity<'static>> {
        let (norms, all) = (quadratic.norms(), Vec::from_iter(0..self.spare.len()));
        let moduli =
            Vec::from_iter(self.spare.iter().zip(norms).map(|(s, norm)| 2.0 * s * norm * norm));
        let form = GramForm {
            matrix: Arc::clone(&self.matrix),
            linear: quadratic.linear().to_vec(),
            constant: quadratic.constant(),
            norms: norms.to_vec(),
            origin: quadratic.origin().to_dense(),
        };
        let minimizer = self.definite.as_ref().map(|definite| {
            let z = definite.solve(quadratic.linear());
            let used = Vec::from_iter(all.iter().copied().filter(|&j| norms[j] > 0.0));
            quadratic.unscaled(&used, &Vec::from_iter(used.iter().map(|&j| z[j])))
        });
        let is_strong = moduli.iter().any(|&modulus| modulus > 0.0);
        is_strong.then(|| Convexity { moduli, stand_in: Some(Box::new(form)), minimizer })
    }
}

/// f = c − 2hᵀz + zᵀCz with C at hand, so that a gradient costs nothing in the number of rows.
#[derive(Clone)]
struct GramForm {
    matrix: Arc<[f64]>,
    linear: Vec<f64>,
    constant: f64,
    norms: Vec<f64>,
    origin: Vec<f64>,
}

impl GramForm {
    fn scaled(&self, x: &[f64]) -> SparseVector {
        let entries = x.iter().zip(&self.origin).zip(&self.norms);
        SparseVector::from_dense(&Vec::from_iter(
            entries.map(|((x, origin), norm)| (x - origin) * norm),
        ))
    }

    fn column(&self, index: usize) -> &[f64] {
        &self.matrix[index * self.norms.len()..][..self.norms.len()]
    }
}

impl Objective for GramForm {
    fn dimension(&self) -> usize {
        self.norms.len()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let z = self.scaled(x);
        gradient.iter_mut().zip(&self.linear).for_each(|(entry, h)| *entry = -h);
        add_combination(gradient, z.values(), |k| self.column(z.support()[k]));
        let change: f64 = z.iter().map(|(j, z)| z * (gradient[j] - self.linear[j])).sum();
        gradient.iter_mut().zip(&self.norms).for_each(|(entry, norm)| *entry *= 2.0 * norm);
        self.constant + change
    }

    fn rounding(&self, x: &SparseVector, _: f64) -> f64 {
        let z = self.scaled(&x.to_dense());
        GRAM_ROUNDING * (self.constant.abs() + dot(z.values(), z.values()))
    }

    fn restricted(&self, indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        let gather = |entries: &[f64]| Vec::from_iter(indices.iter().map(|&j| entries[j]));
        Some(Box::new(Self {
            matrix: indices.iter().flat_map(|&j| gather(self.column(j))).collect(),
            linear: gather(&self.linear),
            constant: self.constant,
            norms: gather(&self.norms),
            origin: gather(&self.origin),
        }))
    }

    fn gradient_work(&self) -> f64 {
        0.25 * (self.matrix.len() + 1000) as f64
    }
}
