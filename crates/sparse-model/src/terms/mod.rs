//! Terms beyond the columns: those that a user names by an [expression], and those that a search takes from a [dictionary].

mod branching;
mod dictionary;
pub(crate) mod expression;
mod hierarchy;
mod knots;
mod parser;
mod scan;

pub(crate) use branching::Hierarchical;
pub(crate) use dictionary::Found;
pub use dictionary::{Dictionary, Hierarchy, WorkingSet};
pub use expression::Expression;
pub(crate) use hierarchy::Parents;
pub(crate) use knots::rounded;
pub(crate) use scan::Scan;
