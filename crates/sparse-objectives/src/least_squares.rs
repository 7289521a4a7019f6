//! Least squares with an optional ridge.

use std::sync::Arc;

use sparse_core::settings::check;
use sparse_core::{
    ColumnSummary, CoordinateSearch, Data, Error, Fit, Objective, Resolution, Result, Scope,
    Settings, SparseVector, Status, SupportSearch, register_objective, settings,
};
use sparse_linalg::kernels::dot;
use sparse_linalg::{GramCache, Qr};

use crate::gram::{Form, GramCoordinates, GramSearch};

settings! {
    /// Settings of [`LeastSquares`].
    pub struct LeastSquaresSettings {
        /// λ in the penalty λ‖x‖², which spares the intercept.
        ridge: f64 = 0.0 => check::non_negative,
        /// The most memory, in MiB, that cached columns of AᵀA may take.
        cache_mib: usize = 64,
    }
}

register_objective! {
    name: "least-squares",
    description: "‖Ax − b‖², the residual sum of squares",
    settings: LeastSquaresSettings,
    build: LeastSquares::with_settings,
}

/// f(x) = ‖Ax − b‖² + λ‖x‖².
///
/// Searches run on cached columns of AᵀA, and refits on a QR factorisation of the chosen columns.
/// Clones share the data and the cache.
#[derive(Clone)]
pub struct LeastSquares<'a> {
    data: Data<'a>,
    ridge: f64,
    /// √(‖aⱼ‖² + λ).
    norms: Arc<[f64]>,
    /// The mean of b if there is an intercept, else 0. Searches and refits take it out of b first,
    /// so that a large mean costs them no digits.
    level: f64,
    /// aⱼᵀ(b − level) over the norm.
    linear: Arc<[f64]>,
    /// ‖b − level‖².
    constant: f64,
    /// The rounding error to expect in a residual's norm.
    rounding: f64,
    gram: Arc<GramCache<'a>>,
}

impl<'a> LeastSquares<'a> {
    /// Plain least squares.
    ///
    /// # Errors
    /// As [`with_settings`](Self::with_settings).
    pub fn new(data: &Data<'a>) -> Result<Self> {
        Self::with_settings(data, &LeastSquaresSettings::default())
    }

    /// Least squares with `settings`.
    ///
    /// # Errors
    /// A setting is invalid, or the data's squares leave the range of `f64`.
    pub fn with_settings(data: &Data<'a>, settings: &LeastSquaresSettings) -> Result<Self> {
        settings.validate()?;
        let rows = data.rows();
        let response = ColumnSummary::of(data.response(), &[]);
        check_range(|| "b".into(), response.norm(rows))?;
        let level = if data.intercept().is_some() { response.mean } else { 0.0 };
        let (mut norms, mut linear) = (Vec::new(), Vec::new());
        for (index, column) in data.summaries().iter().enumerate() {
            check_range(|| format!("column {index} of A"), column.norm(rows))?;
            let ridge = if data.intercept() == Some(index) { 0.0 } else { settings.ridge };
            let norm = (column.norm(rows).powi(2) + ridge).sqrt();
            let product = column.product + rows as f64 * column.mean * (response.mean - level);
            norms.push(norm);
            linear.push(if norm > 0.0 { product / norm } else { 0.0 });
        }
        let fitted = if data.intercept().is_some() { response.spread } else { response.norm(rows) };
        let bytes = settings.cache_mib.saturating_mul(1 << 20);
        Ok(Self {
            data: data.clone(),
            ridge: settings.ridge,
            gram: Arc::new(GramCache::new(Arc::clone(data.operator()), &norms, bytes)),
            norms: norms.into(),
            linear: linear.into(),
            level,
            constant: fitted * fitted,
            rounding: 1e-13 * fitted + 1e-15 * response.norm(rows),
        })
    }

    fn ridge_at(&self, index: usize) -> f64 {
        if self.data.intercept() == Some(index) { 0.0 } else { self.ridge }
    }

    /// f(x) and Ax − b.
    fn value_and_residual(&self, x: &SparseVector) -> (f64, Vec<f64>) {
        let mut residual = vec![0.0; self.data.rows()];
        self.data.operator().apply(x, &mut residual);
        residual.iter_mut().zip(self.data.response()).for_each(|(fitted, b)| *fitted -= b);
        let penalty: f64 = x.iter().map(|(index, x)| self.ridge_at(index) * x * x).sum();
        (dot(&residual, &residual) + penalty, residual)
    }

