#![doc = include_str!("../README.md")]

mod coded;
mod marks;
mod names;
mod size;

pub use coded::{Coded, Coder};
pub use marks::{is_missing, is_missing_number};
pub use names::{find, fold, list, rejoin};
pub use size::{excess, working_bytes};
