#![doc = include_str!("../README.md")]

mod dense;
pub mod diagnostics;
#[cfg(feature = "fft")]
mod fourier;
mod gram;
pub mod kernels;
pub mod parallel;
mod qr;
mod standardized;

pub use dense::{Dense, Order};
pub use faer;
#[cfg(feature = "fft")]
pub use fourier::Fourier;
pub use gram::GramCache;
pub use kernels::Element;
pub use qr::Qr;
pub use sparse_core::Cholesky;
pub use standardized::{Scaling, standardize};
