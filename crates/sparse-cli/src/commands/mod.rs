//! One module for each verb: its arguments, and what it does with them.

mod check;
mod diagnose;
mod fit;
mod list;
mod solve;
mod system;

pub(crate) use check::Check;
pub(crate) use diagnose::Diagnose;
pub(crate) use fit::Fit;
pub(crate) use list::List;
pub(crate) use solve::Solve;
