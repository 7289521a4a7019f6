#![doc = include_str!("../README.md")]

mod beside;
mod blocks;
mod columns;
mod complex;
#[cfg(feature = "fft")]
mod complex_fourier;
#[cfg(feature = "fft")]
mod convolution;
#[cfg(feature = "fft")]
mod cosine;
mod csc;
#[cfg(feature = "fft")]
mod dct;
#[doc(hidden)]
pub mod definite;
mod dense;
pub mod diagnostics;
mod diagonal;
mod entries;
#[doc(hidden)]
pub mod estimates;
#[cfg(feature = "fft")]
mod fourier;
mod gram;
#[cfg(feature = "fft")]
mod grid;
mod joint;
#[doc(hidden)]
pub mod kernels;
mod known_norms;
mod matrix_free;
mod moments;
pub mod parallel;
mod product;
mod qr;
mod root;
mod rows;
mod scratch;
mod shape;
mod sketch;
mod slab;
mod sparse_slab;
mod standardized;
mod store;
mod tall_qr;
mod transposed;
mod wavelet;
mod work;

pub use beside::Beside;
#[doc(hidden)]
pub use columns::{ColumnCache, columns_per_block, is_bulky};
pub use complex::Complex;
#[cfg(feature = "fft")]
pub use complex_fourier::ComplexFourier;
#[cfg(feature = "fft")]
pub use convolution::{Boundary, Convolution};
pub use csc::Csc;
#[cfg(feature = "fft")]
pub use dct::Dct;
pub use dense::{Dense, Order};
pub use diagonal::Diagonal;
#[doc(hidden)]
pub use entries::Entries;
pub use faer;
#[cfg(feature = "fft")]
pub use fourier::Fourier;
#[doc(hidden)]
pub use gram::GramCache;
pub use joint::Joint;
#[doc(inline)]
pub use kernels::Element;
pub use matrix_free::MatrixFree;
pub use moments::Moments;
pub use product::Product;
#[doc(hidden)]
pub use qr::Appended;
pub use qr::Qr;
#[doc(hidden)]
pub use root::root;
pub use rows::Rows;
#[doc(hidden)]
pub use sketch::Sketch;
pub use sparse_core::Cholesky;
#[doc(hidden)]
pub use sparse_slab::SparseSlab;
#[doc(hidden)]
pub use standardized::has_dragged_mean;
pub use standardized::{Scaling, standardize};
#[doc(hidden)]
pub use tall_qr::qr_triangles;
pub use transposed::Transposed;
pub use wavelet::{Wavelet, WaveletFamily};
#[doc(hidden)]
pub use work::transform_work;
