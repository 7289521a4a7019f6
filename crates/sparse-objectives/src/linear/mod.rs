//! What least squares and the generalised linear models share: η = Ax + offset, and a ridge.

mod on_columns;

use std::sync::{Arc, OnceLock};

use sparse_core::tolerance::{LANCZOS_RESIDUAL, SQUARABLE_NORMS};
use sparse_core::{ColumnSummary, Data, Error, Result, Route, SparseVector};
use sparse_linalg::diagnostics::{Gram, spectral_norm};
use sparse_linalg::estimates::{estimated_norms, squared_norm_floors};
use sparse_linalg::internal::{ColumnCache, spectral_norm_of};
use sparse_linalg::kernels::weighted_gram_of;

pub(crate) use on_columns::stiffness;

use crate::tolerance::ROUGH_LANCZOS_RESIDUAL;

#[derive(Clone)]
pub(crate) struct LinearModel<'a> {
    pub(crate) data: Data<'a>,
    pub(crate) ridge: f64,
    pub(crate) columns: Arc<ColumnCache<'a>>,
    /// The arithmetic of a product, if A is *matrix-free*: implicit, and too large to read column by column.
    pub(crate) product_work: Option<f64>,
    /// The weighted norm of each column, or an estimate of it.
    scales: Arc<OnceLock<Vec<f64>>>,
    lipschitz: Arc<OnceLock<f64>>,
}

/// The products that a search with iterative refits takes for each index of its support: two refits of about
/// ten steps.
pub(crate) const PRODUCTS_PER_INDEX: f64 = 40.0;
/// The most entries, 32 MiB, that copies of the columns of a matrix-free A may have together.
pub(crate) const MATRIX_FREE_ENTRIES: usize = 1 << 22;

/// The value of `cell`, which `find` supplies if there is none yet. It runs outside the cell's lock, where a thread
/// of the pool could come to wait for itself.
pub(crate) fn get_or_find<T>(cell: &OnceLock<T>, find: impl FnOnce() -> Option<T>) -> Option<&T> {
    cell.get().or_else(|| find().map(|found| cell.get_or_init(|| found)))
}

/// The most bytes that copies of columns may take.
const COPIES: usize = 16 << 20;
/// A search that reads its columns at every step has room for a support and its candidates, up to this many bytes.
const WORKING_COLUMNS: usize = 128;
const MOST_COPIES: usize = 256 << 20;

/// Squares and products of two norms in this range neither overflow nor underflow.
pub(crate) fn check_range(name: impl Fn() -> String, norm: f64) -> Result<()> {
    if norm == 0.0 || SQUARABLE_NORMS.contains(&norm) {
        return Ok(());
    }
    Err(Error::invalid(name(), format!("has the norm {norm:e}, too extreme to square; rescale it")))
}

impl<'a> LinearModel<'a> {
    pub(crate) fn new(data: &Data<'a>, ridge: f64) -> Result<Self> {
        let is_large = Route::MatrixFree.is_taken_at(data.rows().min(data.columns()) as f64);
        let model = Self {
            data: data.clone(),
            ridge,
            columns: Arc::new(ColumnCache::new(data, COPIES)),
            product_work: data.operator().product_work().filter(|_| is_large),
            scales: Arc::default(),
            lipschitz: Arc::default(),
        };
        if data.knows_norms() {
            for (index, &norm) in model.scales().iter().enumerate() {
                check_range(|| format!("column {index} of A"), norm)?;
            }
        }
        Ok(model)
    }

    /// The same model for a search that reads its columns at every step, and so needs copies of them however tall they are.
    pub(crate) fn with_room_for_columns(self) -> Self {
        let bytes =
            (WORKING_COLUMNS * size_of_val(self.data.response())).clamp(COPIES, MOST_COPIES);
        Self { columns: Arc::new(ColumnCache::new(&self.data, bytes)), ..self }
    }

