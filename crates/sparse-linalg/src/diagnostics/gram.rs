//! A symmetric matrix that is read in pieces and never formed whole.

use std::sync::Arc;

use sparse_core::{Data, SparseVector};

use crate::gram::gram_columns;
use crate::kernels::weighted_gram;

/// What the matrix of the data stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Storage {
    /// It is A, and G = AᵀWA.
    Factor,
    /// It is G itself.
    Explicit,
}

/// S·G·S + Λ for diagonal S and Λ, where G is AᵀWA or a given symmetric matrix.
#[derive(Clone, Debug)]
pub struct Gram<'a> {
    data: Data<'a>,
    storage: Storage,
    /// The diagonal of G.
    unscaled_diagonal: Arc<[f64]>,
    scales: Vec<f64>,
    shifts: Vec<f64>,
}

impl<'a> Gram<'a> {
    /// AᵀWA for the matrix and the row weights of `data`.
    pub fn of(data: &Data<'a>) -> Self {
        let total = data.total_weight();
        Self::new(
            data,
            Storage::Factor,
            data.summaries().iter().map(|c| c.norm(total).powi(2)).collect(),
        )
    }

    /// The matrix of `data` itself, which must be symmetric, and its `diagonal`.
    pub fn explicit(data: &Data<'a>, diagonal: &[f64]) -> Self {
        Self::new(data, Storage::Explicit, diagonal.into())
    }

    fn new(data: &Data<'a>, storage: Storage, unscaled_diagonal: Arc<[f64]>) -> Self {
        let (scales, shifts) = (vec![1.0; data.columns()], vec![0.0; data.columns()]);
        Self { data: data.clone(), storage, unscaled_diagonal, scales, shifts }
    }

    /// This matrix times a `factor` that is not negative.
    #[must_use]
    pub fn times(mut self, factor: f64) -> Self {
        self.scales.iter_mut().for_each(|scale| *scale *= factor.sqrt());
        self.shifts.iter_mut().for_each(|shift| *shift *= factor);
        self
    }

    /// This matrix with `shift(j)` added to each diagonal entry.
    #[must_use]
    pub fn plus_diagonal(mut self, shift: impl Fn(usize) -> f64) -> Self {
        self.shifts.iter_mut().enumerate().for_each(|(j, total)| *total += shift(j));
        self
    }

    /// This matrix scaled to a unit diagonal. For AᵀA, that is the Gram matrix of A with unit
    /// columns. A zero diagonal entry stays zero.
    #[must_use]
    pub fn normalized(mut self) -> Self {
        for j in 0..self.dimension() {
            let diagonal = self.diagonal(j);
            if diagonal > 0.0 {
                self.scales[j] /= diagonal.sqrt();
                self.shifts[j] /= diagonal;
            }
        }
        self
    }

    /// The number of rows and of columns, n.
    pub fn dimension(&self) -> usize {
        self.scales.len()
    }

    /// A diagonal entry.
    pub fn diagonal(&self, index: usize) -> f64 {
        self.unscaled_diagonal[index] * self.scales[index] * self.scales[index] + self.shifts[index]
    }

    /// The principal submatrix at `indices`, row after row.
    pub fn block(&self, indices: &[usize]) -> Vec<f64> {
        let (order, rows) = (indices.len(), self.data.rows());
        if let [index] = indices {
            return vec![self.diagonal(*index)];
        }
        let is_bulky = crate::columns::is_bulky(self.data.operator(), order);
        if order > 16 && (2 * order >= self.dimension() || is_bulky) {
            // For so many indices, computing whole columns by passes over A costs no more than
            // multiplying the chosen columns of A, and it needs less memory.
            let pick = |column: &[f64]| indices.iter().map(|&i| column[i]).collect::<Vec<_>>();
            let rows = |some: &[usize]| {
                self.columns(some).chunks_exact(self.dimension()).flat_map(pick).collect::<Vec<_>>()
            };
            return indices.chunks(16).flat_map(rows).collect();
        }
        let columns = self.data.columns_at(indices);
        let mut block = match self.storage {
            Storage::Explicit => columns
                .chunks_exact(rows)
                .flat_map(|column| indices.iter().map(|&i| column[i]))
                .collect(),
            Storage::Factor => weighted_gram(&columns, self.data.weights()),
        };
        for (at, entry) in block.iter_mut().enumerate() {
            let (i, j) = (indices[at / order], indices[at % order]);
            *entry =
                if i == j { self.diagonal(i) } else { *entry * self.scales[i] * self.scales[j] };
        }
        block
    }

    /// Writes this matrix times `vector` to `out`.
    pub fn apply(&self, vector: &[f64], out: &mut [f64]) {
        let mut inner: Vec<_> =
            vector.iter().zip(&self.scales).map(|(v, scale)| v * scale).collect();
        if self.storage == Storage::Factor {
            let x = SparseVector::from_dense(&inner);
            inner.resize(self.data.rows(), 0.0);
            self.data.operator().apply(&x, &mut inner);
            inner.iter_mut().zip(self.data.weights()).for_each(|(entry, weight)| *entry *= weight);
        }
        self.data.operator().apply_transpose(&inner, out);
        for (j, out) in out.iter_mut().enumerate() {
            *out = *out * self.scales[j] + self.shifts[j] * vector[j];
        }
    }

    /// The columns at `indices`, end to end.
    pub(super) fn columns(&self, indices: &[usize]) -> Vec<f64> {
        let mut columns = if self.storage == Storage::Explicit {
            self.data.columns_at(indices)
        } else {
            gram_columns(&self.data, indices)
        };
        for (&index, column) in indices.iter().zip(columns.chunks_exact_mut(self.dimension())) {
            column
                .iter_mut()
                .zip(&self.scales)
                .for_each(|(entry, scale)| *entry *= scale * self.scales[index]);
            column[index] = self.diagonal(index);
        }
        columns
    }

    /// The multiplications that one entry takes.
    pub(super) fn entry_work(&self) -> f64 {
        if self.storage == Storage::Explicit { 1.0 } else { self.data.rows() as f64 }
    }

    /// A bound on the rank of S·G·S, if it is known to be positive semidefinite.
    pub(super) fn semidefinite_rank(&self) -> Option<usize> {
        (self.storage == Storage::Factor)
            .then(|| self.data.weights().iter().filter(|&&weight| weight > 0.0).count())
    }

    /// The diagonal of Λ.
    pub(super) fn shifts(&self) -> &[f64] {
        &self.shifts
    }
}
