//! The wavelet bases against PyWavelets, and against the properties that define them.

use approx::assert_abs_diff_eq;
use sparse_core::Operator;
use sparse_linalg::Wavelet;
use sparse_linalg::WaveletFamily::{Daubechies, Haar};

use crate::images::{
    ROUNDING, assert_adjoint, assert_summaries_match_probing, forward, refusal, transpose,
};
use crate::operators::{assert_is, numbers};

#[test]
fn wavelets_agree_with_pywavelets() {
    let cases = Vec::from_iter(include_str!("../fixtures/wavelets.txt").lines());
    assert_eq!(cases.len(), 16);
    for case in cases {
        let (head, tail) = case.split_once(": ").unwrap();
        let head: Vec<usize> = head.split(' ').map(|word| word.parse().unwrap()).collect();
        let coefficients: Vec<f64> = tail.split(' ').map(|word| word.parse().unwrap()).collect();
        let basis = match head[..] {
            [order, levels, length] => Wavelet::new(length, Daubechies(order), levels),
            [order, levels, rows, columns] => {
                Wavelet::two_dimensional([rows, columns], Daubechies(order), levels)
            }
            _ => panic!("{head:?} is no case"),
        };
        let basis = basis.unwrap();
        let sample = |i| ((37 * i * i + 11 * i) % 101) as f64 / 101.0 - 0.5;
        let samples = Vec::from_iter((0..basis.rows()).map(sample));
        assert_abs_diff_eq!(transpose(&basis, &samples)[..], coefficients[..], epsilon = ROUNDING);
        assert_abs_diff_eq!(forward(&basis, &coefficients)[..], samples[..], epsilon = ROUNDING);
    }
}

#[test]
fn the_haar_basis_is_made_of_steps() {
    let step = 0.5f64.sqrt();
    let columns =
        [[0.5; 4], [0.5, 0.5, -0.5, -0.5], [step, -step, 0.0, 0.0], [0.0, 0.0, step, -step]];
    assert_is(&Wavelet::new(4, Haar, 2).unwrap(), columns.as_flattened());
    assert_is(&Wavelet::new(2, Haar, 0).unwrap(), &[1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn wavelets_are_orthonormal_and_know_it() {
    for family in (1..=10).map(Daubechies) {
        for basis in [
            Wavelet::new(200, family, 3),
            Wavelet::two_dimensional([12, 40], family, 2),
            Wavelet::two_dimensional([2, 2], family, 1),
        ] {
            let basis = basis.unwrap();
            let x = numbers(basis.columns(), 1);
            let restored = transpose(&basis, &forward(&basis, &x));
            assert_abs_diff_eq!(restored[..], x[..], epsilon = ROUNDING);
            assert_adjoint(&basis);
            assert!(basis.knows_norms(false) && !basis.knows_norms(true));
            assert_summaries_match_probing(&basis, &vec![1.0; basis.rows()]);
        }
    }
}

#[test]
fn details_vanish_on_polynomials_below_the_order() {
    for order in 1..=10 {
        let samples =
            Vec::from_iter((0..64).map(|i| (i as f64 / 32.0 - 1.0).powi(order as i32 - 1)));
        let coefficients = transpose(&Wavelet::new(64, Daubechies(order), 1).unwrap(), &samples);
        // The details near the ends see the jump where the polynomial wraps around.
        assert_abs_diff_eq!(coefficients[38..58], [0.0; 20][..], epsilon = ROUNDING);
    }
}

#[test]
fn bad_wavelets_are_refused() {
    assert!(refusal(Wavelet::new(100, Haar, 3)).contains("is 100, which 2^3 does not divide"));
    assert!(refusal(Wavelet::two_dimensional([1, 8], Haar, 1)).contains("number of rows is 1"));
    assert!(refusal(Wavelet::two_dimensional([8, 6], Haar, 2)).contains("number of columns is 6"));
    assert!(refusal(Wavelet::new(8, Haar, usize::MAX)).contains("does not divide"));
    assert!(refusal(Wavelet::new(0, Haar, 1)).contains("at least 1"));
    assert!(refusal(Wavelet::two_dimensional([1 << 31; 2], Haar, 1)).contains("too large"));
    for order in [0, 11] {
        assert!(refusal(Wavelet::new(8, Daubechies(order), 1)).contains("from 1 to 10"));
    }
}
