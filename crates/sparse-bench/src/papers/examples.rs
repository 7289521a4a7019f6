//! The fixed problems of the papers. Numbered examples are those of Beck and Eldar.

use sparse_core::{Data, Result, SparseVector};
use sparse_linalg::{Dense, Order};
use sparse_objectives::{LeastSquares, Quadratic};

fn data(by_rows: Vec<f64>, response: &[f64]) -> Result<Data<'static>> {
    let columns = by_rows.len() / response.len();
    Data::new(Dense::new(by_rows, response.len(), columns, Order::RowMajor)?, response)
}

/// Examples 2.1 and 2.2: Q is the identity plus the matrix of ones.
pub fn identity_plus_ones(b: &[f64]) -> Result<Quadratic<'static>> {
    let entries = (0..b.len() * b.len()).map(|at| 1.0 + f64::from(at % (b.len() + 1) == 0));
    Quadratic::new(&data(entries.collect(), b)?)
}

/// Example 2.2, for s = 2.
pub fn ten_vectors() -> Result<Quadratic<'static>> {
    identity_plus_ones(&[-3.0, -2.0, -3.0, -12.0, -5.0])
}

/// Example 3.1, for s = 1.
pub fn two_basins() -> Result<Quadratic<'static>> {
    Quadratic::new(&data(vec![12.0, 10.0, 10.0, 16.0], &[1.0, 9.0])?)
}

/// Example 3.2, for s = 1: a(x₁ − 1)² + b(x₂ − 1)².
pub fn two_axes(a: f64, b: f64) -> Result<LeastSquares<'static>> {
    LeastSquares::new(&data(vec![a.sqrt(), 0.0, 0.0, b.sqrt()], &[a.sqrt(), b.sqrt()])?)
}

/// The data of Example 3.3, for s = 2. Its optimum is (1, −1, 0, 0, 0).
pub fn four_by_five() -> Result<Data<'static>> {
    let rows = [
        [0.8899, -0.4355, 0.5304, -0.2324, 0.3745],
        [0.0797, -0.3475, 0.0942, 0.9681, -0.4919],
        [0.4425, 0.3248, 0.6921, 0.0921, 0.7575],
        [0.0773, 0.7643, -0.4804, 0.0142, 0.2099],
    ];
    data(rows.concat(), &[1.3254, 0.4272, 0.1177, -0.6870])
}

/// The polynomial of these 81 coefficients, highest power first, at `t`.
pub fn polynomial_at(coefficients: &SparseVector, t: f64) -> f64 {
    coefficients.iter().map(|(index, value)| value * t.powi(80 - index as i32)).sum()
}

/// The coefficients of −t⁸⁰ + t.
pub fn true_polynomial() -> SparseVector {
    SparseVector::on_support(81, &[0, 79], &[-1.0, 1.0])
}

/// Nagahara's sparse polynomial, for s = 2: −t⁸⁰ + t at t = 0, 0.1, …, 1.
pub fn polynomial() -> Result<LeastSquares<'static>> {
    let times = || (0..=10).map(|step| f64::from(step) / 10.0);
    let entries = times().flat_map(|t| (0..=80).rev().map(move |power| t.powi(power)));
    let samples: Vec<_> = times().map(|t| polynomial_at(&true_polynomial(), t)).collect();
    LeastSquares::new(&data(entries.collect(), &samples)?)
}
