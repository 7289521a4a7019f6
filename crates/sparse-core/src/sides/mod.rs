//! Sparse points of a set: what it takes to honour linear equalities, least magnitudes and caps, which are the *side constraints*.
//!
//! With them zero need not be feasible, and one coordinate cannot move alone. All rests on one convex subproblem, a *program*: minimise f
//! on some indices, each within an interval, subject to the equalities.
//!
//! | file | its job |
//! |---|---|
//! | `basis.rs` | finds a point of a program, and says how the others follow when one entry moves |
//! | `descent.rs` | minimises a quadratic from there |
//! | `sequence.rs` | minimises any f by a sequence of those, and proves a lower bound |
//! | `minimum.rs` | picks between those two, and says whether the program has a point at all |
//! | `region.rs` | splits a set of supports where its program's minimiser breaks the sparsity, a cap or a least magnitude |
//! | `refit.rs`, `feasibility.rs` | such splits, depth first, for the refit on one support and for a first feasible point |
//! | `search/`, `estimates.rs` | the support search, and the bounds that spare it most refits |
//! | `bound.rs` | the lower bound of a certificate |

mod basis;
pub(crate) mod bound;
mod descent;
mod estimates;
pub(crate) mod expansion;
pub(crate) mod feasibility;
pub(crate) mod minimum;
pub(crate) mod refit;
pub(crate) mod region;
pub(crate) mod search;
mod sequence;
mod tilted;

pub(crate) use basis::Program;
