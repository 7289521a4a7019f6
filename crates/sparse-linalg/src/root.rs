//! A square root of a matrix that may be singular.
//!
//! Source: Higham, *Accuracy and Stability of Numerical Algorithms*, 2nd edition (2002), section 10.3.

use crate::kernels::add_combination;

/// The rows of an R with RᵀR = G, for a positive semidefinite G, by Cholesky's method with pivoting. There is a row for
/// each unit of rank.
///
/// G is the leading square of `matrix`, whose rows have `width` entries. Each further column v is carried along, and
/// becomes R⁻ᵀv. The pivot is the column of which the largest share is still unexplained, so the first is the first
/// column that is not zero.
pub fn root(matrix: &[f64], width: usize) -> Vec<f64> {
    let order = matrix.len() / width;
    let diagonal = Vec::from_iter((0..order).map(|j| matrix[j * width + j]));
    let mut shares = Vec::from_iter(diagonal.iter().map(|&entry| f64::from(entry > 0.0)));
    // A share is computed to about ε for each term that was subtracted from it.
    let noise = order as f64 * f64::EPSILON;
    let (mut root, mut pivots) = (Vec::new(), Vec::new());
    let largest = |shares: &[f64]| {
        let open = (0..order).filter(|&j| shares[j] > noise);
        open.reduce(|best, j| if shares[j] > shares[best] { j } else { best })
    };
    while let Some(pivot) = largest(&shares) {
        shares[pivot] = 0.0;
        let mut row = matrix[pivot * width..][..width].to_vec();
        let above = Vec::from_iter(root.chunks_exact(width).map(|row: &[f64]| -row[pivot]));
        add_combination(&mut row, &above, |k| &root[k * width..][..width]);
        if row[pivot] > 0.0 {
            let scale = row[pivot].sqrt().recip();
            row.iter_mut().for_each(|entry| *entry *= scale);
            pivots.iter().for_each(|&earlier| row[earlier] = 0.0);
            (0..order).for_each(|j| shares[j] -= row[j] * row[j] / diagonal[j]);
            pivots.push(pivot);
            root.extend(row);
        }
    }
    root
}

#[cfg(test)]
mod tests {
    use super::root;

    #[test]
    fn the_root_of_a_singular_matrix_has_its_rank_and_gives_it_back() {
        // Column 1 is zero, column 3 is the sum of columns 0 and 2, and column 4 is carried along.
        let rows =
            [[1.0, 0.0, 2.0, 3.0, 7.0], [1.0, 0.0, -5.0, -4.0, 1.0], [1.0, 0.0, 9.0, 10.0, 2.0]];
        let product = |of: &[f64], at: usize| -> f64 {
            of.chunks_exact(5).map(|row| row[at / 5] * row[at % 5]).sum()
        };
        let matrix = Vec::from_iter((0..20).map(|at| product(rows.as_flattened(), at)));
        let found = root(&matrix, 5);
        assert_eq!((found.len(), found[5]), (10, 0.0));
        (0..20).for_each(|at| {
            approx::assert_abs_diff_eq!(product(&found, at), matrix[at], epsilon = 1e-12)
        });
    }
}
