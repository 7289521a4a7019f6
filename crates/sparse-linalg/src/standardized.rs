//! Centring and scaling of columns, as a view.

use std::sync::Arc;

use sparse_core::internal::SparseColumn;
use sparse_core::{ColumnSummary, Data, Operator, Result, SparseVector};

use crate::cluster::Cluster;
use crate::kernels::{add_combination, dot, vectorized};
use crate::tolerance::{
    CONSTANT_COLUMN_SPREAD, DRAGGED_MEAN, EXPLICIT_CENTRING_RATIO, EXPLICIT_PREDICTION_RATIO,
    SUSPICIOUS_MEAN,
};

/// The columns that a product copies at a time, where it centres them entry by entry.
const COLUMNS_PER_COPY: usize = 8;

/// How [`standardize`] changed each column aⱼ: into (aⱼ − centreⱼ) · factorⱼ.
#[derive(Clone, Debug, PartialEq)]
pub struct Scaling {
    centres: Vec<f64>,
    /// The factor is zero for a column that is zero, or that centring makes zero.
    factors: Vec<f64>,
    intercept: bool,
}

impl Scaling {
    /// The coefficient in the data's units that corresponds to a coefficient of 1 on the view. It
    /// is 1 for the intercept, for an index out of range and for a zero column.
    pub fn unit(&self, index: usize) -> f64 {
        self.factors.get(index).copied().filter(|&factor| factor > 0.0).unwrap_or(1.0)
    }

    /// The size of the centre of column `index`, in standard deviations. It is 0 for the intercept.
    fn mean_in_spreads(&self, index: usize) -> f64 {
        self.centres.get(index).map_or(0.0, |centre| (centre * self.factors[index]).abs())
    }

    /// The coefficients and the intercept, in the data's units, that predict what `x` predicts on
    /// the view.
    pub fn restore(&self, x: &SparseVector) -> (SparseVector, f64) {
        let columns = self.factors.len();
        let support: Vec<_> = x.support().iter().copied().filter(|&j| j < columns).collect();
        let values: Vec<_> = support.iter().map(|&j| x.get(j) * self.factors[j]).collect();
        let coefficients = SparseVector::on_support(columns, &support, &values);
        let shift: f64 = coefficients.iter().map(|(j, value)| value * self.centres[j]).sum();
        (coefficients, x.get(columns) - shift)
    }
}

/// A view of `data` whose columns have a weighted mean square of 1. No entry is copied.
///
/// With `intercept`, columns are centred first, a constant column becomes zero, and a column of
/// ones is appended and declared the intercept. A column is centred at its mean, or at its median if a few
/// huge entries have dragged the mean so far that subtracting it would wipe out the others.
///
/// # Errors
/// The product of a column and the response overflows.
pub fn standardize<'a>(data: &Data<'a>, intercept: bool) -> Result<(Data<'a>, Scaling)> {
    let root_weight = data.total_weight().sqrt();
    let factor = |column: &ColumnSummary| {
        let norm = column.norm(data.total_weight());
        let size = if intercept { column.spread } else { norm };
        if size > CONSTANT_COLUMN_SPREAD * norm && (root_weight / size).is_finite() {
            root_weight / size
        } else {
            0.0
        }
    };
    let centre = |index: usize| if intercept { centre_of(data, index) } else { 0.0 };
    let scaling = Scaling {
        centres: (0..data.columns()).map(centre).collect(),
        factors: data.summaries().iter().map(factor).collect(),
        intercept,
    };
    let has_large_mean = |&j: &usize| scaling.mean_in_spreads(j) > EXPLICIT_CENTRING_RATIO;
    let large_means = (0..data.columns()).filter(has_large_mean).collect();
    let view = Standardized { base: data.clone(), scaling: scaling.clone(), large_means };
    let view = data.with_operator(view)?;
    Ok((if intercept { view.with_intercept(data.columns())? } else { view }, scaling))
}

