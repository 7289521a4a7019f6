#![doc = include_str!("../README.md")]

mod expectile;
mod marginal;
mod saturating;

pub use expectile::Expectile;
pub use marginal::Marginal;
pub use saturating::{Saturating, SaturatingSettings};
