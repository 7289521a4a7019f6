//! Columns of AᵀA, computed on demand and kept within a cap.

use std::sync::{Arc, OnceLock};

use sparse_core::tolerance::GRAM_ROUNDING;
use sparse_core::{Data, SparseVector};

use crate::columns::columns_per_block;
use crate::gram_by_rows::gram_by_rows;
use crate::parallel;
use crate::store::Store;

/// The most columns of the whole Gram matrix that one pass computes.
const COLUMNS_PER_PASS: usize = 64;
/// Up to this order the whole Gram matrix is summed over slabs of rows, which then stay near a core.
const MOST_BY_ROWS: usize = 512;

/// A cache of the columns of C = D⁻¹(AᵀWA + Λ)D⁻¹, where W holds the row weights, Λ is a diagonal
/// ridge and D makes the diagonal of C one. A zero column of A without a ridge gives a zero column of C.
///
/// A pass over A costs little more for [`BATCH`](Self::BATCH) columns than for one, so a miss also
/// computes the columns that the caller expects to need next. Threads may share the cache.
pub struct GramCache<'a> {
    data: Data<'a>,
    inverse_norms: OnceLock<Vec<f64>>,
    store: Store,
}

impl<'a> GramCache<'a> {
    /// The most columns computed in one pass.
    pub const BATCH: usize = 16;

    /// An empty cache that holds at most `bytes`. `norms` is the diagonal of D: √(‖aⱼ‖² + Λⱼ).
    pub fn new(data: &Data<'a>, norms: &[f64], bytes: usize) -> Self {
        let cache = Self::awaiting_norms(data, bytes);
        cache.with_norms(norms);
        cache
    }

    /// The same, for norms that are not known yet. It is to be used only through [`with_norms`](Self::with_norms).
    pub fn awaiting_norms(data: &Data<'a>, bytes: usize) -> Self {
        let store = Store::new(data.columns(), bytes);
        Self { data: data.clone(), inverse_norms: OnceLock::new(), store }
    }

    /// This cache, which takes `norms` unless it has them already.
    pub fn with_norms(&self, norms: &[f64]) -> &Self {
        let inverse = |&norm: &f64| if norm > 0.0 { 1.0 / norm } else { 0.0 };
        self.inverse_norms.get_or_init(|| norms.iter().map(inverse).collect());
        self
    }

    fn inverse_norms(&self) -> &[f64] {
        self.inverse_norms.get().expect("the norms are given before any column is asked for")
    }

    /// The most columns that it holds.
    pub fn capacity(&self) -> usize {
        self.store.capacity
    }

    /// C times the vector that has `coefficients` at `indices`, from one pass and with nothing cached.
    pub fn product(&self, indices: &[usize], coefficients: &[f64]) -> Vec<f64> {
        let values: Vec<_> =
            indices.iter().zip(coefficients).map(|(&j, c)| c * self.inverse_norms()[j]).collect();
        let total = self.data.total_weight();
        let (mut image, mut out) = (vec![0.0; self.data.rows()], vec![0.0; self.data.columns()]);
        self.data
            .operator()
            .apply(&SparseVector::on_support(out.len(), indices, &values), &mut image);
        image.iter_mut().zip(self.data.weights()).for_each(|(entry, weight)| *entry *= weight);
        self.data.operator().apply_transpose(&image, &mut out);
        out.iter_mut().zip(self.inverse_norms()).for_each(|(entry, inverse)| *entry *= inverse);
        for (&j, coefficient) in indices.iter().zip(coefficients) {
            // The ridge is the part of the unit diagonal that the column does not fill.
            let own = self.data.summaries()[j].norm(total) * self.inverse_norms()[j];
            out[j] += coefficient * (1.0 - own * own);
        }
        out
    }

    /// The number of columns held now.
    pub fn held(&self) -> usize {
        self.store.len()
    }

    /// Whether column `index` is held now.
    pub fn holds(&self, index: usize) -> bool {
        self.store.contains(index)
    }

