//! Searches on a convex quadratic that is known through the columns of its Gram matrix.

mod coordinates;
mod exchanges;
mod scores;
mod search;
mod subproblem;

use std::sync::Arc;

pub(crate) use coordinates::GramCoordinates;
pub(crate) use search::GramSearch;
use sparse_core::{Objective, SparseVector};

/// f = c − 2hᵀz + zᵀCz in the variables zⱼ = normⱼ · (xⱼ − originⱼ), which give C a unit diagonal.
/// Thresholds on C are then free of units. A coordinate of norm zero has no effect on f.
pub(crate) trait Form: Objective {
    fn norms(&self) -> &[f64];

    /// The x at which z is zero.
    fn origin(&self) -> SparseVector {
        SparseVector::zeros(self.dimension())
    }

    /// h.
    fn linear(&self) -> &[f64];

    /// c.
    fn constant(&self) -> f64;

    /// A column of C. `upcoming(count)` guesses which columns will be asked for next.
    fn column(&self, index: usize, upcoming: &mut dyn FnMut(usize) -> Vec<usize>) -> Arc<[f64]>;

    /// The most columns of C that a search should hold. With a larger support it holds none, and
    /// takes a [`product`](Self::product) where it would have combined them.
    fn most_held(&self) -> usize {
        usize::MAX
    }

    /// C times the vector that has `coefficients` at `indices`.
    fn product(&self, indices: &[usize], coefficients: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.dimension()];
        for (&index, &coefficient) in indices.iter().zip(coefficients) {
            sparse_linalg::kernels::add_scaled(
                &mut sum,
                coefficient,
                &self.column(index, &mut |_| Vec::new()),
            );
        }
        sum
    }

    /// The work of computing one column of C.
    fn column_work(&self) -> f64;

    /// The x whose scaled entries on `support` are `z`.
    fn unscaled(&self, support: &[usize], z: &[f64]) -> SparseVector {
        let values: Vec<_> = support.iter().zip(z).map(|(&j, z)| z / self.norms()[j]).collect();
        let mut x = SparseVector::on_support(self.dimension(), support, &values);
        self.origin().iter().for_each(|(index, shift)| x.set(index, x.get(index) + shift));
        x
    }

    /// The rounding error in an f computed from c, h and C, at a z with this ‖z‖².
    fn cancellation(&self, squared_norm: f64) -> f64 {
        4.0 * f64::EPSILON * (self.constant().abs() + squared_norm)
    }
}

/// The share of f up to which [`Form::cancellation`] is put up with. Beyond it, f is evaluated from
/// the data. It is below the certificate's tolerance.
const TOLERATED: f64 = 2e-10;
