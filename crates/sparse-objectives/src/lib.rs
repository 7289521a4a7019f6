#![doc = include_str!("../README.md")]

mod gram;
mod least_squares;

pub use least_squares::{LeastSquares, LeastSquaresSettings};
