//! The additions of the support search as one kernel, for batches of small problems.
//!
//! There, setting up a general search would cost more than its arithmetic. This state is reused from
//! one response to the next. It takes the plain steps only, and hands over at the first sign of an
//! exact fit or of dependent columns.

use std::sync::Arc;

use sparse_core::{GreedyRule, SparseVector};
use sparse_linalg::kernels::{add_combination, dot, first_largest, vectorized};

use super::LeastSquares;

pub(super) struct Greedy<'a> {
    gram: &'a [Arc<[f64]>],
    inverse_norms: Vec<f64>,
    rule: GreedyRule,
    sparsity: usize,
    /// Row k holds each column's coordinate along the k-th orthonormal vector of the support.
    basis: Vec<f64>,
    /// The squared norm of what the support leaves of each column.
    rest: Vec<f64>,
    scores: Vec<f64>,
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
        gram: &'a [Arc<[f64]>],
        rule: GreedyRule,
        sparsity: usize,
    ) -> Self {
        let inverse_norms =
            objective.norms.iter().map(|&norm| if norm > 0.0 { 1.0 / norm } else { 0.0 }).collect();
        let (rest, scores) = (vec![0.0; gram.len()], vec![0.0; gram.len()]);
        let (basis, support, z, overlaps) = Default::default();
        Self { gram, inverse_norms, rule, sparsity, basis, rest, scores, support, z, overlaps }
    }

    /// The fit for `response`, given its products `g` with the columns, and its value. Without a value,
    /// the fit is a start from which the general search must go on.
    pub(super) fn solve(&mut self, response: &[f64], g: &mut [f64]) -> (SparseVector, Option<f64>) {
        let (dimension, total) = (g.len(), dot(response, response));
        let mut value = total;
        self.support.clear();
        self.z.clear();
        vectorized(
            #[inline(always)]
            || {
                g.iter_mut().zip(&self.inverse_norms).for_each(|(g, inverse)| *g *= inverse);
                self.scores.iter_mut().zip(&*g).for_each(|(score, g)| *score = g * g);
                self.rest.fill(1.0);
            },
        );
        let mut is_plain = (1e-200..1e200).contains(&total);
        while is_plain && self.support.len() < self.sparsity {
            let index = first_largest(&self.scores);
            let coordinate = g[index] / self.rest[index].sqrt();
            is_plain = self.rest[index] > LEAST_PIVOT && coordinate * coordinate > 1e-9 * value;
            if is_plain {
                value -= coordinate * coordinate;
                self.z.push(coordinate);
                self.add(index, coordinate, g);
                is_plain = value > LEAST_VALUE * total;
            }
        }
        for k in (0..self.support.len()).rev() {
            let row = &self.basis[k * dimension..];
            let later: f64 =
                (k + 1..self.support.len()).map(|i| row[self.support[i]] * self.z[i]).sum();
            self.z[k] = (self.z[k] - later) / row[self.support[k]];
        }
        self.z
            .iter_mut()
            .zip(&self.support)
            .for_each(|(z, &index)| *z *= self.inverse_norms[index]);
        (SparseVector::on_support(dimension, &self.support, &self.z), is_plain.then_some(value))
    }

    /// One step of Gram-Schmidt, carried out on the Gram matrix.
    fn add(&mut self, index: usize, coordinate: f64, g: &mut [f64]) {
        let (dimension, count, pivot) = (g.len(), self.support.len(), self.rest[index].sqrt());
        self.support.push(index);
        self.basis.resize(self.basis.len().max((count + 1) * dimension), 0.0);
        let (earlier, row) = self.basis.split_at_mut(count * dimension);
        let row = &mut row[..dimension];
        if self.support.len() == self.sparsity {
            row[index] = pivot;
            return;
        }
        self.overlaps.clear();
        self.overlaps.extend((0..count).map(|k| -earlier[k * dimension + index]));
        row.copy_from_slice(&self.gram[index]);
        add_combination(row, &self.overlaps, |k| &earlier[k * dimension..]);
        let (inverse, is_steepest) = (1.0 / pivot, self.rule == GreedyRule::Steepest);
        vectorized(
            #[inline(always)]
            || {
                for (((entry, g), rest), score) in
                    row.iter_mut().zip(g).zip(&mut self.rest).zip(&mut self.scores)
                {
                    *entry *= inverse;
                    *g -= coordinate * *entry;
                    *rest -= *entry * *entry;
                    let gain = if is_steepest { *g * *g } else { *g * *g / *rest };
                    *score = if *rest > 1e-12 { gain } else { 0.0 };
                }
            },
        );
    }
}
