//! The general optimisers: Newton's method, L-BFGS, line searches, an active-set method for bounds, a lower
//! bound from tangent planes, spectral gradient steps, and a support search by refits.
//!
//! They are the defaults of [`Objective`](crate::Objective)'s optional methods. A faster override can reuse
//! their parts. They take the objective as a trait object, so each is compiled once however many objectives there are.

mod active_set;
mod coordinate;
mod descent;
pub(crate) mod direction;
pub(crate) mod line;
pub(crate) mod local;
mod planes;
mod refit;
mod shortlist;
pub(crate) mod spectral;
mod support;

pub(crate) use active_set::refit_within_bounds;
pub(crate) use coordinate::{LineSearches, secant_curvature};
pub use descent::{Minimum, Smooth, minimize};
pub use local::secant_search;
pub(crate) use planes::level_average;
pub use refit::refit;
pub use shortlist::Shortlist;
pub use support::{RefitSearch, support_search};
