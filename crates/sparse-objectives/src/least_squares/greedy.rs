//! The additions of the support search as one kernel, for batches of small problems.
//!
//! There, setting up a general search would cost more than its arithmetic. This state is reused from
//! one response to the next. It takes the plain steps only, and hands over at the first sign of an
//! exact fit or of dependent columns.

use pulp::Arch;
use sparse_core::tolerance::{
    BATCH_MIN_RELATIVE_GAIN, BATCH_MIN_RELATIVE_VALUE, BATCH_MIN_SQUARED_PIVOT, BATCH_SQUARES_RANGE,
};
use sparse_core::{GreedyRule, SparseVector};
use sparse_linalg::kernels::dot;

use super::LeastSquares;
use super::sweeps::{Block, Start, Step, WIDTH, entry, padded};

pub(super) struct Greedy<'a> {
    /// The padded columns of the Gram matrix, end to end.
    gram: &'a [Block],
    inverse_norms: Vec<Block>,
    rule: GreedyRule,
    sparsity: usize,
    /// Row k holds each column's coordinate along the k-th orthonormal vector of the support.
    basis: Vec<Block>,
    /// Each column's product with the residual, and the squared norm of what the support leaves of it.
    g: Vec<Block>,
    rest: Vec<Block>,
    /// The index with the best score.
    next: usize,
    support: Vec<usize>,
    /// The response's coordinates along the orthonormal vectors, and in the end the coefficients.
    z: Vec<f64>,
    overlaps: Vec<f64>,
}

impl<'a> Greedy<'a> {
    pub(super) fn new(
        objective: &LeastSquares<'_>,
        gram: &'a [Block],
        rule: GreedyRule,
        sparsity: usize,
    ) -> Self {
        let inverse_norms: Vec<_> =
            objective.norms.iter().map(|&norm| if norm > 0.0 { 1.0 / norm } else { 0.0 }).collect();
        let zeros = padded(&vec![0.0; inverse_norms.len()]);
        let (support, z, overlaps) = Default::default();
        Self {
            gram,
            inverse_norms: padded(&inverse_norms),
            rule,
            sparsity,
            basis: zeros.repeat(sparsity),
            g: zeros.clone(),
            rest: zeros,
            next: 0,
            support,
            z,
            overlaps,
        }
    }

    /// The fit for `response`, given its `products` with the columns, and its value. Without a value, the
    /// fit is a start from which the general search must go on.
    pub(super) fn solve(
        &mut self,
        response: &[f64],
        products: &[f64],
    ) -> (SparseVector, Option<f64>) {
        let total = dot(response, response);
        let (mut value, mut is_plain) = (total, BATCH_SQUARES_RANGE.contains(&total));
        self.reset(products);
        while is_plain && self.support.len() < self.sparsity {
            let index = self.next;
            let pivot = entry(&self.rest, index).sqrt();
            let coordinate = entry(&self.g, index) / pivot;
            is_plain = pivot * pivot > BATCH_MIN_SQUARED_PIVOT
                && coordinate * coordinate > BATCH_MIN_RELATIVE_GAIN * value;
            if is_plain {
                value -= coordinate * coordinate;
                self.add(index, pivot, coordinate);
                is_plain = value > BATCH_MIN_RELATIVE_VALUE * total;
            }
        }
        for k in (0..self.support.len()).rev() {
            let row = &self.basis[k * self.g.len()..];
            let later: f64 =
                (k + 1..self.support.len()).map(|i| entry(row, self.support[i]) * self.z[i]).sum();
            self.z[k] = (self.z[k] - later) / entry(row, self.support[k]);
        }
        self.z
            .iter_mut()
            .zip(&self.support)
            .for_each(|(z, &index)| *z *= entry(&self.inverse_norms, index));
        (
            SparseVector::on_support(products.len(), &self.support, &self.z),
            is_plain.then_some(value),
        )
    }

    fn reset(&mut self, products: &[f64]) {
        self.support.clear();
        self.z.clear();
        for (g, products) in self.g.iter_mut().zip(products.chunks(WIDTH)) {
            match products.try_into() {
                Ok(whole) => g.0 = whole,
                Err(_) => g.0[..products.len()].copy_from_slice(products),
            }
        }
        let Self { inverse_norms, g, rest, .. } = self;
        self.next = Arch::new().dispatch(Start { inverse_norms, g, rest });
    }

    /// One step of Gram-Schmidt, carried out on the Gram matrix.
    fn add(&mut self, index: usize, pivot: f64, coordinate: f64) {
        let (blocks, count) = (self.g.len(), self.support.len());
        self.support.push(index);
        self.z.push(coordinate);
        let (earlier, row) = self.basis.split_at_mut(count * blocks);
        if count + 1 == self.sparsity {
            row[index / WIDTH].0[index % WIDTH] = pivot;
            return;
        }
        self.overlaps.clear();
        self.overlaps.extend(earlier.chunks_exact(blocks).map(|row| entry(row, index)));
        let Self { gram, g, rest, overlaps, rule, .. } = self;
        let column = &gram[index * blocks..][..blocks];
        self.next = Arch::new().dispatch(Step {
            column,
            earlier,
            overlaps,
            row,
            g,
            rest,
            pivot,
            coordinate,
            rule: *rule,
        });
    }
}
