//! The problems of compressed sensing, and the count of products.

use approx::assert_relative_eq;
use sparse_bench::ProductCounter;
use sparse_bench::problems::product;
use sparse_bench::signals::Recovery;
use sparse_core::{Operator, SparseVector};
use sparse_linalg::Dct;

#[test]
fn columns_and_norms_are_counted_as_products() {
    let a = ProductCounter::new(Dct::new(8).unwrap());
    product(&a, &SparseVector::zeros(8));
    a.apply_transpose(&[1.0; 24], &mut [0.0; 24]);
    a.columns_at(&[2, 5]);
    assert_eq!(a.products(), 1 + 3 + 2);
    a.summarize(&[1.0; 8], &[1.0; 8]);
    assert_eq!(a.products(), 6 + 8);
    assert!(!a.knows_norms(false));
}

#[test]
fn the_problems_have_their_shapes_and_hide_their_norms() {
    for (problem, shape, width, count) in [
        (Recovery::cosines(64, 20, 3, 1), [20, 64], 1, 3),
        (Recovery::complex_fourier(64, 20, 3, 1), [40, 128], 2, 6),
    ] {
        let Recovery { operator: a, truth, response, .. } = problem.unwrap();
        assert_eq!(([a.rows(), a.columns()], a.entry_width()), (shape, width));
        assert_eq!(truth.support().len(), count);
        assert_eq!(product(&*a, &truth), response);
        assert!(!a.knows_norms(false));
    }
    assert!(
        Recovery::cosines(8, 9, 1, 1).is_err() && Recovery::complex_fourier(8, 4, 9, 1).is_err()
    );
    assert!(Recovery::image(&[0.0; 63], [8, 8], 9, 1, 1).is_err());
}

#[test]
fn black_in_place_of_a_tenth_of_white_is_twenty_decibels() {
    let problem = Recovery::image(&[25.5; 16 * 24], [16, 24], 100, 6, 1).unwrap();
    let black = SparseVector::zeros(16 * 24);
    // Only the rounding of one wavelet transform enters.
    assert_relative_eq!(problem.psnr(&black), 20.0, max_relative = 1e-12);
    assert_eq!(problem.relative_error(&black), 1.0);
}