/// Whether [`standardize`] would centre some column at its median. This function is internal to Sparsefit's own crates,
/// and may change in any release.
pub fn has_dragged_mean(data: &Data<'_>) -> bool {
    (0..data.columns()).any(|index| centre_of(data, index) != data.summaries()[index].mean)
}

/// The number to subtract from column `index`.
fn centre_of(data: &Data<'_>, index: usize) -> f64 {
    let ColumnSummary { mean, spread, .. } = data.summaries()[index];
    // While fewer than half of the entries are huge, their mean is below their standard deviation.
    let is_sound = mean.abs() < SUSPICIOUS_MEAN || mean.abs() * data.total_weight().sqrt() > spread;
    // A median is no sum over rows, so workers cannot give it.
    if is_sound || data.operator().remote().is_some() {
        return mean;
    }
    let median = |mut values: Vec<f64>| {
        let middle = values.len().checked_sub(1)? / 2;
        Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
    };
    let rows = data.columns_at(&[index]).into_iter().zip(data.weights());
    let entries = Vec::from_iter(rows.filter(|(_, weight)| **weight > 0.0).map(|(entry, _)| entry));
    let centre = median(entries.clone()).unwrap_or(mean);
    let deviations = entries.iter().map(|entry| (entry - centre).abs()).filter(|&size| size > 0.0);
    let typical = median(deviations.collect()).unwrap_or(f64::INFINITY);
    if (mean - centre).abs() > DRAGGED_MEAN * typical { centre } else { mean }
}

struct Standardized<'a> {
    base: Data<'a>,
    scaling: Scaling,
    /// The columns whose mean is far larger than their spread, ascending. Subtracting the mean
    /// after a product would cancel most digits, so these are centred entry by entry.
    large_means: Vec<usize>,
}

impl<'a> Standardized<'a> {
    /// The view's product, from that of the stored matrix by `multiply`.
    fn transposed_by(
        &self,
        multiply: fn(&Arc<dyn Operator + 'a>, &[f64], &mut [f64]),
        vectors: &[f64],
        out: &mut [f64],
    ) {
        let (rows, inner, outer) = (self.rows(), self.base.columns(), self.columns());
        let count = vectors.len() / rows;
        multiply(self.base.operator(), vectors, &mut out[..count * inner]);
        // Each product moves towards the end of `out`, to make room for the entries of the
        // intercept. Going from the last to the first overwrites none that is still needed.
        for (k, vector) in vectors.chunks_exact(rows).enumerate().rev() {
            out.copy_within(k * inner..(k + 1) * inner, k * outer);
            let (products, intercept) = out[k * outer..][..outer].split_at_mut(inner);
            let sum: f64 = vector.iter().sum();
            let Scaling { centres, factors, .. } = &self.scaling;
            for ((product, centre), factor) in products.iter_mut().zip(centres).zip(factors) {
                *product = (*product - centre * sum) * factor;
            }
            intercept.fill(sum);
        }
        for &index in &self.large_means {
            let column = self.columns_at(&[index]);
            for (vector, out) in vectors.chunks_exact(rows).zip(out.chunks_exact_mut(outer)) {
                out[index] = dot(&column, vector);
            }
        }
    }

    /// `indices`, with the last stored column in place of the intercept.
    fn stored(&self, indices: &[usize]) -> Vec<usize> {
        indices.iter().map(|&index| index.min(self.base.columns() - 1)).collect()
    }

    /// Turns copies of the [stored](Self::stored) `columns` into those of the view.
    fn scale<'c>(&self, indices: &[usize], columns: impl Iterator<Item = &'c mut [f64]>) {
        for (&index, column) in indices.iter().zip(columns) {
            if index >= self.base.columns() {
                column.fill(1.0);
            } else {
                let (centre, factor) = (self.scaling.centres[index], self.scaling.factors[index]);
                vectorized(
                    #[inline(always)]
                    || column.iter_mut().for_each(|entry| *entry = (*entry - centre) * factor),
                );
            }
        }
    }
}

