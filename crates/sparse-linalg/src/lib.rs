#![doc = include_str!("../README.md")]

mod beside;
mod blocks;
pub mod cluster;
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
pub mod definite;
mod dense;
pub mod diagnostics;
mod diagonal;
mod entries;
pub mod estimates;
#[cfg(feature = "fft")]
mod fourier;
mod gram;
mod gram_by_rows;
#[cfg(feature = "fft")]
mod grid;
pub mod internal;
mod joint;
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
mod tolerance;
mod transposed;
mod wavelet;
mod work;

pub use beside::Beside;
pub use complex::Complex;
#[cfg(feature = "fft")]
pub use complex_fourier::ComplexFourier;
#[cfg(feature = "fft")]
pub use convolution::{Boundary, Convolution};
pub use csc::Csc;
#[cfg(feature = "fft")]
pub use dct::Dct;
pub use dense::{Dense, Element, Order};
pub use diagonal::Diagonal;
pub use entries::Entries;
pub use faer;
#[cfg(feature = "fft")]
pub use fourier::Fourier;
pub use joint::Joint;
pub use matrix_free::MatrixFree;
pub use moments::Moments;
pub use product::Product;
pub use qr::Qr;
pub use rows::Rows;
pub use sparse_core::Cholesky;
pub use standardized::has_dragged_mean;
pub use standardized::{Scaling, standardize};
pub use tall_qr::qr_triangles;
pub use transposed::Transposed;
pub use wavelet::{Wavelet, WaveletFamily};