    /// The block of C whose rows and columns are `indices`, from whole columns.
    pub fn block(&self, indices: &[usize]) -> Vec<f64> {
        let row = |(k, &index): (usize, &usize)| {
            let column =
                self.column(index, &mut |count| indices[k..].iter().copied().take(count).collect());
            indices.iter().map(move |&other| column[other])
        };
        indices.iter().enumerate().flat_map(row).collect()
    }

    /// Column `index` of C. On a miss, `upcoming(count)` is asked for up to `count` indices that may
    /// be needed soon, the likeliest first.
    pub fn column(
        &self,
        index: usize,
        upcoming: &mut dyn FnMut(usize) -> Vec<usize>,
    ) -> Arc<[f64]> {
        if let Some(column) = self.store.get(index) {
            return column;
        }
        let room = Self::BATCH.min(self.capacity());
        let guesses = if room > 1 { upcoming(2 * room) } else { Vec::new() };
        let mut batch = vec![index];
        for guess in guesses {
            if batch.len() < room && !batch.contains(&guess) && !self.store.contains(guess) {
                batch.push(guess);
            }
        }
        let columns = self.compute(&batch);
        for (&index, column) in batch.iter().zip(&columns).rev() {
            self.store.insert(index, Arc::clone(column));
        }
        Arc::clone(&columns[0])
    }

    /// The columns of C at `batch`, from one pass and with nothing cached.
    pub fn compute(&self, batch: &[usize]) -> Vec<Arc<[f64]>> {
        self.normalized(batch, &gram_columns(&self.data, batch))
    }

    /// All of C, with nothing cached. `None` if `is_interrupted` says so on the way. This method is internal to Sparsefit's
    /// own crates, and may change in any release.
    #[doc(hidden)]
    pub fn whole(&self, is_interrupted: &(dyn Fn() -> bool + Sync)) -> Option<Vec<f64>> {
        let all = Vec::from_iter(0..self.data.columns());
        let (operator, weights) = (&**self.data.operator(), self.data.weights());
        if operator.is_dense()
            && all.len() <= MOST_BY_ROWS
            && let Some(products) = gram_by_rows(operator, &all, weights, is_interrupted)
        {
            return Some(self.normalized(&all, &products).concat());
        }
        let mut matrix = Vec::with_capacity(all.len() * all.len());
        for indices in
            all.chunks(columns_per_block(self.data.rows(), COLUMNS_PER_PASS).max(Self::BATCH))
        {
            if is_interrupted() {
                return None;
            }
            self.compute(indices).iter().for_each(|column| matrix.extend_from_slice(column));
        }
        Some(matrix)
    }

    /// The columns of C at `batch`, from those of AᵀWA.
    fn normalized(&self, batch: &[usize], products: &[f64]) -> Vec<Arc<[f64]>> {
        let normalize = |(&index, products): (&usize, &[f64])| {
            let own = self.inverse_norms()[index];
            // A copy of this column gets exactly 1, as the diagonal does, so that rounding does not choose between them.
            let diagonal = products[index] * (own * own);
            let of_copy = if (diagonal - 1.0).abs() <= GRAM_ROUNDING { diagonal } else { 1.0 };
            let cosine = |(product, other): (&f64, &f64)| {
                let cosine = product * (own * other);
                if cosine.abs() == of_copy { 1.0_f64.copysign(cosine) } else { cosine }
            };
            let mut column: Arc<[f64]> =
                products.iter().zip(self.inverse_norms()).map(cosine).collect();
            Arc::make_mut(&mut column)[index] = if own > 0.0 { 1.0 } else { 0.0 };
            column
        };
        let columns = batch.iter().zip(products.chunks_exact(self.data.columns()));
        parallel::map(columns, products.len(), normalize)
    }
}

/// The columns of AᵀWA at `indices`, end to end, in one pass.
pub(crate) fn gram_columns(data: &Data<'_>, indices: &[usize]) -> Vec<f64> {
    let mut block = data.columns_at(indices);
    for column in block.chunks_exact_mut(data.rows()) {
        column.iter_mut().zip(data.weights()).for_each(|(entry, weight)| *entry *= weight);
    }
    let mut products = vec![0.0; data.columns() * indices.len()];
    data.operator().apply_transpose_to_many(&block, &mut products);
    products
}
