//! Estimates of column norms against the norms themselves.

use sparse_core::{Data, Operator};
use sparse_linalg::estimates::{estimated_norms, squared_norm_floors};
use sparse_linalg::{Dct, Diagonal, Product, Rows};

use crate::operators::{dot, numbers};

const LENGTH: usize = 2048;

/// Some samples of cosines with these amplitudes, and the true norms of its columns.
fn cosines(amplitudes: Vec<f64>) -> (Data<'static>, Vec<f64>) {
    let draws = numbers(LENGTH, 1);
    let samples = Vec::from_iter((0..LENGTH).filter(|&i| draws[i] < 0.0));
    let sampled = Rows::new(Dct::new(LENGTH).unwrap(), samples).unwrap();
    let a = Product::new(sampled, Diagonal::new(amplitudes).unwrap()).unwrap();
    let norm = |j| a.columns_at(&[j]).iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    let (norms, response) = ((0..LENGTH).map(norm).collect(), vec![1.0; a.rows()]);
    (Data::new(a, &response).unwrap(), norms)
}

/// The largest factor by which an estimate is off.
fn worst_factor(amplitudes: Vec<f64>) -> f64 {
    let (data, norms) = cosines(amplitudes);
    let estimates = estimated_norms(&data, &|| false).unwrap();
    let factor = |(a, b): (&f64, &f64)| if a == b { 1.0 } else { (a / b).max(b / a) };
    estimates.iter().zip(&norms).map(factor).fold(1.0, f64::max)
}

#[test]
fn norms_that_are_alike_get_estimates_that_are_alike() {
    // Four probes alone would leave some estimate off by a factor of ten.
    let factor = worst_factor(vec![3.0; LENGTH]);
    assert!(factor < 1.25, "{factor}");
}

#[test]
fn norms_over_many_orders_of_magnitude_are_found_within_a_factor_of_two() {
    let factor = worst_factor(numbers(LENGTH, 2).iter().map(|u| 100_f64.powf(*u)).collect());
    assert!(factor < 2.0, "{factor}");
}

#[test]
fn a_few_unusual_columns_are_not_taken_for_the_others() {
    let mut amplitudes = vec![1.0; LENGTH];
    amplitudes[..3].copy_from_slice(&[1e4, 1e-4, 0.0]);
    let factor = worst_factor(amplitudes);
    assert!(factor < 4.0, "{factor}");
}

#[test]
fn floors_are_positive_and_never_above_the_squared_norms() {
    let (data, _) = cosines(numbers(LENGTH, 3));
    let weights = Vec::from_iter((0..data.rows()).map(|i| (i % 3) as f64));
    for (j, floor) in squared_norm_floors(&data, &weights).into_iter().enumerate() {
        let squares = Vec::from_iter(data.columns_at(&[j]).iter().map(|entry| entry * entry));
        assert!(0.0 < floor && floor <= dot(&squares, &weights), "column {j}");
    }
}

#[test]
fn an_interruption_leaves_no_estimates() {
    assert_eq!(estimated_norms(&cosines(vec![1.0; LENGTH]).0, &|| true), None);
}