    fn columns(&self, indices: &[usize]) -> Vec<f64> {
        let mut block = vec![0.0; self.data.rows() * indices.len()];
        self.data.operator().copy_columns(indices, &mut block);
        block
    }
}

/// Squares and products of two norms in this range neither overflow nor underflow.
fn check_range(name: impl Fn() -> String, norm: f64) -> Result<()> {
    if norm == 0.0 || (1e-130..1e130).contains(&norm) {
        return Ok(());
    }
    Err(Error::invalid(name(), format!("has the norm {norm:e}, too extreme to square; rescale it")))
}

impl Objective for LeastSquares<'_> {
    fn dimension(&self) -> usize {
        self.data.columns()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (value, residual) = self.value_and_residual(&SparseVector::from_dense(x));
        self.data.operator().apply_transpose(&residual, gradient);
        for (index, (entry, x)) in gradient.iter_mut().zip(x).enumerate() {
            *entry = 2.0 * (*entry + self.ridge_at(index) * x);
        }
        value
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.value_and_residual(x).0
    }

    fn hessian(&self, _: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        let block = self.columns(indices);
        let columns = || block.chunks_exact(self.data.rows()).zip(indices);
        let entry = |(a, &i): (&[f64], &usize), (b, &j): (&[f64], &usize)| {
            2.0 * (dot(a, b) + if i == j { self.ridge_at(i) } else { 0.0 })
        };
        Some(columns().flat_map(|a| columns().map(move |b| entry(a, b))).collect())
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn scales(&self) -> Option<&[f64]> {
        Some(&self.norms)
    }

    fn intercept(&self) -> Option<usize> {
        self.data.intercept()
    }

    fn resolution(&self) -> Resolution {
        Resolution::of_squares(self.rounding)
    }

    /// The ridge enters as one more row for each column, holding √λ.
    fn refit(&self, support: &[usize], _: &SparseVector, _: &Scope) -> Fit {
        let rows = self.data.rows();
        let height = if self.ridge > 0.0 { rows + support.len() } else { rows };
        let padded = |entries: &[f64]| {
            let mut vector = entries.to_vec();
            vector.resize(height, 0.0);
            vector
        };
        let mut qr = Qr::new(height);
        let mut independent = Vec::new();
        for (k, entries) in self.columns(support).chunks_exact(rows).enumerate() {
            let mut column = padded(entries);
            if self.ridge > 0.0 {
                column[rows + k] = self.ridge_at(support[k]).sqrt();
            }
            if qr.push(column) {
                independent.push(support[k]);
            }
        }
        let mut residual = padded(self.data.response());
        let intercept = independent.iter().position(|&index| Some(index) == self.intercept());
        if intercept.is_some() {
            residual[..rows].iter_mut().for_each(|entry| *entry -= self.level);
        }
        let mut values = qr.solve(&mut residual);
        if let Some(position) = intercept {
            values[position] += self.level;
        }
        // An entry that moves the fit by less than a rounding error is itself one.
        for (value, &index) in values.iter_mut().zip(&independent) {
            if value.abs() * self.norms[index] <= 0.1 * self.rounding {
                *value = 0.0;
            }
        }
        let x = SparseVector::on_support(self.dimension(), &independent, &values);
        let is_deficient = independent.len() < support.len();
        let status = if is_deficient { Status::RankDeficient } else { Status::Converged };
        Fit::new(x, dot(&residual, &residual), status)
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        _: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(GramCoordinates::new(self, x))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        Box::new(GramSearch::new(self, scope))
    }
}

impl Form for LeastSquares<'_> {
    fn norms(&self) -> &[f64] {
        &self.norms
    }

    fn origin(&self) -> SparseVector {
        SparseVector::on_support(self.dimension(), self.intercept().as_slice(), &[self.level])
    }

    fn linear(&self) -> &[f64] {
        &self.linear
    }

    fn constant(&self) -> f64 {
        self.constant
    }

    fn column(&self, index: usize, upcoming: &mut dyn FnMut(usize) -> Vec<usize>) -> Arc<[f64]> {
        self.gram.column(index, upcoming)
    }

    fn column_work(&self) -> f64 {
        // The block kernel does its arithmetic several times faster than the searches do theirs.
        0.25 * (self.data.rows() * self.data.columns()) as f64
    }
}