impl Operator for Standardized<'_> {
    fn rows(&self) -> usize {
        self.base.rows()
    }

    fn columns(&self) -> usize {
        self.base.columns() + usize::from(self.scaling.intercept)
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let is_large = |j: usize| self.scaling.mean_in_spreads(j) > EXPLICIT_PREDICTION_RATIO;
        let large_means: Vec<_> = x.iter().filter(|&(j, _)| is_large(j)).collect();
        let (indices, values): (Vec<_>, Vec<_>) = x.iter().filter(|&(j, _)| !is_large(j)).unzip();
        let others = SparseVector::on_support(x.dimension(), &indices, &values);
        let (coefficients, intercept) = self.scaling.restore(&others);
        self.base.operator().apply(&coefficients, out);
        out.iter_mut().for_each(|entry| *entry += intercept);
        for entries in large_means.chunks(COLUMNS_PER_COPY) {
            let (indices, values): (Vec<_>, Vec<_>) = entries.iter().copied().unzip();
            let block = self.columns_at(&indices);
            add_combination(out, &values, |k| &block[k * self.rows()..]);
        }
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        self.transposed_by(Operator::apply_transpose, vectors, out);
    }

    fn apply_transpose_to_many(&self, vectors: &[f64], out: &mut [f64]) {
        self.transposed_by(Operator::apply_transpose_to_many, vectors, out);
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        self.base.operator().copy_columns(&self.stored(indices), out);
        self.scale(indices, out.chunks_exact_mut(self.rows()));
    }

    fn copy_rows(&self, rows: &[usize], indices: &[usize], out: &mut [f64]) -> Option<()> {
        self.base.operator().copy_rows(rows, &self.stored(indices), out)?;
        self.scale(indices, out.chunks_exact_mut(rows.len()));
        Some(())
    }

    fn sparse_rows(&self, rows: &[usize], indices: &[usize]) -> Option<Vec<SparseColumn>> {
        let mut columns = self.base.operator().sparse_rows(rows, &self.stored(indices))?;
        for (&index, column) in indices.iter().zip(&mut columns) {
            match self.scaling.centres.get(index) {
                Some(&centre) => column.standardize([centre, self.scaling.factors[index]]),
                None => *column = SparseColumn::ONES,
            }
        }
        Some(columns)
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let fresh;
        let base = match self.base.summaries_with(vector, weights) {
            Some(known) => known,
            None => {
                fresh = self.base.operator().summarize(vector, weights);
                &fresh
            }
        };
        let Scaling { centres, factors, intercept } = &self.scaling;
        let scaled = base.iter().zip(centres).zip(factors).map(|((column, centre), factor)| {
            let mean = (column.mean - centre) * factor;
            ColumnSummary::new(mean, column.spread * factor, column.product * factor)
        });
        scaled.chain(intercept.then(|| ColumnSummary::new(1.0, 0.0, 0.0))).collect()
    }

    fn is_dense(&self) -> bool {
        self.base.operator().is_dense()
    }

    fn product_work(&self) -> Option<f64> {
        self.base.operator().product_work().map(|_| self.pass_work())
    }

    fn pass_work(&self) -> f64 {
        self.base.operator().pass_work() + (self.rows() + self.columns()) as f64
    }

    /// The scaling took the summaries of the base.
    fn knows_norms(&self, _: bool) -> bool {
        true
    }

    fn remote(&self) -> Option<Box<dyn std::any::Any>> {
        let cluster = Cluster::of(self.base.operator()).filter(|base| base.scaling.is_none())?;
        let columns = self.scaling.centres.iter().zip(&self.scaling.factors);
        let scaling = Some(columns.map(|(&c, &k)| [c, k]).collect());
        Some(Box::new(Cluster { scaling, ..cluster }))
    }
}
