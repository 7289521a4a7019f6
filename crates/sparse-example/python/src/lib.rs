//! The compiled half of the `sparsefit` package, with this crate's objectives and solver in it.

// Rust links only the crates that a program names.
use sparse_example as _;
#[cfg(feature = "twins")]
use sparse_twins as _;

sparse_py::module!(sparsefit_example);
