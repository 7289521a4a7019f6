//! A guaranteed lower bound on the smallest eigenvalue of a symmetric matrix.
//!
//! An iteration can only estimate that eigenvalue from above. But if the Cholesky factorisation of C − τI runs to its
//! end in floating point, the eigenvalue is at least τ, less a known bound on the factorisation's backward error.
//! So inverse iteration proposes a τ, and a second factorisation proves it.
//! Source: Rump, *Verification of positive definiteness*, BIT Numerical Mathematics 46 (2006).
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Col, Mat, Side};

use crate::kernels::dot;

/// The steps of inverse iteration. Where many eigenvalues lie close to the smallest, the estimate is then a few
/// per cent too high.
const INVERSE_STEPS: usize = 24;
/// The shares of the estimate that are put to the test, in turn.
const SHARES: [f64; 4] = [0.95, 0.85, 0.5, 0.05];

/// A positive definite matrix C, factorised.
pub struct Definite {
    /// A τ ≥ 0 for which C − τD is proven positive semidefinite, where D is the diagonal shape that was given.
    pub least: f64,
    factor: Llt<f64>,
}

impl Definite {
    /// C⁻¹v.
    pub fn solve(&self, vector: &[f64]) -> Vec<f64> {
        self.factor.solve(Col::from_fn(vector.len(), |j| vector[j])).iter().copied().collect()
    }
}

/// How much of the diagonal matrix `shape` the symmetric `matrix` can spare. The diagonal entries of both are at
/// most 1, and each entry of the matrix may be off by `error`. `None` if it is not clearly positive definite.
pub fn least_eigenvalue(matrix: &[f64], shape: &[f64], error: f64) -> Option<Definite> {
    let order = shape.len();
    // A matrix whose entries are at most e has a norm of at most n·e, and each entry of the factorisation's
    // backward error is at most (n + 1)ε.
    let margin = order as f64 * (error + (order + 1) as f64 * f64::EPSILON);
    let factorize = |least: f64| {
        let shift = |i: usize, j: usize| if i == j { least * shape[j] + margin } else { 0.0 };
        Mat::from_fn(order, order, |i, j| matrix[j * order + i] - shift(i, j)).llt(Side::Lower).ok()
    };
    let mut definite = Definite { least: 0.0, factor: factorize(0.0)? };

    // The start is irregular, so that it is unlikely to be orthogonal to the eigenvector.
    let mut vector = Vec::from_iter((1..=order).map(|j| ((j * j) as f64).sin() + 0.1));
    let shaped = |vector: &[f64]| Vec::from_iter(vector.iter().zip(shape).map(|(v, d)| v * d));
    let mut estimate = 0.0;
    for _ in 0..INVERSE_STEPS {
        let next = definite.solve(&shaped(&vector));
        let squares = dot(&next, &shaped(&next));
        estimate = dot(&next, &shaped(&vector)) / squares;
        vector = next.iter().map(|entry| entry / squares.sqrt()).collect();
    }
    let mut trials = SHARES.iter().map(|share| share * estimate).filter(|least| *least > 0.0);
    definite.least = trials.find(|&least| factorize(least).is_some()).unwrap_or(0.0);
    Some(definite)
}

#[cfg(test)]
mod tests {
    use super::least_eigenvalue;

    /// The matrix with 1 on the diagonal and −`coupling` beside it.
    fn tridiagonal(order: usize, coupling: f64) -> Vec<f64> {
        let entry = |at: usize| [1.0, -coupling, 0.0][(at / order).abs_diff(at % order).min(2)];
        (0..order * order).map(entry).collect()
    }

    #[test]
    fn the_bound_is_just_below_the_known_eigenvalue() {
        for (order, coupling) in [(1, 0.0), (5, 0.3), (90, 0.1), (90, 0.5)] {
            let least = 1.0 - 2.0 * coupling * (std::f64::consts::PI / (order + 1) as f64).cos();
            let found = least_eigenvalue(&tridiagonal(order, coupling), &vec![1.0; order], 0.0);
            assert!((0.9 * least..least).contains(&found.unwrap().least), "{order}, {coupling}");
        }
    }

    #[test]
    fn a_matrix_within_its_error_of_a_singular_one_has_no_bound() {
        let matrix = tridiagonal(2, 1.0 - 1e-10);
        assert!(least_eigenvalue(&matrix, &[1.0; 2], 1e-13).is_some());
        assert!(least_eigenvalue(&matrix, &[1.0; 2], 1e-10).is_none());
        assert!(least_eigenvalue(&tridiagonal(9, 0.6), &[1.0; 9], 0.0).is_none());
    }
}
