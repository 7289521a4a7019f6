//! A covariance matrix that is known through its columns.

use std::sync::Arc;

use sparse_core::{Data, Error, Result, SparseVector, settings};
use sparse_linalg::internal::{ColumnCache, GramCache};
use sparse_linalg::kernels::{add_scaled, weighted_gram_of};
use sparse_linalg::standardize;

use crate::linear::check_range;
use crate::tolerance::COVARIANCE_ROUNDING;

/// The most bytes that cached columns may take: of the data, and of the covariance matrix.
const DATA_BYTES: usize = 16 << 20;
const MATRIX_BYTES: usize = 64 << 20;

settings! {
    /// Settings of [`PrincipalComponent`](crate::PrincipalComponent).
    pub struct PrincipalSettings {
        /// Whether the matrix is a covariance matrix, and not a table of observations.
        covariance: bool = false,
        /// Whether to give every column the variance 1, so that the components are those of the correlations.
        scale: bool = false,
    }
}

#[expect(clippy::large_enum_variant, reason = "an objective has only one")]
enum Source<'a> {
    /// Standardised columns with a column of ones after them. C is their Gram matrix over the total weight.
    Rows { data: Data<'a>, columns: ColumnCache<'a>, gram: GramCache<'a> },
    /// C itself.
    Matrix(ColumnCache<'a>),
}

/// Σ = DCD − Σ vvᵀ, for a diagonal D of units and a few deflating vectors v.
#[derive(Clone)]
pub(super) struct Covariance<'a> {
    source: Arc<Source<'a>>,
    units: Arc<[f64]>,
    deflations: Vec<Arc<[f64]>>,
    pub(super) diagonal: Vec<f64>,
    /// The standard deviations before any deflation, which set the size of rounding errors.
    pub(super) deviations: Arc<[f64]>,
}

impl<'a> Covariance<'a> {
    pub(super) fn new(data: &Data<'a>, settings: &PrincipalSettings) -> Result<Self> {
        let mut covariance =
            if settings.covariance { Self::of_matrix(data)? } else { Self::of_rows(data)? };
        for (index, &deviation) in covariance.deviations.iter().enumerate() {
            // f has the fourth powers of the deviations.
            check_range(|| format!("the variance of column {index}"), deviation * deviation)?;
        }
        if covariance.deviations.iter().all(|&deviation| deviation == 0.0) {
            return Err(Error::invalid("the data", "has no variance: every column is constant"));
        }
        if settings.scale {
            let old = Arc::clone(&covariance.deviations);
            let divided = |entries: &[f64]| -> Arc<[f64]> {
                entries
                    .iter()
                    .zip(&*old)
                    .map(|(e, &by)| if by > 0.0 { e / by } else { 0.0 })
                    .collect()
            };
            covariance.deflations.iter_mut().for_each(|vector| *vector = divided(vector));
            (covariance.units, covariance.deviations) = (divided(&covariance.units), divided(&old));
            covariance.diagonal = covariance.deviations.to_vec();
        }
        Ok(covariance)
    }

    /// The sample covariance of the columns, with the total weight less 1 as its divisor.
    fn of_rows(data: &Data<'a>) -> Result<Self> {
        let total = data.total_weight();
        if total <= 1.0 {
            return Err(Error::invalid(
                "the data",
                "has 1 sample or less, but a variance takes two rows",
            ));
        }
        let (view, _) = standardize(data, true)?;
        let summaries = &view.summaries()[..data.columns()];
        let deviation = |j: usize| data.summaries()[j].spread / (total - 1.0).sqrt();
        let deviations: Arc<[f64]> = (0..data.columns())
            .map(|j| if summaries[j].spread > 0.0 { deviation(j) } else { 0.0 })
            .collect();
        // A column of the view may be centred at its median, and then has a mean that is left to take out.
        let means =
            summaries.iter().zip(&*deviations).map(|(column, unit)| column.mean * unit).collect();
        let norms = vec![total.sqrt(); view.columns()];
        let (columns, gram) =
            (ColumnCache::new(&view, DATA_BYTES), GramCache::new(&view, &norms, MATRIX_BYTES));
        Ok(Self {
            source: Arc::new(Source::Rows { data: view, columns, gram }),
            units: Arc::clone(&deviations),
            deflations: vec![means],
            diagonal: deviations.iter().map(|deviation| deviation * deviation).collect(),
            deviations,
        })
    }

    fn of_matrix(data: &Data<'a>) -> Result<Self> {
        data.require_no_weights_or_offset("a covariance matrix")?;
        let order = data.columns();
        if data.rows() != order {
            let reason =
                format!("must be square, but has {} rows and {order} columns", data.rows());
            return Err(Error::invalid("the covariance matrix", reason));
        }
        let diagonal = Vec::from_iter((0..order).map(|j| data.columns_at(&[j])[j]));
        if let Some(j) = diagonal.iter().position(|&variance| variance < 0.0) {
            return Err(Error::entry("A", j, Some(j), "is a variance, and must not be negative"));
        }
        let deviations: Arc<[f64]> = diagonal.iter().map(|variance| variance.sqrt()).collect();
        check_covariances(data, &deviations)?;
        let source = Arc::new(Source::Matrix(ColumnCache::new(data, MATRIX_BYTES)));
        Ok(Self {
            source,
            units: vec![1.0; order].into(),
            deflations: Vec::new(),
            diagonal,
            deviations,
        })
    }

