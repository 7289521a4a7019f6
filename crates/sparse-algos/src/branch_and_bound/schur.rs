//! One step of Gaussian elimination on a symmetric system, which is all that a quadratic node needs.

use sparse_linalg::kernels::vectorized;

/// A symmetric matrix M, row after row, and a vector v.
#[derive(Clone)]
pub(super) struct System {
    pub(super) matrix: Vec<f64>,
    pub(super) vector: Vec<f64>,
}

impl System {
    pub(super) fn row(&self, p: usize) -> &[f64] {
        &self.matrix[p * self.vector.len()..][..self.vector.len()]
    }

    /// Mₚₚ.
    pub(super) fn pivot(&self, p: usize) -> f64 {
        self.row(p)[p]
    }

    /// vₚ²/Mₚₚ, the part of vᵀM⁻¹v that goes away when index p is eliminated.
    pub(super) fn contribution(&self, p: usize) -> f64 {
        self.vector[p] * self.vector[p] / self.pivot(p)
    }

    /// The Schur complement: Mᵢⱼ − MᵢₚMₚⱼ/Mₚₚ and vᵢ − Mᵢₚvₚ/Mₚₚ, for all i and j but p.
    pub(super) fn eliminate(&self, p: usize) -> Self {
        self.reduce(p, 1.0 / self.pivot(p))
    }

    /// The system with row and column p struck out.
    pub(super) fn delete(&self, p: usize) -> Self {
        self.reduce(p, 0.0)
    }

    /// Subtracts `factor`·Mᵢₚ times row p from each other row i, and leaves out index p.
    fn reduce(&self, p: usize, factor: f64) -> Self {
        let (order, own) = (self.vector.len() - 1, self.row(p));
        let (mut matrix, mut vector) =
            (Vec::with_capacity(order * order), Vec::with_capacity(order));
        vectorized(
            #[inline(always)]
            || {
                for i in (0..=order).filter(|&i| i != p) {
                    let (row, multiplier) = (self.row(i), factor * own[i]);
                    matrix.extend(row[..p].iter().zip(&own[..p]).map(|(a, b)| a - multiplier * b));
                    matrix.extend(
                        row[p + 1..].iter().zip(&own[p + 1..]).map(|(a, b)| a - multiplier * b),
                    );
                    vector.push(self.vector[i] - multiplier * self.vector[p]);
                }
            },
        );
        Self { matrix, vector }
    }
}
