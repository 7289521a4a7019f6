//! Sums over the rows of some columns, from their copies or from a pass over the whole matrix, whichever is quicker.

use std::sync::Arc;

use sparse_core::internal::{Extent, QuadraticModel, Validity};
use sparse_core::{Operator, Scope, SparseVector};
use sparse_linalg::internal::{GramCache, columns_per_block, gram_by_panels, gram_by_rows};
use sparse_linalg::kernels::{add_combination, dot, weigh, weighted_gram_of};

use super::{LinearModel, MOST_COPIES};
use crate::tolerance::LEAST_ROW_CURVATURE;

/// Copies of columns with up to this many entries, a mebibyte, stay near a core.
const CACHED_ENTRIES: usize = 1 << 17;

/// The [stiffness](Validity::stiffness) of a loss over this many `rows`, from the sums of their `squares` of slopes and of
/// their `curvature`.
///
/// In any units, the predictor of a row has moved far once its slope has changed by about half of a typical slope. A
/// likelihood also bends over a change of 1.
pub(crate) fn stiffness(is_likelihood: bool, rows: usize, [squares, curvature]: [f64; 2]) -> f64 {
    // `max` turns the NaN of 0/0 into 0.
    let by_slopes = (0.25 * rows as f64 * squares / curvature).max(0.0);
    if is_likelihood { by_slopes.min(curvature) } else { by_slopes }
}

impl<'a> LinearModel<'a> {
    /// A matrix that has these `columns`, and their places in it.
    fn holding(&self, columns: &[usize]) -> (Arc<dyn Operator + 'a>, Vec<usize>) {
        let (matrix, count) = (self.data.operator(), columns.len());
        let (entries, is_implicit) = (count * matrix.rows(), matrix.product_work().is_some());
        let are_many = match is_implicit {
            true => 4 * count > matrix.columns(),
            false => {
                4.0 * entries as f64 > matrix.pass_work()
                    || entries * size_of::<f64>() > MOST_COPIES
            }
        };
        if are_many && (count > self.columns.capacity() || !matrix.is_dense()) {
            (Arc::clone(matrix), columns.to_vec())
        } else {
            (Arc::new(self.columns.matrix(columns)), (0..count).collect())
        }
    }

    /// The products of these `columns` with each of the block of `vectors`, vector after vector.
    pub(crate) fn products_on(&self, columns: &[usize], vectors: &[f64]) -> Vec<f64> {
        if columns.is_empty() {
            return Vec::new();
        }
        let ((matrix, places), count) = (self.holding(columns), vectors.len() / self.data.rows());
        let mut all = vec![0.0; count * matrix.columns()];
        if 4 * count > 3 * GramCache::BATCH {
            matrix.apply_transpose_to_many(vectors, &mut all);
        } else {
            matrix.apply_transpose(vectors, &mut all);
        }
        all.chunks_exact(matrix.columns()).flat_map(|row| places.iter().map(|&k| row[k])).collect()
    }

    /// η, for a search that comes back to the columns of `x`.
    pub(crate) fn predict_from_copies(&self, x: &SparseVector) -> Vec<f64> {
        if x.support().len() > self.columns.capacity() {
            return self.predict(x);
        }
        let (mut eta, columns) = (self.offsets(), self.columns.at(x.support()));
        add_combination(&mut eta, x.values(), |k| &columns[k]);
        eta
    }

