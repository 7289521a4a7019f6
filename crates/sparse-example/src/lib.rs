#![doc = include_str!("../README.md")]

mod expectile;
mod saturating;

pub use expectile::Expectile;
pub use saturating::{Saturating, SaturatingSettings};
