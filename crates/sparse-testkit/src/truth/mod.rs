//! True minima of convex objectives, in extended precision and on the raw `f64` data.
//!
//! Nothing here uses the library. A [`Reference`] minimises f on one support, and an [`Enumeration`]
//! makes of that the optimum under a constraint and the best neighbour of a point.

mod enumeration;
mod linear;
mod loss;
mod newton;
mod quadratic;
mod regression;
mod sides;

pub use enumeration::{Enumeration, Feasible};
pub use loss::Family;
pub use quadratic::TrueQuadratic;
pub use regression::TrueRegression;
pub use sides::Sides;

use crate::extended::Extended;

/// A convex objective in extended precision.
pub trait Reference {
    /// f(x).
    fn value(&self, x: &[f64]) -> Extended;

    /// The infimum of f over the vectors that are zero outside `support`, and the entries on `support`
    /// of a point that comes that close. It is `None` if f has no lower bound there.
    fn minimize(&self, support: &[usize]) -> Option<(Extended, Vec<Extended>)>;

    /// The same over `origin` plus the span of `directions`, with a factor for each of those.
    fn minimize_from(
        &self,
        origin: &[Extended],
        directions: &[Vec<Extended>],
    ) -> Option<(Extended, Vec<Extended>)>;

    /// The infimum of f over the entry of `x` at `index`, and an entry that comes that close.
    fn minimize_along(&self, x: &[f64], index: usize) -> (Extended, Extended);

    /// The sum of the infima of the terms of f, if they have any.
    fn infimum(&self) -> Option<Extended>;

    /// How far f(x) can move if each product and each term in it is off by this `share`.
    fn sensitivity(&self, x: &[f64], share: f64) -> f64;

    /// The sizes of the terms of f at their infima. No `f64` value of f is finer than a rounding of these.
    fn constant_terms(&self) -> f64;

    /// The error of a minimum that remains however small f is. Apart from it, about 20 digits are right.
    fn absolute_error(&self) -> f64;
}
