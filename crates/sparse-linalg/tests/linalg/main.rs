//! Tests of the operators and the matrix diagnostics.

mod diagnostics;
mod images;
mod operators;
mod wavelets;
