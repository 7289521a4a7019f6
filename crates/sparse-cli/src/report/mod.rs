//! What only the command line prints. Each report is the JSON object itself, and has a text form for people. Those that
//! Python shares are in [`sparse_report`].

mod catalog;
mod diagnosis;

pub(crate) use catalog::Catalog;
pub(crate) use diagnosis::{Diagnosis, StableHessianReport};
