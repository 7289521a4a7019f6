//! The two working states through which solvers and the certificate explore an objective.

mod coordinate;
mod support;

pub use coordinate::{CoordinateMove, CoordinateSearch};
pub use support::{SupportMove, SupportSearch};
