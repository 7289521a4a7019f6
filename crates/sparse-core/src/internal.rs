//! Building blocks of the built-in operators, objectives and solvers.
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.

pub use crate::elimination::{
    Additions, RankOneTerm, add_outer_product, block_gain, removal_terms,
};
pub use crate::objective::Memory;
pub use crate::operator::Gaps;
pub use crate::optimizers::direction::Lbfgs;
pub use crate::optimizers::local::{
    Extent, LocalModel, QuadraticModel, Scan, Validity, search_by_model,
};
pub use crate::optimizers::spectral::{SpectralSteps, is_refit_by_products, refit_by_products};
pub use crate::scaled_cholesky::ScaledCholesky;
pub use crate::scope::Rigour;
pub use crate::sides::region::Region;
pub use crate::sparse_column::SparseColumn;
