#![doc = include_str!("../README.md")]

mod allocation;
mod cloglog;
mod expectile;
mod log_normal;
mod marginal;
mod saturating;

pub use allocation::Allocation;
pub use cloglog::Cloglog;
pub use expectile::Expectile;
pub use log_normal::LogNormal;
pub use marginal::Marginal;
pub use saturating::{Saturating, SaturatingSettings};
