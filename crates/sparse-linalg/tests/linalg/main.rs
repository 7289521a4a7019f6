//! Tests of the operators and the matrix diagnostics.

mod diagnostics;
mod entries;
mod estimates;
mod images;
mod operators;
mod wavelets;
