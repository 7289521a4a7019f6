//! Every numerical tolerance of the workspace, with its reason.
//!
//! The constants are public so that the other crates can share them. They are no part of the API.

mod conformance;
mod diagnostics;
mod kernels;

pub use conformance::*;
pub use diagnostics::*;
pub use kernels::*;
