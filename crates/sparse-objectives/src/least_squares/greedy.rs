//! The additions of the support search as one kernel, for batches of small problems.
//!
//! There, setting up a general search would cost more than its arithmetic. This state is reused from
//! one response to the next. It takes the plain steps only, and hands over at the first sign of an
//! exact fit or of dependent columns.

use pulp::{Arch, Simd, WithSimd};
use sparse_core::{GreedyRule, SparseVector};
use sparse_linalg::kernels::{dot, first_largest, vectorized};

use super::LeastSquares;

const WIDTH: usize = 32;

/// Entries that go through a whole step together, in registers.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Block([f64; WIDTH]);

/// `entries` in blocks, the last filled up with zeros.
pub(super) fn padded(entries: &[f64]) -> Vec<Block> {
    entries
        .chunks(WIDTH)
        .map(|chunk| Block(std::array::from_fn(|k| chunk.get(k).copied().unwrap_or(0.0))))
        .collect()
}

fn entry(blocks: &[Block], index: usize) -> f64 {
    blocks[index / WIDTH].0[index % WIDTH]
}

pub(super) struct Greedy<'a> {
    /// The padded columns of the Gram matrix, end to end.
    gram: &'a [Block],
    inverse_norms: Vec<f64>,
    rule: GreedyRule,
    sparsity: usize,
    /// Row k holds each column's coordinate along the k-th orthonormal vector of the support.
    basis: Vec<Block>,
    /// Each column's product with the residual, and the squared norm of what the support leaves of it.
    g: Vec<Block>,
    rest: Vec<Block>,
    scores: Vec<[f64; WIDTH]>,
    support: Vec<usize>,
    /// The response's coordinates along the orthonormal vectors, and in the end the coefficients.
    z: Vec<f64>,
    overlaps: Vec<f64>,
}

/// Above these, coefficients from the Gram matrix keep about 11 digits and the value about 9.
const LEAST_PIVOT: f64 = 1e-4;
const LEAST_VALUE: f64 = 1e-6;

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
        let (basis, scores) = (zeros.repeat(sparsity), vec![[0.0; WIDTH]; zeros.len()]);
        let (support, z, overlaps) = Default::default();
        Self {
            gram,
            inverse_norms,
            rule,
            sparsity,
            basis,
            g: zeros.clone(),
            rest: zeros,
            scores,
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
        let (mut value, mut is_plain) = (total, (1e-200..1e200).contains(&total));
        self.reset(products);
        while is_plain && self.support.len() < self.sparsity {
            let index = first_largest(self.scores.as_flattened());
            let pivot = entry(&self.rest, index).sqrt();
            let coordinate = entry(&self.g, index) / pivot;
            is_plain = pivot * pivot > LEAST_PIVOT && coordinate * coordinate > 1e-9 * value;
            if is_plain {
                value -= coordinate * coordinate;
                self.add(index, pivot, coordinate);
                is_plain = value > LEAST_VALUE * total;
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
            .for_each(|(z, &index)| *z *= self.inverse_norms[index]);
        (
            SparseVector::on_support(products.len(), &self.support, &self.z),
            is_plain.then_some(value),
        )
    }

    fn reset(&mut self, products: &[f64]) {
        self.support.clear();
        self.z.clear();
        vectorized(
            #[inline(always)]
            || {
                self.rest.fill(Block([1.0; WIDTH]));
                let given = products.chunks(WIDTH).zip(self.inverse_norms.chunks(WIDTH));
                for ((g, scores), (products, inverses)) in
                    self.g.iter_mut().zip(&mut self.scores).zip(given)
                {
                    g.0.iter_mut()
                        .zip(products)
                        .zip(inverses)
                        .for_each(|((g, product), inverse)| *g = product * inverse);
                    (0..WIDTH).for_each(|k| scores[k] = g.0[k] * g.0[k]);
                }
            },
        );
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
        let Self { gram, g, rest, scores, overlaps, rule, .. } = self;
        let column = &gram[index * blocks..][..blocks];
        Arch::new().dispatch(Step {
            column,
            earlier,
            overlaps,
            row,
            g,
            rest,
            scores,
            pivot,
            coordinate,
            rule: *rule,
        });
    }
}

/// Makes the new row of the basis, and brings the scores up to date with it.
struct Step<'s> {
    column: &'s [Block],
    earlier: &'s [Block],
    overlaps: &'s [f64],
    row: &'s mut [Block],
    g: &'s mut [Block],
    rest: &'s mut [Block],
    scores: &'s mut [[f64; WIDTH]],
    pivot: f64,
    coordinate: f64,
    rule: GreedyRule,
}

impl WithSimd for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (blocks, zero) = (self.column.len(), simd.splat_f64s(0.0));
        let (inverse, coordinate, least) = (
            simd.splat_f64s(1.0 / self.pivot),
            simd.splat_f64s(self.coordinate),
            simd.splat_f64s(1e-12),
        );
        for at in 0..blocks {
            for first in (0..WIDTH / S::F64_LANES).step_by(4) {
                let mut sums = [zero; 4];
                sums.copy_from_slice(&S::as_simd_f64s(&self.column[at].0).0[first..][..4]);
                for (i, &overlap) in self.overlaps.iter().enumerate() {
                    let (other, factor) = (
                        &S::as_simd_f64s(&self.earlier[i * blocks + at].0).0[first..][..4],
                        simd.splat_f64s(-overlap),
                    );
                    for k in 0..4 {
                        sums[k] = simd.mul_add_e_f64s(factor, other[k], sums[k]);
                    }
                }
                let (row, scores) = (
                    S::as_mut_simd_f64s(&mut self.row[at].0).0,
                    S::as_mut_simd_f64s(&mut self.scores[at]).0,
                );
                let (g, rest) = (
                    S::as_mut_simd_f64s(&mut self.g[at].0).0,
                    S::as_mut_simd_f64s(&mut self.rest[at].0).0,
                );
                for (k, sum) in (first..first + 4).zip(sums) {
                    row[k] = simd.mul_f64s(sum, inverse);
                    g[k] = simd.negate_mul_add_e_f64s(coordinate, row[k], g[k]);
                    rest[k] = simd.negate_mul_add_e_f64s(row[k], row[k], rest[k]);
                    let square = simd.mul_f64s(g[k], g[k]);
                    let gain = if self.rule == GreedyRule::Best {
                        simd.div_f64s(square, rest[k])
                    } else {
                        square
                    };
                    scores[k] =
                        simd.select_f64s(simd.greater_than_f64s(rest[k], least), gain, zero);
                }
            }
        }
    }
}