    /// Whether the [scales](Self::scales) are the column norms themselves, and no estimates.
    pub(crate) fn has_exact_scales(&self) -> bool {
        self.data.knows_norms() || self.product_work.is_none()
    }

    /// The weighted norm of each column, or an estimate where it would take many products.
    pub(crate) fn scales(&self) -> &[f64] {
        self.find_scales(&|| false).expect("only an interruption leaves them unknown")
    }

    /// The [scales](Self::scales), unless `is_interrupted` says so while they are being found.
    pub(crate) fn find_scales(&self, is_interrupted: &dyn Fn() -> bool) -> Option<&[f64]> {
        let (data, total) = (&self.data, self.data.total_weight());
        let find = || match data.approximate_norms() {
            _ if self.has_exact_scales() => {
                Some(data.find_summaries(is_interrupted)?.iter().map(|c| c.norm(total)).collect())
            }
            Some(norms) => Some(norms.to_vec()),
            None => estimated_norms(data, is_interrupted),
        };
        get_or_find(&self.scales, find).map(Vec::as_slice)
    }

    /// The scales at `indices`. Of a small implicit matrix it reads these columns, in place of probing all.
    pub(crate) fn scales_at(&self, indices: &[usize]) -> Vec<f64> {
        if self.data.knows_norms() || self.product_work.is_some() {
            let scales = if indices.is_empty() { &[] } else { self.scales() };
            return indices.iter().map(|&index| scales[index]).collect();
        }
        self.norms_at(indices)
    }

    /// The weighted norms of the columns at `indices`, from the columns themselves.
    pub(crate) fn norms_at(&self, indices: &[usize]) -> Vec<f64> {
        let (weights, total) = (self.data.weights(), self.data.total_weight());
        let norm =
            |&j: &usize| ColumnSummary::of(&self.columns.at(&[j])[0], &[], weights).norm(total);
        indices.iter().map(norm).collect()
    }

    /// The same model for `data`, which differs only in its response.
    pub(crate) fn with_data(&self, data: Data<'a>) -> Self {
        Self { data, ..self.clone() }
    }

