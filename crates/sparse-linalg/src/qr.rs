//! A thin QR factorisation that grows by columns and leaves out dependent ones.
//!
//! Each column is projected against Q by classical Gram-Schmidt, and once more if the first pass cancelled
//! most of it. That keeps Q orthogonal to working precision.
//! Source: Daniel, Gragg, Kaufman and Stewart, *Mathematics of Computation* 30 (1976).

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
    pub const DEPENDENT: f64 = sparse_core::tolerance::QR_DEPENDENCE;

    /// The factorisation of no columns of `rows` entries.
    pub fn new(rows: usize) -> Self {
        Self { rows, basis: Vec::new(), upper: Vec::new() }
    }

    /// Takes from `vector` its part in the span of Q, and returns that part's coordinates.
    ///
    /// A projection that removes most of the vector leaves a rest that is largely rounding error, and
    /// so not orthogonal to Q. A second projection always suffices.
    fn project_out(&self, vector: &mut [f64]) -> Vec<f64> {
        let column = |k: usize| &self.basis[k * self.rows..][..self.rows];
        let mut total = vec![0.0; self.upper.len()];
        let mut parts = total.clone();
        for _ in 0..2 {
            products(&mut parts, vector, column);
            total.iter_mut().zip(&parts).for_each(|(total, part)| *total += part);
            parts.iter_mut().for_each(|part| *part = -*part);
            add_combination(vector, &parts, column);
            if dot(vector, vector) > dot(&parts, &parts) {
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
