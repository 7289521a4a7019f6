//! Eigenvalues of symmetric matrices.

use faer::{MatRef, Side};

use super::Gram;
use crate::kernels::{add_scaled, dot};
use crate::tolerance::LANCZOS_BREAKDOWN;
use sparse_core::tolerance::LANCZOS_RESIDUAL;

const MAX_LANCZOS_STEPS: usize = 300;

/// The eigenvalues of a small symmetric matrix given row after row, ascending. They are NaN if the
/// matrix is not finite.
pub fn eigenvalues(matrix: &[f64]) -> Vec<f64> {
    let order = matrix.len().isqrt();
    if order <= 1 {
        return matrix.to_vec();
    }
    let view = MatRef::from_column_major_slice(matrix, order, order);
    view.self_adjoint_eigenvalues(Side::Lower).unwrap_or_else(|_| vec![f64::NAN; order])
}

/// The eigenvalues of a small symmetric matrix, ascending, each with its unit eigenvector.
pub fn eigenpairs(matrix: &[f64]) -> Option<Vec<(f64, Vec<f64>)>> {
    let order = matrix.len().isqrt();
    if order <= 1 {
        return Some(matrix.iter().map(|&value| (value, vec![1.0])).collect());
    }
    let eigen = MatRef::from_column_major_slice(matrix, order, order)
        .self_adjoint_eigen(Side::Lower)
        .ok()?;
    Some((0..order).map(|k| (eigen.S()[k], eigen.U().col(k).iter().copied().collect())).collect())
}

/// The unit eigenvector of the largest eigenvalue of a small symmetric matrix. `None` if the matrix
/// is empty, or if any entry or that eigenvalue is not finite.
pub fn leading_eigenvector(matrix: &[f64]) -> Option<Vec<f64>> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let (value, vector) = eigenpairs(matrix)?.pop()?;
    value.is_finite().then_some(vector)
}

/// The largest |eigenvalue| of the matrix G, by the Lanczos iteration.
///
/// The recurrence βₖvₖ₊₁ = Gvₖ − αₖvₖ − βₖ₋₁vₖ₋₁ builds a tridiagonal matrix with the diagonal α
/// and the off-diagonal β. If θ is its eigenvalue of largest magnitude and y the unit eigenvector,
/// then G has an eigenvalue within βₖ|yₖ| of θ. Since |θ| converges from below, the result is
/// |θ| + βₖ|yₖ|. That exceeds the true value by at most 10⁻⁶ of it, unless 300 steps do not
/// suffice.
///
/// - **Source:** Golub and Van Loan, *Matrix Computations*, 4th edition, section 10.1.
pub fn spectral_norm(matrix: &Gram<'_>) -> f64 {
    let diagonal = (0..matrix.dimension()).map(|j| matrix.diagonal(j).abs());
    let scale = diagonal.fold(f64::MIN_POSITIVE, f64::max);
    let apply = |vector: &[f64], out: &mut [f64]| matrix.apply(vector, out);
    spectral_norm_of(&apply, matrix.dimension(), Some(scale), LANCZOS_RESIDUAL, &|| false)
        .expect("only an interruption leaves it unknown")
}

/// The [`spectral_norm`] of the matrix that `apply` multiplies by, to a relative `accuracy`. `None` as soon as
/// `is_interrupted` says so.
///
/// The matrix is divided by `scale`, so that sums of squares stay in range. That is its largest diagonal entry if
/// known, and else the largest entry of its first product.
pub fn spectral_norm_of(
    apply: &dyn Fn(&[f64], &mut [f64]),
    dimension: usize,
    mut scale: Option<f64>,
    accuracy: f64,
    is_interrupted: &dyn Fn() -> bool,
) -> Option<f64> {
    // The start is irregular, so that it is unlikely to be orthogonal to the eigenvectors of a
    // structured matrix.
    let mut vector: Vec<_> = (1..=dimension).map(|j| ((j * j) as f64).sin() + 0.1).collect();
    let mut norm = dot(&vector, &vector).sqrt();
    let (mut previous, mut next) = (vec![0.0; dimension], vec![0.0; dimension]);
    let (mut diagonal, mut off_diagonal) = (Vec::new(), Vec::new());
    while !is_interrupted() {
        vector.iter_mut().for_each(|entry| *entry /= norm);
        apply(&vector, &mut next);
        let largest = || next.iter().fold(f64::MIN_POSITIVE, |largest, e| e.abs().max(largest));
        let scale = *scale.get_or_insert_with(largest);
        next.iter_mut().for_each(|entry| *entry /= scale);
        add_scaled(&mut next, -norm, &previous);
        let alpha = dot(&next, &vector);
        add_scaled(&mut next, -alpha, &vector);
        norm = dot(&next, &next).sqrt();
        diagonal.push(alpha);
        let steps = diagonal.len();
        if steps <= 20 || steps % 10 == 0 || norm <= LANCZOS_BREAKDOWN {
            let (estimate, last_entry) = extreme_ritz_pair(&diagonal, &off_diagonal);
            let residual = norm * last_entry.abs();
            if residual <= accuracy * estimate || steps >= MAX_LANCZOS_STEPS || estimate.is_nan() {
                return Some(scale * (estimate + residual));
            }
        }
        off_diagonal.push(norm);
        (previous, vector, next) = (vector, next, previous);
    }
    None
}

/// The largest |eigenvalue| of a tridiagonal matrix, and the last entry of its eigenvector.
fn extreme_ritz_pair(diagonal: &[f64], off_diagonal: &[f64]) -> (f64, f64) {
    let order = diagonal.len();
    let entry = |at: usize| match (at / order, at % order) {
        (i, j) if i == j => diagonal[i],
        (i, j) if i.abs_diff(j) == 1 => off_diagonal[i.min(j)],
        _ => 0.0,
    };
    let pairs = eigenpairs(&Vec::from_iter((0..order * order).map(entry))).unwrap_or_default();
    let extreme = pairs.iter().max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
    extreme.map_or((f64::NAN, 0.0), |(value, vector)| (value.abs(), vector[order - 1]))
}

#[cfg(test)]
mod tests {
    use super::leading_eigenvector;

    #[test]
    fn a_matrix_that_is_not_finite_has_no_leading_eigenvector() {
        for finite in [&[2.0][..], &[2.0, 0.0, 0.0, 1.0]] {
            assert!(leading_eigenvector(finite).is_some());
            for position in 0..finite.len() {
                for entry in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                    let mut matrix = finite.to_vec();
                    matrix[position] = entry;
                    assert_eq!(leading_eigenvector(&matrix), None, "{matrix:?}");
                }
            }
        }
    }
}