    /// The data with the columns at `indices` alone, stored densely.
    pub(crate) fn restricted(&self, indices: &[usize]) -> Option<Data<'static>> {
        let is_bulky =
            self.product_work.is_some() && self.data.rows() * indices.len() > MATRIX_FREE_ENTRIES;
        if indices.is_empty() || is_bulky {
            return None;
        }
        let is_unshrunk = |&k: &usize| self.data.unshrunk().contains(&indices[k]);
        let data = self.data.with_operator(self.columns.matrix(indices)).ok()?;
        let data = data.with_unshrunk((0..indices.len()).filter(is_unshrunk));
        match indices.iter().position(|&index| Some(index) == self.data.intercept()) {
            Some(position) => data.with_intercept(position).ok(),
            None => Some(data),
        }
    }

    pub(crate) fn ridge_at(&self, index: usize) -> f64 {
        let is_spared = self.data.intercept() == Some(index)
            || self.data.unshrunk().binary_search(&index).is_ok();
        if is_spared { 0.0 } else { self.ridge }
    }

    /// The coordinates of the columns that the data has the ridge spare, where each column has this many `outputs`.
    pub(crate) fn unshrunk(&self, outputs: usize) -> Vec<usize> {
        self.data.unshrunk().iter().flat_map(|j| j * outputs..(j + 1) * outputs).collect()
    }

    /// The modulus of strong convexity that the ridge gives to a convex loss.
    pub(crate) fn modulus(&self) -> Option<f64> {
        (self.ridge > 0.0).then_some(2.0 * self.ridge)
    }

    /// The arithmetic of a gradient.
    pub(crate) fn pass_work(&self) -> f64 {
        let stored = self.data.operator().pass_work() + (10 * self.data.rows() + 2000) as f64;
        self.product_work.map_or(stored, |product| 2.0 * product)
    }

    /// The most bytes that copies of columns may come to take.
    pub(crate) fn copies_bytes(&self) -> f64 {
        (self.columns.capacity().min(self.data.columns()) * size_of_val(self.data.response()))
            as f64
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

    /// Ax. At zero it takes no product.
    pub(crate) fn image(&self, x: &SparseVector) -> Vec<f64> {
        let mut image = vec![0.0; self.data.rows()];
        if !x.support().is_empty() {
            self.data.operator().apply(x, &mut image);
        }
        image
    }

    /// BᵀDB plus the ridge, for the matrix B of the `columns` at `indices` and the diagonal D of `curvatures`.
    pub(crate) fn hessian(
        &self,
        indices: &[usize],
        columns: &[impl AsRef<[f64]>],
        curvatures: &[f64],
    ) -> Vec<f64> {
        let mut block = weighted_gram_of(columns, curvatures);
        self.add_ridge(&mut block, indices);
        block
    }

    /// Adds the second derivatives of the ridge to a square `block` on `indices`.
    fn add_ridge(&self, block: &mut [f64], indices: &[usize]) {
        let diagonal = block.iter_mut().step_by(indices.len() + 1);
        diagonal.zip(indices).for_each(|(entry, &j)| *entry += 2.0 * self.ridge_at(j));
    }

    /// The second derivative of f along `direction`, given that of each row's weighted loss as `curvatures`.
    pub(crate) fn curvature_along(&self, direction: &SparseVector, curvatures: &[f64]) -> f64 {
        let of_rows = self.image(direction).into_iter().zip(curvatures).map(|(e, c)| c * e * e);
        of_rows.sum::<f64>() + 2.0 * self.penalty(direction)
    }

    /// Lower bounds on the second derivatives of f along the coordinates, for `curvatures` that are not negative.
    pub(crate) fn curvature_floors(&self, curvatures: &[f64]) -> Vec<f64> {
        let floors = squared_norm_floors(&self.data, curvatures).into_iter().enumerate();
        floors.map(|(index, floor)| floor + 2.0 * self.ridge_at(index)).collect()
    }

    /// η.
    pub(crate) fn predict(&self, x: &SparseVector) -> Vec<f64> {
        let mut eta = self.image(x);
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

    /// Writes AᵀV row after row, for the block V of `vectors`.
    pub(crate) fn products_by_rows(&self, vectors: &[f64], out: &mut [f64]) {
        let (count, mut block) = (vectors.len() / self.data.rows(), vec![0.0; out.len()]);
        self.data.operator().apply_transpose(vectors, &mut block);
        for (k, products) in block.chunks_exact(self.data.columns()).enumerate() {
            out[k..]
                .iter_mut()
                .step_by(count)
                .zip(products)
                .for_each(|(out, product)| *out = *product);
        }
    }

    /// The Hessian where the loss of every row has the second derivative `curvature`.
    pub(crate) fn curvature(&self, curvature: f64) -> Gram<'a> {
        Gram::of(&self.data).times(curvature).plus_diagonal(|index| 2.0 * self.ridge_at(index))
    }

    /// L(f), for a loss whose second derivative is at most `curvature`, unless `is_interrupted` says so while it
    /// is being found. It is computed once.
    pub(crate) fn lipschitz(
        &self,
        curvature: f64,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Option<f64> {
        let multiply = |vector: &[f64], out: &mut [f64]| {
            let vector = SparseVector::from_dense(vector);
            let mut slopes = self.image(&vector);
            slopes.iter_mut().zip(self.data.weights()).for_each(|(e, w)| *e *= curvature * w);
            self.gradient(&vector, &slopes, out);
        };
        let accuracy = self.product_work.map_or(LANCZOS_RESIDUAL, |_| ROUGH_LANCZOS_RESIDUAL);
        let find = || match self.data.operator().product_work() {
            None => Some(spectral_norm(&self.curvature(curvature))),
            Some(_) => {
                spectral_norm_of(&multiply, self.data.columns(), None, accuracy, is_interrupted)
            }
        };
        get_or_find(&self.lipschitz, find).copied()
    }
}
