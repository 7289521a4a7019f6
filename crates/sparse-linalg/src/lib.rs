#![doc = include_str!("../README.md")]

mod columns;
mod csc;
#[cfg(feature = "fft")]
mod dct;
mod dense;
pub mod diagnostics;
#[cfg(feature = "fft")]
mod fourier;
mod gram;
mod implicit;
pub mod kernels;
pub mod parallel;
mod qr;
mod sketch;
mod standardized;
mod store;

pub use columns::ColumnCache;
pub use csc::Csc;
#[cfg(feature = "fft")]
pub use dct::Dct;
pub use dense::{Dense, Order};
pub use faer;
#[cfg(feature = "fft")]
pub use fourier::Fourier;
pub use gram::GramCache;
pub use implicit::{Beside, MatrixFree, Product, Rows};
pub use kernels::Element;
pub use qr::Qr;
pub use sketch::Sketch;
pub use sparse_core::Cholesky;
pub use standardized::{Scaling, standardize};
