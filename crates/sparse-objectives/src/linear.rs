//! What least squares and the generalised linear models share: η = Ax + offset, and a ridge.

use std::sync::{Arc, OnceLock};

use sparse_core::tolerance::SQUARABLE_NORMS;
use sparse_core::{Data, Error, Result, SparseVector};
use sparse_linalg::ColumnCache;
use sparse_linalg::diagnostics::{Gram, spectral_norm};

#[derive(Clone)]
pub(crate) struct LinearModel<'a> {
    pub(crate) data: Data<'a>,
    pub(crate) ridge: f64,
    /// The weighted norm of each column.
    pub(crate) norms: Arc<[f64]>,
    pub(crate) columns: Arc<ColumnCache<'a>>,
    lipschitz: Arc<OnceLock<f64>>,
}

/// The most bytes that copies of columns may take.
const COPIES: usize = 16 << 20;

/// Squares and products of two norms in this range neither overflow nor underflow.
pub(crate) fn check_range(name: impl Fn() -> String, norm: f64) -> Result<()> {
    if norm == 0.0 || SQUARABLE_NORMS.contains(&norm) {
        return Ok(());
    }
    Err(Error::invalid(name(), format!("has the norm {norm:e}, too extreme to square; rescale it")))
}

impl<'a> LinearModel<'a> {
    pub(crate) fn new(data: &Data<'a>, ridge: f64) -> Result<Self> {
        let total = data.total_weight();
        let norms: Arc<[f64]> = data.summaries().iter().map(|column| column.norm(total)).collect();
        for (index, &norm) in norms.iter().enumerate() {
            check_range(|| format!("column {index} of A"), norm)?;
        }
        let columns = Arc::new(ColumnCache::new(data, COPIES));
        Ok(Self { data: data.clone(), ridge, norms, columns, lipschitz: Arc::default() })
    }

    /// The same model for `data`, which differs only in its response.
    pub(crate) fn with_data(&self, data: Data<'a>) -> Self {
        Self { data, ..self.clone() }
    }

    /// The data with the columns at `indices` alone, stored densely.
    pub(crate) fn restricted(&self, indices: &[usize]) -> Option<Data<'static>> {
        if indices.is_empty() {
            return None;
        }
        let data = self.data.with_operator(self.columns.matrix(indices)).ok()?;
        match indices.iter().position(|&index| Some(index) == self.data.intercept()) {
            Some(position) => data.with_intercept(position).ok(),
            None => Some(data),
        }
    }

    pub(crate) fn ridge_at(&self, index: usize) -> f64 {
        if self.data.intercept() == Some(index) { 0.0 } else { self.ridge }
    }

    /// The modulus of strong convexity that the ridge gives to a convex loss.
    pub(crate) fn modulus(&self) -> Option<f64> {
        (self.ridge > 0.0).then_some(2.0 * self.ridge)
    }

    /// The arithmetic of a gradient.
    pub(crate) fn pass_work(&self) -> f64 {
        (self.data.rows() * (self.data.columns() + 10) + 2000) as f64
    }

    pub(crate) fn penalty(&self, x: &SparseVector) -> f64 {
        self.penalty_on(x.support(), x.values())
    }

    /// The ridge on the vector that has `values` at `indices`.
    pub(crate) fn penalty_on(&self, indices: &[usize], values: &[f64]) -> f64 {
        indices.iter().zip(values).map(|(&index, x)| self.ridge_at(index) * x * x).sum()
    }

    /// η at x = 0.
    pub(crate) fn offsets(&self) -> Vec<f64> {
        self.data.offset().map_or_else(|| vec![0.0; self.data.rows()], <[f64]>::to_vec)
    }

    /// η.
    pub(crate) fn predict(&self, x: &SparseVector) -> Vec<f64> {
        let mut eta = vec![0.0; self.data.rows()];
        self.data.operator().apply(x, &mut eta);
        eta.iter_mut()
            .zip(self.data.offset().unwrap_or(&[]))
            .for_each(|(eta, offset)| *eta += offset);
        eta
    }

    /// Writes the gradient at `x`, given the derivatives of f with respect to η.
    pub(crate) fn gradient(&self, x: &SparseVector, slopes: &[f64], gradient: &mut [f64]) {
        self.data.operator().apply_transpose(slopes, gradient);
        x.iter().for_each(|(index, x)| gradient[index] += 2.0 * self.ridge_at(index) * x);
    }

    /// The Hessian where the loss of every row has the second derivative `curvature`.
    pub(crate) fn curvature(&self, curvature: f64) -> Gram<'a> {
        Gram::of(&self.data).times(curvature).plus_diagonal(|index| 2.0 * self.ridge_at(index))
    }

    /// L(f), for a loss whose second derivative is at most `curvature`. It is computed once.
    pub(crate) fn lipschitz(&self, curvature: f64) -> f64 {
        *self.lipschitz.get_or_init(|| spectral_norm(&self.curvature(curvature)))
    }
}
