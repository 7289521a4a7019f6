//! Projections, sparse vectors and the updatable factorisation.

use approx::assert_relative_eq;
use sparse_core::projection::{hard_threshold, keep_largest, ranked, top};
use sparse_core::{Cholesky, SparseVector};

#[test]
fn selection_equals_a_stable_sort() {
    let scores: Vec<_> = (0..200).map(|i| f64::from(i * 37 % 41 - 20)).collect();
    let mut sorted: Vec<_> = (0..200).collect();
    sorted.sort_by(|&i, &j| scores[j].total_cmp(&scores[i]));
    for count in [0, 1, 2, 7, 99, 200, usize::MAX] {
        let mut expected = sorted[..count.min(200)].to_vec();
        assert_eq!(ranked(count, (0..200).rev(), |i| scores[i]), expected);
        expected.sort_unstable();
        assert_eq!(top(count, 0..200, |i| scores[i]), expected);
    }
    assert_eq!(ranked(2, 0..3, |i| [f64::NAN, -5.0, -1.0][i]), [2, 1]);
}

#[test]
fn projections_go_by_magnitude_and_break_ties_to_the_left() {
    let x = [1.0, -3.0, 0.0, 2.0, -2.0];
    assert_eq!(keep_largest(&x, 2).to_dense(), [0.0, -3.0, 0.0, 2.0, 0.0]);
    assert_eq!(keep_largest(&x, 9).support(), [0, 1, 3, 4]);
    assert_eq!(hard_threshold(&x, 2.0).support(), [1, 3, 4]);
}

#[test]
fn a_sparse_vector_stores_no_zeros_and_refuses_bad_entries() {
    let mut x = SparseVector::new(5, [(3, 1.0), (0, 2.0), (1, 0.0)]).unwrap();
    x.set(0, 0.0);
    x.set(2, 7.0);
    assert_eq!((x.support(), x.values()), (&[2, 3][..], &[7.0, 1.0][..]));
    let message =
        |entries: [(usize, f64); 2]| SparseVector::new(5, entries).unwrap_err().to_string();
    assert_eq!(message([(1, 1.0), (1, 2.0)]), "x[1] is given twice");
    assert_eq!(message([(1, 1.0), (5, 2.0)]), "x[5] is outside a vector of 5 entries");
    assert_eq!(message([(1, 1.0), (2, f64::NAN)]), "x[2] is NaN, but must be finite");
}

#[test]
fn the_factorisation_inverts_its_matrix_after_any_removal() {
    let entry = |i: usize, j: usize| 0.9f64.powi(i.abs_diff(j) as i32);
    for position in 0..6 {
        let mut factor = Cholesky::default();
        for j in 0..6 {
            factor.push(&mut Vec::from_iter((0..j).map(|i| entry(i, j))), 1.0).unwrap();
        }
        factor.remove(position);
        let rest: Vec<_> = (0..6).filter(|&i| i != position).collect();
        for (k, diagonal) in factor.inverse_diagonal().into_iter().enumerate() {
            let column = factor.inverse_column(k);
            assert_relative_eq!(diagonal, column[k], max_relative = 1e-12);
            for &i in &rest {
                let product: f64 = rest.iter().zip(&column).map(|(&j, c)| entry(i, j) * c).sum();
                assert_relative_eq!(product, f64::from(i == rest[k]), epsilon = 1e-12);
            }
        }
        let mut repeated: Vec<_> = rest.iter().map(|&i| entry(i, rest[2])).collect();
        assert_eq!((factor.push(&mut repeated, 1.0), factor.order()), (None, 5));
    }
}
