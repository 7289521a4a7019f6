//! Quadratic measurements given by their symmetric matrices.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::{Data, Error, Operator, Result, SparseVector};
use sparse_linalg::kernels::{add_scaled, dot};

use super::measurements::{Evaluation, MeasurementMap, dense_columns};
use crate::tolerance::INPUT_ASYMMETRY;

/// Row i of the operator is Aᵢ, flattened, so column j·n + k holds entry (j, k) of every matrix.
pub(super) struct Matrices<'a> {
    operator: Arc<dyn Operator + 'a>,
    dimension: usize,
}

impl<'a> Matrices<'a> {
    pub(super) fn new(data: &Data<'a>) -> Result<Self> {
        let dimension = data.columns().isqrt();
        if dimension * dimension != data.columns() {
            let reason = format!(
                "must hold a flattened n × n matrix in each row, but has {} columns",
                data.columns()
            );
            return Err(Error::invalid("A", reason));
        }
        for (j, k) in (0..dimension).tuple_combinations() {
            let both = data.columns_at(&[j * dimension + k, k * dimension + j]);
            let (upper, lower) = both.split_at(data.rows());
            let tolerance = INPUT_ASYMMETRY * dot(upper, upper).sqrt();
            if let Some(row) = (0..data.rows()).find(|&i| (upper[i] - lower[i]).abs() > tolerance) {
                let reason = format!(
                    "is {}, but its mirror image is {}: each matrix must be symmetric",
                    upper[row], lower[row]
                );
                return Err(Error::entry("A", row, Some(j * dimension + k), reason));
            }
        }
        Ok(Self { operator: Arc::clone(data.operator()), dimension })
    }

    /// The columns that hold the principal submatrices at `indices`.
    fn entries(&self, indices: &[usize]) -> Vec<usize> {
        indices.iter().cartesian_product(indices).map(|(j, k)| j * self.dimension + k).collect()
    }

    /// (Aᵢx)ⱼ for every i.
    fn slopes(&self, x: &SparseVector, index: usize) -> Vec<f64> {
        let shifted = x.support().iter().map(|k| index * self.dimension + k).collect_vec();
        let mut slopes = vec![0.0; self.operator.rows()];
        self.operator.apply(
            &SparseVector::on_support(self.operator.columns(), &shifted, x.values()),
            &mut slopes,
        );
        slopes
    }
}

impl MeasurementMap for Matrices<'_> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn evaluate(&self, x: SparseVector, targets: &[f64]) -> Evaluation {
        let mut residuals = targets.iter().map(|target| -target).collect_vec();
        x.iter()
            .for_each(|(index, entry)| add_scaled(&mut residuals, entry, &self.slopes(&x, index)));
        Evaluation { x, image: Vec::new(), residuals }
    }

    fn weighted_products(&self, at: &Evaluation, weights: &[f64], out: &mut [f64]) {
        out.iter_mut()
            .enumerate()
            .for_each(|(index, out)| *out = dot(weights, &self.slopes(&at.x, index)));
    }

    fn coordinate_terms(&self, at: &Evaluation, indices: &[usize]) -> (Vec<f64>, Vec<f64>) {
        let diagonal = indices.iter().map(|j| j * self.dimension + j).collect_vec();
        (
            indices.iter().flat_map(|&j| self.slopes(&at.x, j)).collect(),
            self.operator.columns_at(&diagonal),
        )
    }

    fn weighted_submatrix(&self, weights: &[f64], indices: &[usize]) -> Vec<f64> {
        let entries = self.operator.columns_at(&self.entries(indices));
        entries.chunks_exact(weights.len()).map(|entry| dot(entry, weights)).collect()
    }

    fn on_coordinates(&self, indices: &[usize]) -> Arc<dyn MeasurementMap> {
        Arc::new(Matrices {
            operator: dense_columns(&self.operator, &self.entries(indices)),
            dimension: indices.len(),
        })
    }
}
