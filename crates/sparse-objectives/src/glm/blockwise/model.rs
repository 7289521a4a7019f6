//! A second-order model of f as a small least-squares problem.

use sparse_core::{Data, Result};
use sparse_linalg::internal::root;
use sparse_linalg::kernels::dot;
use sparse_linalg::{Dense, Order};

use crate::LeastSquares;

/// The model at `x`, where f has the `gradient` g and the Hessian H with the entries `hessian(i, j)`. With H = RᵀR, it is
/// ½‖Rz − R⁻ᵀ(Hx − g)‖² up to a constant.
pub(super) fn second_order(
    x: &[f64],
    gradient: &[f64],
    hessian: impl Fn(usize, usize) -> f64,
) -> Result<LeastSquares<'static>> {
    let (order, mut matrix) = (x.len(), Vec::new());
    for (i, slope) in gradient.iter().enumerate() {
        let row = Vec::from_iter((0..order).map(|j| 0.5 * hessian(i, j)));
        let last = dot(&row, x) - 0.5 * slope;
        matrix.extend(row.into_iter().chain([last]));
    }
    let root = root(&matrix, order + 1);
    let rows = || root.chunks_exact(order + 1);
    let entries = Vec::from_iter(rows().flat_map(|row| &row[..order]).copied());
    let matrix = Dense::new(entries, rows().len(), order, Order::RowMajor)?;
    LeastSquares::new(&Data::new(matrix, &Vec::from_iter(rows().map(|row| row[order])))?)
}
