//! The defaults behind [`Objective`](crate::Objective)'s optional methods, and the parts of them
//! that a faster override can reuse.

mod bounded;
mod coordinate;
mod descent;
mod direction;
mod line;
mod refit;
mod shortlist;
mod support;

pub(crate) use bounded::refit_within_bounds;
pub(crate) use coordinate::{LineSearches, secant_curvature};
pub use descent::{Minimum, Smooth, minimize};
pub use refit::refit;
pub use shortlist::Shortlist;
pub use support::{RefitSearch, support_search};
