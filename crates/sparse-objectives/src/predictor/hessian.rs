//! Rows of the Hessian of f, from products with that of the loss.
//!
//! Each row takes one such product. The rows of a few coordinates then go through the columns together, and these chunks
//! are spread over the threads. A loss of independent rows needs only one product for each output.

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
        let order = indices.len();
        if self.loss.has_independent_rows()
            && 2 * count >= order
            && count > 2 * self.outputs
            && let Some(mut whole) =
                self.hessian_of_independent_rows(hessian, indices, is_interrupted)
        {
            whole.truncate(count * order);
            return Some(whole);
        }
        let step = VECTORS_PER_CHUNK.div_ceil(self.outputs);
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

    /// The whole Hessian on `indices`, if no row's loss depends on another row. The product with ones in all rows of an output then
    /// gives each row's second derivatives, and each pair of outputs takes one weighted Gram matrix.
    fn hessian_of_independent_rows(
        &self,
        hessian: &Hessian<'_>,
        indices: &[usize],
        is_interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<f64>> {
        let (rows, width, order) = (self.rows(), self.outputs, indices.len());
        let (of_columns, of_parameters): (Vec<_>, Vec<_>) =
            (0..order).partition(|&k| indices[k] < self.coefficients());
        let columns =
            of_columns.iter().map(|&k| indices[k] / width).sorted_unstable().dedup().collect_vec();
        // For each output, the position of each of its coordinates in `indices` and that of its column in `columns`.
        let mut places = vec![Vec::new(); width];
        for k in of_columns.into_iter().filter(|&k| !self.is_idle(indices[k])) {
            places[indices[k] % width]
                .push((k, columns.partition_point(|&other| other < indices[k] / width)));
        }

        let mut whole = vec![0.0; order * order];
        let [mut ones, mut bent] =
            [(); 2].map(|()| vec![0.0; rows * width + self.loss.parameters()]);
        for first in 0..width {
            ones[first * rows..][..rows].fill(1.0);
            (hessian.product)(&ones, &mut bent);
            ones[first * rows..][..rows].fill(0.0);
            for second in first..width {
                let gram = self.linear.gram_on(
                    &columns,
                    &bent[second * rows..][..rows],
                    is_interrupted,
                )?;
                for (&(i, a), &(j, b)) in places[first].iter().cartesian_product(&places[second]) {
                    let entry = gram[a.max(b) * columns.len() + a.min(b)];
                    (whole[i * order + j], whole[j * order + i]) = (entry, entry);
                }
            }
        }
        (0..order).for_each(|k| whole[k * order + k] += 2.0 * self.ridge_at(indices[k]));
        if !of_parameters.is_empty() {
            let block = self.few_rows(
                hessian,
                &of_parameters.iter().map(|&k| indices[k]).collect_vec(),
                indices,
            );
            for ((&i, j), entry) in of_parameters.iter().cartesian_product(0..order).zip(block) {
                (whole[i * order + j], whole[j * order + i]) = (entry, entry);
            }
        }
        Some(whole)
    }

    /// The whole Hessian on `indices`, row after row.
    pub(super) fn hessian_on(&self, hessian: &Hessian<'_>, indices: &[usize]) -> Vec<f64> {
        self.hessian_rows(hessian, indices, indices.len(), &|| false)
            .expect("nothing interrupts it")
    }

    /// The curvature of each row, output after output, in a model that gives each output a Hessian of its own.
    pub(super) fn separate_curvatures(&self, hessian: &Hessian<'_>) -> Vec<f64> {
        // Where all k outputs are alike, moving them against each other meets k/(k − 1) times the diagonal.
        let is_shared = self.loss.invariance() == Invariance::AcrossOutputs;
        let factor = if is_shared { self.outputs as f64 / (self.outputs - 1) as f64 } else { 1.0 };
        hessian.diagonal.iter().map(|entry| factor * entry.abs()).collect()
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
