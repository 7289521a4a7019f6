//! Rows of the Hessian of f, from products with that of the loss.
//!
//! Each row takes one such product. The rows of a few coordinates then go through the columns together, and these chunks
//! are spread over the threads.

use itertools::Itertools;
use sparse_linalg::parallel;

use super::{Hessian, Invariance, PredictorModel};

/// The vectors that go through the columns together. They fill a tile of the kernel, and leave even a small Hessian with
/// chunks for several threads.
const VECTORS_PER_CHUNK: usize = 4;

impl PredictorModel<'_> {
    /// Bᵀv on `indices` for some vectors v of the shape of η, vector after vector. Their entries for the rows and those for the
    /// parameters come in separate blocks.
    pub(super) fn pull_back(
        &self,
        [of_rows, of_parameters]: [&[f64]; 2],
        indices: &[usize],
    ) -> Vec<f64> {
        let (width, first_parameter) = (self.outputs, self.coefficients());
        let of_columns = indices.iter().filter(|&&index| index < first_parameter);
        let columns = of_columns.map(|index| index / width).sorted_unstable().dedup().collect_vec();
        let products = self.linear.products_on(&columns, of_rows);
        let entry = |(vector, &index): (usize, &usize)| match index.checked_sub(first_parameter) {
            Some(parameter) => of_parameters[vector * self.loss.parameters() + parameter],
            None if self.is_idle(index) => 0.0,
            None => {
                let place = columns.partition_point(|&column| column < index / width);
                products[(vector * width + index % width) * columns.len() + place]
            }
        };
        (0..of_rows.len() / (self.rows() * width)).cartesian_product(indices).map(entry).collect()
    }

    /// The rows for a few `coordinates`, on `indices`, where the loss has this `hessian`.
    pub(super) fn few_rows(
        &self,
        hessian: &Hessian<'_>,
        coordinates: &[usize],
        indices: &[usize],
    ) -> Vec<f64> {
        let (rows, length, parameters) =
            (self.rows(), self.rows() * self.outputs, self.loss.parameters());
        let (mut image, mut of_parameters) = (vec![0.0; length + parameters], Vec::new());
        // Each product spills its last entries into the place of the next, from where they are copied in time.
        let mut bent = vec![0.0; coordinates.len() * length + parameters];
        for (k, &index) in coordinates.iter().enumerate() {
            let (first, entries) = match index.checked_sub(self.coefficients()) {
                Some(parameter) => (length + parameter, [1.0].into()),
                None => (
                    index % self.outputs * rows,
                    self.linear.columns.at(&[index / self.outputs]).remove(0),
                ),
            };
            if !self.is_idle(index) {
                image[first..][..entries.len()].copy_from_slice(&entries);
            }
            (hessian.product)(&image, &mut bent[k * length..][..length + parameters]);
            of_parameters.extend(&bent[(k + 1) * length..][..parameters]);
            image[first..][..entries.len()].fill(0.0);
        }
        let mut block =
            self.pull_back([&bent[..coordinates.len() * length], &of_parameters], indices);
        for (entry, (i, j)) in block.iter_mut().zip(coordinates.iter().cartesian_product(indices)) {
            *entry += if i == j { 2.0 * self.ridge_at(*i) } else { 0.0 };
        }
        block
    }

    /// The first `count` rows on `indices`, end to end. `None` if `is_interrupted` says so on the way.
    pub(super) fn hessian_rows(
        &self,
        hessian: &Hessian<'_>,
        indices: &[usize],
        count: usize,
        is_interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<f64>> {
        let (order, step) = (indices.len(), VECTORS_PER_CHUNK.div_ceil(self.outputs));
        // A chunk starts at the diagonal, since symmetry gives the rest.
        let chunk = |first: usize| {
            let own = &indices[first..count.min(first + step)];
            (!is_interrupted()).then(|| self.few_rows(hessian, own, &indices[first..]))
        };
        let chunks = parallel::map((0..count).step_by(step), count * self.row_work(order), chunk);
        let chunks = Option::<Vec<_>>::from_iter(chunks)?;
        let entry = |(i, j): (usize, usize)| {
            let (i, j) = (i.min(j), i.max(j));
            let first = i - i % step;
            chunks[i / step][(i - first) * (order - first) + j - first]
        };
        Some((0..count).cartesian_product(0..order).map(entry).collect())
    }

    /// The whole Hessian on `indices`, row after row.
    pub(super) fn hessian_on(&self, hessian: &Hessian<'_>, indices: &[usize]) -> Vec<f64> {
        self.hessian_rows(hessian, indices, indices.len(), &|| false)
            .expect("nothing interrupts it")
    }

    /// The positions of each column that has all its outputs among `indices`, if the loss is blind to their sum.
    pub(super) fn redundant(&self, indices: &[usize]) -> Vec<Vec<usize>> {
        if self.loss.invariance() != Invariance::AcrossOutputs {
            return Vec::new();
        }
        let column = |k: &usize| indices[*k] / self.outputs;
        let by_columns = (0..indices.len()).sorted_by_key(column).collect_vec();
        let entries = by_columns.chunk_by(|a, b| column(a) == column(b));
        entries.filter(|entry| entry.len() == self.outputs).map(Vec::from).collect()
    }
}

/// Adds a curvature along each `redundant` direction to some first `rows` of a Hessian, which have `order` entries. The
/// gradient has no part along those directions, so Newton's direction stays the same.
pub(super) fn bend_redundant(rows: &mut [f64], order: usize, redundant: &[Vec<usize>]) {
    for entry in redundant {
        let trace: f64 = entry.iter().map(|&k| rows[k * order + k]).sum();
        for (i, j) in entry.iter().cartesian_product(entry) {
            rows[i * order + j] += trace / entry.len().pow(2) as f64;
        }
    }
}

/// Takes out of `vector` its part along the `redundant` directions.
pub(super) fn centre(vector: &mut [f64], redundant: &[Vec<usize>]) {
    for entry in redundant {
        let mean = entry.iter().map(|&k| vector[k]).sum::<f64>() / entry.len() as f64;
        entry.iter().for_each(|&k| vector[k] -= mean);
    }
}
