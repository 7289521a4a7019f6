#![doc = include_str!("../README.md")]

mod coded;
mod marks;
mod names;
pub mod numerals;
mod size;
mod spelling;

pub use coded::{Coded, Coder, LEAST_INEXACT};
pub use marks::{is_missing, is_missing_number, numeric_marks};
pub use names::{excerpt, find, fold, list, rejoin};
pub use size::{excess, working_bytes};
pub use spelling::{Spelling, flag};
