#![doc = include_str!("../README.md")]

pub mod registry;

#[cfg(any(feature = "omp", feature = "forward", feature = "swap"))]
mod greedy;

#[cfg(feature = "auto")]
mod auto;
#[cfg(feature = "forward")]
mod forward;
#[cfg(feature = "omp")]
mod omp;
#[cfg(feature = "swap")]
mod swap;

#[cfg(feature = "auto")]
pub use auto::Auto;
#[cfg(feature = "forward")]
pub use forward::Forward;
#[cfg(feature = "omp")]
pub use omp::Omp;
#[cfg(feature = "swap")]
pub use swap::Swap;
