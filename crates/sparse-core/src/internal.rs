//! Building blocks of the built-in operators, objectives and solvers.
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.

pub use crate::optimizers::spectral::{SpectralSteps, is_refit_by_products, refit_by_products};
pub use crate::scaled_cholesky::ScaledCholesky;
pub use crate::sparse_column::SparseColumn;