    /// The model at `x` on `indices`, if each acts through its entry of `columns` on rows with these weighted `slopes` and
    /// working `curvatures`. `None` if `scope` is interrupted.
    pub(crate) fn working_model(
        &self,
        x: &SparseVector,
        ([indices, columns], extent): ([&[usize]; 2], Extent),
        [slopes, curvatures]: [&[f64]; 2],
        validity: Validity,
        scope: &Scope,
    ) -> Option<QuadraticModel> {
        let (height, count, weights) =
            (self.data.rows(), extent.rows(indices), self.data.weights());
        let floor = LEAST_ROW_CURVATURE * curvatures.iter().sum::<f64>() / self.data.total_weight();
        let curvatures =
            Vec::from_iter(curvatures.iter().zip(weights).map(|(h, w)| h.max(floor * w)));
        let ridge = |k: usize| 2.0 * self.ridge_at(columns[k]);

        // The slopes go through the matrix together with the first of the support's weighted columns.
        let (mut vectors, mut rows) = (slopes.to_vec(), Vec::new());
        let width = columns_per_block(height, GramCache::BATCH - 1);
        for first in (0..count.max(1)).step_by(width) {
            if scope.is_interrupted() {
                return None;
            }
            let (own, start) =
                (self.columns.at(&columns[first..count.min(first + width)]), vectors.len());
            vectors.resize(start + own.len() * height, 0.0);
            weigh(&mut vectors[start..], &own, &curvatures);
            rows.extend(self.products_on(columns, &vectors));
            vectors.clear();
        }
        let gradient = rows
            .drain(..indices.len())
            .enumerate()
            .map(|(k, slope)| slope + ridge(k) * x.get(indices[k]))
            .collect();
        (0..count).for_each(|k| rows[k * indices.len() + k] += ridge(k));

        let (mut first, mut blocks, mut squares) = (count, Vec::new(), None);
        for unit in scope.units_of(&indices[count..]) {
            let own = &columns[first..first + unit.len()];
            if unit.len() == 1 {
                let squares =
                    squares.get_or_insert_with(|| self.squares_on(&columns[count..], &curvatures));
                blocks.push(squares[first - count] + ridge(first));
            } else {
                blocks.extend(self.hessian(own, &self.columns.at(own), &curvatures));
            }
            first += unit.len();
        }
        Some(QuadraticModel::new(x, indices, [gradient, rows, blocks], validity, scope))
    }

    /// The Hessian on these `columns`, for rows with these weighted `curvatures`. `None` if `scope` is interrupted, or if there
    /// are many and the matrix does not hand out its rows.
    pub(crate) fn hessian_on(
        &self,
        columns: &[usize],
        curvatures: &[f64],
        scope: &Scope,
    ) -> Option<Vec<f64>> {
        let mut block = self.gram_on(columns, curvatures, &|| scope.is_interrupted())?;
        self.add_ridge(&mut block, columns);
        Some(block)
    }

    /// The same without the ridge, for `weights` of any sign.
    pub(crate) fn gram_on(
        &self,
        columns: &[usize],
        weights: &[f64],
        is_interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<f64>> {
        let matrix = self.data.operator();
        if columns.len() * weights.len() <= CACHED_ENTRIES {
            Some(weighted_gram_of(&self.columns.at(columns), weights))
        } else if matrix.is_dense() && columns.len() <= self.columns.capacity() {
            gram_by_panels(&self.columns.at(columns), weights, is_interrupted)
        } else {
            gram_by_rows(matrix, columns, weights, is_interrupted)
        }
    }

    /// Σᵢ wᵢaᵢⱼ² for each of these `columns`.
    fn squares_on(&self, columns: &[usize], weights: &[f64]) -> Vec<f64> {
        let ((matrix, places), total) = (self.holding(columns), weights.iter().sum());
        let summaries = matrix.summarize(weights, weights);
        places.into_iter().map(|k| summaries[k].norm(total).powi(2)).collect()
    }

    /// The [`Validity`] of a model from the weighted `slopes` and `curvatures` of the rows.
    pub(crate) fn validity(
        &self,
        is_likelihood: bool,
        [slopes, curvatures]: [&[f64]; 2],
        least_error: f64,
    ) -> Validity {
        let sums = [dot(slopes, slopes), curvatures.iter().map(|curvature| curvature.abs()).sum()];
        Validity { stiffness: stiffness(is_likelihood, self.data.rows(), sums), least_error }
    }
}
