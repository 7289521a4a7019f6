//! Least squares on unit columns, which is how the searches on AᵀA see it.
//!
//! That takes the exact column norms. A stored matrix has them from the start. An implicit one is probed for them
//! when the first such search begins.

use std::sync::Arc;

use sparse_core::optimizers::RefitSearch;
use sparse_core::{ColumnSummary, Objective, Scope, SparseVector, SupportSearch};
use sparse_linalg::internal::{GramCache, SPARSE_ENTRY_WORK};
use sparse_linalg::kernels::weighted_gram;

use super::LeastSquares;
use super::orthogonal::OrthogonalBounds;
use crate::gram::{GroupCache, ScaledQuadratic};
use crate::linear::get_or_find;

/// A search may always hold this many entries of AᵀA, 64 MiB.
pub(super) const HELD_ENTRIES: usize = 8 << 20;

impl<'a> LeastSquares<'a> {
    /// The scale of coordinate `index` in f, given that of its `column`.
    pub(super) fn with_ridge(&self, index: usize, column: f64) -> f64 {
        (column * column + self.model.ridge_at(index)).sqrt()
    }

    /// The exact norms, unless `is_interrupted` says so while they are being probed.
    pub(super) fn find_norms(&self, is_interrupted: &dyn Fn() -> bool) -> Option<&[f64]> {
        let (data, total) = (&self.model.data, self.model.data.total_weight());
        let find = || {
            let columns = data.find_summaries(is_interrupted)?.iter().enumerate();
            Some(columns.map(|(j, column)| self.with_ridge(j, column.norm(total))).collect())
        };
        get_or_find(&self.scaling.norms, find).map(Vec::as_slice)
    }

    pub(super) fn gram(&self) -> &GramCache<'a> {
        self.scaling.gram.with_norms(self.norms())
    }

    /// The [scales](Objective::scales), unless `is_interrupted` says so while they are being found.
    pub(super) fn find_scales(&self, is_interrupted: &dyn Fn() -> bool) -> Option<&[f64]> {
        if self.model.has_exact_scales() {
            return self.find_norms(is_interrupted);
        }
        let find = || {
            let columns = self.model.find_scales(is_interrupted)?.iter().enumerate();
            Some(columns.map(|(j, &scale)| self.with_ridge(j, scale)).collect())
        };
        get_or_find(&self.scaling.estimated, find).map(Vec::as_slice)
    }

    /// The scales at `indices`, for which a small implicit matrix is not probed.
    pub(super) fn scales_at(&self, indices: &[usize]) -> Vec<f64> {
        let columns = indices.iter().zip(self.model.scales_at(indices));
        columns.map(|(&j, scale)| self.with_ridge(j, scale)).collect()
    }
}

impl ScaledQuadratic for LeastSquares<'_> {
    fn norms(&self) -> &[f64] {
        self.find_norms(&|| false).expect("only an interruption leaves them unknown")
    }

    fn origin(&self) -> SparseVector {
        SparseVector::on_support(self.dimension(), self.intercept().as_slice(), &[self.level])
    }

    fn linear(&self) -> &[f64] {
        let (data, norms) = (&self.model.data, self.norms());
        let find = || {
            let mean = ColumnSummary::of(&data.adjusted_response(), &[], data.weights()).mean;
            let linear = data.summaries().iter().zip(norms).map(|(column, &norm)| {
                let product =
                    column.product + data.total_weight() * column.mean * (mean - self.level);
                if norm > 0.0 { product / norm } else { 0.0 }
            });
            Some(linear.collect())
        };
        get_or_find(&self.linear, find).map_or(&[], Vec::as_slice)
    }

    fn constant(&self) -> f64 {
        self.constant
    }

    fn column(&self, index: usize, upcoming: &mut dyn FnMut(usize) -> Vec<usize>) -> Arc<[f64]> {
        self.gram().column(index, upcoming)
    }

    /// They may fill the cache, or more while combining them is far quicker than a pass over a stored matrix.
    fn most_held(&self) -> usize {
        let of_pass = if self.product_work().is_some() {
            0.0
        } else {
            self.model.data.operator().pass_work() / 4.0
        };
        self.gram().capacity().max(HELD_ENTRIES.max(of_pass as usize) / self.dimension())
    }

    fn product(&self, indices: &[usize], coefficients: &[f64]) -> Vec<f64> {
        self.gram().product(indices, coefficients)
    }

    fn block(&self, indices: &[usize]) -> Vec<f64> {
        let data = &self.model.data;
        if sparse_linalg::internal::is_bulky(data.operator(), indices.len()) {
            return self.gram().block(indices);
        }
        let mut block = weighted_gram(&data.columns_at(indices), data.weights());
        for (row, &i) in block.chunks_exact_mut(indices.len()).zip(indices) {
            for (entry, &j) in row.iter_mut().zip(indices) {
                let norms = self.norms()[i] * self.norms()[j];
                // The norms include the ridge, which fills the diagonal up to one.
                *entry = if norms == 0.0 {
                    0.0
                } else if i == j {
                    1.0
                } else {
                    *entry / norms
                };
            }
        }
        block
    }

    fn accurate_search<'s>(&'s self, scope: &Scope) -> Option<Box<dyn SupportSearch + 's>> {
        let widest = scope.free().iter().map(|unit| scope.members(unit).len()).max().unwrap_or(0);
        let size =
            (scope.kept().len() + (scope.sparsity() + 1) * widest).min(self.model.data.rows());
        let scope = scope.with_bounds_needed();
        let search = || RefitSearch::new(self, OrthogonalBounds::new(self, &scope), &scope);
        self.can_factorize(size.min(self.dimension()), &scope).then(|| Box::new(search()) as _)
    }

    fn group_cache(&self) -> Option<&GroupCache> {
        Some(&self.groups)
    }

    fn column_work(&self) -> f64 {
        // The block kernel does its arithmetic several times faster than the searches do theirs.
        let matrix = self.model.data.operator();
        let stored = 0.25 * matrix.pass_work()
            + if matrix.is_dense() {
                0.0
            } else {
                SPARSE_ENTRY_WORK * (matrix.rows() + matrix.columns()) as f64
            };
        self.product_work().map_or(stored, |_| self.gradient_work())
    }
}
