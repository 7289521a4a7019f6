//! A thin QR factorisation that grows by columns and leaves out dependent ones.

use crate::kernels::{add_combination, dot, products};

/// A = QR for the independent columns pushed so far, by Gram-Schmidt with reorthogonalisation.
#[derive(Clone, Debug)]
pub struct Qr {
    rows: usize,
    /// The orthonormal columns of Q, end to end.
    basis: Vec<f64>,
    /// The columns of R down to the diagonal.
    upper: Vec<Vec<f64>>,
}

impl Qr {
    /// A column is dependent when less than this share of its norm is new.
    pub const DEPENDENT: f64 = 1e-7;

    /// The factorisation of no columns of `rows` entries.
    pub fn new(rows: usize) -> Self {
        Self { rows, basis: Vec::new(), upper: Vec::new() }
    }

    /// Takes from `vector` its part in the span of Q, and returns that part's coordinates.
    ///
    /// A sweep that removes most of the vector leaves a rest that is largely rounding error, and
    /// so not orthogonal to Q. A second sweep always suffices.
    fn project_out(&self, vector: &mut [f64]) -> Vec<f64> {
        let column = |k: usize| &self.basis[k * self.rows..][..self.rows];
        let mut total = vec![0.0; self.upper.len()];
        let mut sweep = total.clone();
        for _ in 0..2 {
            products(&mut sweep, vector, column);
            total.iter_mut().zip(&sweep).for_each(|(total, part)| *total += part);
            sweep.iter_mut().for_each(|part| *part = -*part);
            add_combination(vector, &sweep, column);
            if dot(vector, vector) > dot(&sweep, &sweep) {
                break;
            }
        }
        total
    }

    /// Appends `column` unless it is [dependent](Self::DEPENDENT), and says whether it did.
    pub fn push(&mut self, mut column: Vec<f64>) -> bool {
        let norm = dot(&column, &column).sqrt();
        let mut coordinates = self.project_out(&mut column);
        let rest = dot(&column, &column).sqrt();
        let is_independent = rest > Self::DEPENDENT * norm;
        if is_independent {
            self.basis.extend(column.iter().map(|entry| entry / rest));
            coordinates.push(rest);
            self.upper.push(coordinates);
        }
        is_independent
    }

    /// The x that minimises ‖Ax − b‖. `b` becomes the residual b − Ax.
    pub fn solve(&self, b: &mut [f64]) -> Vec<f64> {
        let mut x = self.project_out(b);
        for (k, column) in self.upper.iter().enumerate().rev() {
            x[k] /= column[k];
            let entry = x[k];
            x[..k].iter_mut().zip(column).for_each(|(x, r)| *x -= r * entry);
        }
        x
    }
}
