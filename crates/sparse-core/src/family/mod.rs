//! What kind of regression an objective is.
//!
//! Solvers need only f. A fit of a table also has to code the target, choose a size, predict, and put the result into
//! words. It learns how from the [`Family`] with which the objective is registered, and knows no objective by name. The
//! idea is that of R's `family` objects.

mod description;
mod estimate;
mod link;
mod target;

pub use description::{Estimator, Family, Scale};
pub use estimate::{Estimate, Pilot, PilotFit};
pub use link::Link;
pub use target::{Side, SideKind, Target};
