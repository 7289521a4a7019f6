//! The caches, copies and small factorisations on which the built-in objectives rest.
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.

pub use crate::columns::{ColumnCache, columns_per_block, is_bulky};
pub use crate::diagnostics::spectrum::{eigenpairs, spectral_norm_of};
pub use crate::gram::GramCache;
pub use crate::gram_by_rows::{gram_by_panels, gram_by_rows};
pub use crate::qr::Appended;
pub use crate::root::root;
pub use crate::sketch::Sketch;
pub use crate::sparse_slab::SparseSlab;
pub use crate::work::SPARSE_ENTRY_WORK;
