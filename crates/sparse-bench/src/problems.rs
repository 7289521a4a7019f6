//! Seeded random problems.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use sparse_core::{Operator, SparseVector};
use sparse_linalg::{Csc, Dense, Order};

/// A seeded source of matrices and signals.
#[derive(Clone, Debug)]
pub struct Generator(Xoshiro256PlusPlus);

impl Generator {
    /// The same seed gives the same problems.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// A number drawn evenly from [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// A standard normal number.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// `count` standard normal numbers.
    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    /// A count with Poisson's distribution, or 0 unless the `mean` is positive.
    pub fn count(&mut self, mean: f64) -> f64 {
        Poisson::new(mean).map_or(0.0, |counts| self.0.sample(counts))
    }

    /// `count` distinct indices below `dimension`.
    pub fn indices(&mut self, dimension: usize, count: usize) -> Vec<usize> {
        sample(&mut self.0, dimension, count).into_vec()
    }

    /// Standard normal columns with the correlation ρ^|i − j|, the same in either order.
    pub fn correlated(&mut self, rows: usize, columns: usize, rho: f64, order: Order) -> Entries {
        let mut entries = Entries { values: vec![0.0; rows * columns], rows, columns, order };
        let mut column = self.normals(rows);
        for j in 0..columns {
            for (i, entry) in column.iter_mut().enumerate() {
                *entries.at(i, j) = *entry;
                *entry = rho * *entry + (1.0 - rho * rho).sqrt() * self.normal();
            }
        }
        entries
    }

    /// A column-major matrix of independent standard normal entries.
    pub fn gaussian(&mut self, rows: usize, columns: usize) -> Entries {
        self.correlated(rows, columns, 0.0, Order::ColumnMajor)
    }

    /// A sparse matrix with `count` standard normal entries at random rows of each column.
    pub fn sparse(&mut self, rows: usize, columns: usize, count: usize) -> Csc {
        let indices: Vec<_> = (0..columns).flat_map(|_| self.indices(rows, count)).collect();
        let starts: Vec<_> = (0..=columns).map(|j| j * count).collect();
        Csc::from_csc(rows, &starts, &indices, &self.normals(indices.len()))
            .expect("the indices are in range")
    }

    /// A random support with random signs, and magnitudes between `least` and `least` + 1.
    pub fn planted(&mut self, dimension: usize, sparsity: usize, least: f64) -> SparseVector {
        let support = self.indices(dimension, sparsity);
        let values: Vec<_> =
            support.iter().map(|_| (least + self.uniform()).copysign(self.normal())).collect();
        SparseVector::on_support(dimension, &support, &values)
    }

    /// A random support with standard normal values.
    pub fn sparse_normal(&mut self, dimension: usize, sparsity: usize) -> SparseVector {
        let support = self.indices(dimension, sparsity);
        SparseVector::on_support(dimension, &support, &self.normals(sparsity))
    }

    /// Classes 0 and 1, where the odds of 1 are e^η.
    pub fn classes(&mut self, eta: &[f64]) -> Vec<f64> {
        eta.iter().map(|eta| f64::from(self.uniform() * (1.0 + (-eta).exp()) < 1.0)).collect()
    }

    /// `signal` plus white noise whose power is that of the signal over `snr`.
    pub fn noisy(&mut self, signal: &[f64], snr: f64) -> Vec<f64> {
        let power = signal.iter().map(|value| value * value).sum::<f64>() / signal.len() as f64;
        signal.iter().map(|value| value + (power / snr).sqrt() * self.normal()).collect()
    }
}

/// The entries of a dense matrix, open to change.
#[derive(Clone, Debug)]
pub struct Entries {
    values: Vec<f64>,
    rows: usize,
    columns: usize,
    order: Order,
}

impl Entries {
    /// The entry in row `i` and column `j`.
    pub fn at(&mut self, i: usize, j: usize) -> &mut f64 {
        let by_rows = self.order == Order::RowMajor;
        &mut self.values[if by_rows { i * self.columns + j } else { j * self.rows + i }]
    }

    /// Scales each column to norm 1.
    #[must_use]
    pub fn normalized(mut self) -> Self {
        for j in 0..self.columns {
            let norm = (0..self.rows).map(|i| self.at(i, j).powi(2)).sum::<f64>().sqrt();
            (0..self.rows).for_each(|i| *self.at(i, j) /= norm);
        }
        self
    }

    /// The finished matrix.
    pub fn into_dense(self) -> Dense<'static> {
        Dense::new(self.values, self.rows, self.columns, self.order).expect("the shape is its own")
    }
}

/// Ax.
pub fn product(a: &dyn Operator, x: &SparseVector) -> Vec<f64> {
    let mut out = vec![0.0; a.rows()];
    a.apply(x, &mut out);
    out
}

/// ‖x − y‖.
pub fn distance(x: &SparseVector, y: &SparseVector) -> f64 {
    x.to_dense().iter().zip(y.to_dense()).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt()
}
