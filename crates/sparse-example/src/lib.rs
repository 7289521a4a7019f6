#![doc = include_str!("../README.md")]

mod allocation;
mod expectile;
mod marginal;
mod saturating;

pub use allocation::Allocation;
pub use expectile::Expectile;
pub use marginal::Marginal;
pub use saturating::{Saturating, SaturatingSettings};