    /// Σ − vvᵀ.
    pub(super) fn deflated(&self, vector: Vec<f64>) -> Self {
        let mut other = self.clone();
        other.diagonal.iter_mut().zip(&vector).for_each(|(variance, v)| *variance -= v * v);
        other.deflations.push(vector.into());
        other
    }

    /// The number of products that make one entry of Σ.
    pub(super) fn rows(&self) -> usize {
        match &*self.source {
            Source::Rows { data, .. } => data.rows(),
            Source::Matrix(_) => 1,
        }
    }

    /// Column `index` of Σ. `upcoming(count)` guesses which columns will be asked for next.
    pub(super) fn column(
        &self,
        index: usize,
        upcoming: &mut dyn FnMut(usize) -> Vec<usize>,
    ) -> Vec<f64> {
        let raw = match &*self.source {
            Source::Rows { gram, .. } => gram.column(index, upcoming),
            Source::Matrix(columns) => columns.at(&[index]).remove(0),
        };
        let scaled =
            self.units.iter().zip(raw.iter()).map(|(unit, entry)| unit * entry * self.units[index]);
        let mut column = Vec::from_iter(scaled);
        self.deflations.iter().for_each(|vector| add_scaled(&mut column, -vector[index], vector));
        column[index] = self.diagonal[index];
        column
    }

    /// The block of Σ whose rows and columns are `indices`, row after row.
    pub(super) fn block(&self, indices: &[usize]) -> Vec<f64> {
        let mut block = match &*self.source {
            Source::Rows { data, columns, .. } => {
                let shares = Vec::from_iter(data.weights().iter().map(|w| w / data.total_weight()));
                weighted_gram_of(&columns.at(indices), &shares)
            }
            Source::Matrix(columns) => {
                let columns = columns.at(indices);
                let pairs =
                    (0..indices.len()).flat_map(|i| (0..indices.len()).map(move |j| (i, j)));
                pairs
                    .map(|(i, j)| 0.5 * (columns[i][indices[j]] + columns[j][indices[i]]))
                    .collect()
            }
        };
        for (row, &i) in block.chunks_exact_mut(indices.len().max(1)).zip(indices) {
            for (entry, &j) in row.iter_mut().zip(indices) {
                let removed: f64 = self.deflations.iter().map(|vector| vector[i] * vector[j]).sum();
                *entry = *entry * self.units[i] * self.units[j] - removed;
            }
        }
        block
    }

    /// Σx.
    pub(super) fn product(&self, x: &SparseVector) -> Vec<f64> {
        let scaled = Vec::from_iter(x.iter().map(|(j, entry)| entry * self.units[j]));
        let mut product = vec![0.0; self.units.len()];
        match &*self.source {
            Source::Rows { data, .. } => {
                let (mut image, mut all) = (vec![0.0; data.rows()], vec![0.0; data.columns()]);
                data.operator().apply(
                    &SparseVector::on_support(data.columns(), x.support(), &scaled),
                    &mut image,
                );
                image
                    .iter_mut()
                    .zip(data.weights())
                    .for_each(|(e, w)| *e *= w / data.total_weight());
                data.operator().apply_transpose(&image, &mut all);
                add_scaled(&mut product, 1.0, &all);
            }
            Source::Matrix(columns) => {
                for (&index, entry) in x.support().iter().zip(scaled) {
                    add_scaled(&mut product, entry, &columns.at(&[index])[0]);
                }
            }
        }
        product.iter_mut().zip(&*self.units).for_each(|(entry, unit)| *entry *= unit);
        for vector in &self.deflations {
            add_scaled(
                &mut product,
                -x.iter().map(|(j, entry)| entry * vector[j]).sum::<f64>(),
                vector,
            );
        }
        product
    }
}

/// Checks that a square matrix with these standard `deviations` is symmetric, and has no correlation above 1.
fn check_covariances(data: &Data<'_>, deviations: &[f64]) -> Result<()> {
    let order = data.columns();
    let limit = |i: usize, j: usize| deviations[i] * deviations[j];
    // Row j of a symmetric matrix is its column j, so both have the same product with a vector that has no pattern.
    let inverse = |j: usize| if deviations[j] > 0.0 { 1.0 / deviations[j] } else { 0.0 };
    let probe = Vec::from_iter((0..order).map(|j| (2.0 + ((j * j) as f64).sin()) * inverse(j)));
    let (mut by_rows, mut by_columns) = (vec![0.0; order], vec![0.0; order]);
    data.operator().apply(&SparseVector::from_dense(&probe), &mut by_rows);
    data.operator().apply_transpose(&probe, &mut by_columns);
    for j in 0..order {
        let column = data.columns_at(&[j]);
        if let Some(i) =
            (0..order).find(|&i| column[i].abs() > (1.0 + COVARIANCE_ROUNDING) * limit(i, j))
        {
            let reason = format!("is {}, which makes a correlation above 1", column[i]);
            return Err(Error::entry("A", i, Some(j), reason));
        }
        if (by_rows[j] - by_columns[j]).abs() > COVARIANCE_ROUNDING * deviations[j] {
            let mirrored = |i: usize| data.columns_at(&[i])[j];
            if let Some(i) = (0..order)
                .find(|&i| (column[i] - mirrored(i)).abs() > COVARIANCE_ROUNDING * limit(i, j))
            {
                let reason = format!(
                    "is {}, but its mirror image is {}; a covariance matrix is symmetric",
                    column[i],
                    mirrored(i)
                );
                return Err(Error::entry("A", i, Some(j), reason));
            }
        }
    }
    Ok(())
}
