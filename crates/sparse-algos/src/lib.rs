#![doc = include_str!("../README.md")]

pub mod registry;

// Steps that several solvers share.
#[cfg(feature = "auto")]
mod bounds;
#[cfg(feature = "auto")]
mod branch_and_bound;
#[cfg(any(feature = "forward", feature = "omp", feature = "swap"))]
mod greedy;
#[cfg(any(feature = "auto", feature = "cosamp", feature = "grasp", feature = "subspace-pursuit"))]
mod pursuit;
#[cfg(any(feature = "gss", feature = "mp", feature = "pss"))]
mod simplex;
#[cfg(any(feature = "htp", feature = "iht", feature = "l0-iht", feature = "niht"))]
mod thresholding;
mod tolerance;

#[cfg(feature = "auto")]
mod auto;
#[cfg(feature = "basis-pursuit")]
mod basis_pursuit;
#[cfg(feature = "cosamp")]
mod cosamp;
#[cfg(feature = "exact")]
mod exact;
#[cfg(feature = "forward")]
mod forward;
#[cfg(feature = "grasp")]
mod grasp;
#[cfg(feature = "gss")]
mod gss;
#[cfg(feature = "htp")]
mod htp;
#[cfg(feature = "iht")]
mod iht;
#[cfg(feature = "l0-iht")]
mod l0_iht;
#[cfg(feature = "mp")]
mod mp;
#[cfg(feature = "multi-start")]
mod multi_start;
#[cfg(feature = "niht")]
mod niht;
#[cfg(feature = "omp")]
mod omp;
#[cfg(feature = "pss")]
mod pss;
#[cfg(feature = "auto")]
mod ranking;
#[cfg(feature = "subspace-pursuit")]
mod subspace_pursuit;
#[cfg(feature = "swap")]
mod swap;

#[cfg(feature = "auto")]
pub use auto::{Auto, pass_on_finds};
#[cfg(feature = "basis-pursuit")]
pub use basis_pursuit::BasisPursuit;
#[cfg(feature = "cosamp")]
pub use cosamp::Cosamp;
#[cfg(feature = "exact")]
pub use exact::Exact;
#[cfg(feature = "forward")]
pub use forward::Forward;
#[cfg(feature = "grasp")]
pub use grasp::Grasp;
#[cfg(feature = "gss")]
pub use gss::Gss;
#[cfg(feature = "htp")]
pub use htp::Htp;
#[cfg(feature = "iht")]
pub use iht::Iht;
#[cfg(feature = "l0-iht")]
pub use l0_iht::L0Iht;
#[cfg(feature = "mp")]
pub use mp::Mp;
#[cfg(feature = "multi-start")]
pub use multi_start::MultiStart;
#[cfg(feature = "niht")]
pub use niht::Niht;
#[cfg(feature = "omp")]
pub use omp::Omp;
#[cfg(feature = "pss")]
pub use pss::Pss;
#[cfg(feature = "auto")]
pub use ranking::{Ranking, best_supports};
#[cfg(feature = "subspace-pursuit")]
pub use subspace_pursuit::SubspacePursuit;
#[cfg(feature = "swap")]
pub use swap::Swap;

/// What the exported macro expands to. No part of the API.
#[doc(hidden)]
pub mod __private {
    pub use inventory;

    pub use crate::registry::Registration;
}
