//! Searches on a convex quadratic f = c − 2hᵀz + zᵀCz, which is known through the columns of its Gram matrix C.
//!
//! For least squares with unit columns, C = AᵀA, h = Aᵀb and c = ‖b‖². At a support S, the files here write
//!
//! | symbol | definition | for least squares |
//! |---|---|---|
//! | K | C_SS⁻¹ | |
//! | z | K·h_S | the coefficients of the fit on S |
//! | g | h − C_S·z | each column's product with the residual |
//! | W | K·C_Sᵀ, the *tableau* | column j of W holds the coefficients of column j, regressed on S |
//! | dⱼ | 1 − C_Sjᵀ·Wⱼ | the squared norm of what that regression leaves of column j |
//!
//! With a refit after each change,
//!
//! - adding j lowers f by gⱼ²/dⱼ;
//! - removing i raises f by zᵢ²/Kᵢᵢ, turns gⱼ into gⱼ + Wᵢⱼzᵢ/Kᵢᵢ, and turns dⱼ into dⱼ + Wᵢⱼ²/Kᵢᵢ;
//! - an exchange is the one after the other, so all s·(n − s) exchanges are scored in O(sn).
//!
//! These are the updates of stepwise regression. Source: Miller, *Subset Selection in Regression*, 2nd edition
//! (2002), chapters 2 and 3.

mod constrained;
mod convexity;
mod coordinates;
mod doubts;
mod gain;
mod groups;
mod guarded;
mod move_bounds;
mod responses;
mod scores;
mod search;
mod subproblem;
mod tableau;

use std::sync::Arc;

pub(crate) use constrained::ConstrainedSearch;
pub(crate) use convexity::WholeGram;
pub(crate) use coordinates::GramCoordinates;
pub(crate) use groups::GroupCache;
pub(crate) use guarded::Guarded;
pub(crate) use responses::SummedScores;
pub(crate) use search::GramSearch;
use sparse_core::{Objective, Scope, SparseVector, SupportSearch};

use crate::tolerance::QUADRATIC_ROUNDING;

/// f = c − 2hᵀz + zᵀCz in the variables zⱼ = normⱼ · (xⱼ − originⱼ), which give C a unit diagonal.
/// Thresholds on C are then free of units. A coordinate of norm zero has no effect on f.
pub(crate) trait ScaledQuadratic: Objective {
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

    /// The block of C whose rows and columns are `indices`, row after row.
    fn block(&self, indices: &[usize]) -> Vec<f64> {
        let columns = indices.iter().map(|&j| self.column(j, &mut |_| Vec::new()));
        columns.flat_map(|column| indices.iter().map(move |&i| column[i])).collect()
    }

    /// Where the blocks of groups are kept between searches, if they are costly enough for that.
    fn group_cache(&self) -> Option<&GroupCache> {
        None
    }

    /// The work of computing one column of C.
    fn column_work(&self) -> f64;

    /// A search that keeps the accuracy which C has lost, unless it would need too much memory.
    fn accurate_search<'s>(&'s self, scope: &Scope) -> Option<Box<dyn SupportSearch + 's>>;

    /// The x whose scaled entries on `support` are `z`.
    fn unscaled(&self, support: &[usize], z: &[f64]) -> SparseVector {
        let values: Vec<_> = support.iter().zip(z).map(|(&j, z)| z / self.norms()[j]).collect();
        let mut x = SparseVector::on_support(self.dimension(), support, &values);
        self.origin().iter().for_each(|(index, shift)| x.set(index, x.get(index) + shift));
        x
    }

    /// The rounding error in an f computed from c, h and C, at a z with this ‖z‖².
    fn cancellation(&self, squared_norm: f64) -> f64 {
        QUADRATIC_ROUNDING * (self.constant().abs() + squared_norm)
    }
}
