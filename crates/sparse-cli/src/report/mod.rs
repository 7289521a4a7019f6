//! What the verbs print. Each report is the JSON object itself, and has a text form for people. Those that Python
//! shares are in [`sparse_report`].

mod catalog;
mod checked;
mod diagnosis;
mod predictions;

pub(crate) use catalog::Catalog;
pub(crate) use checked::Checked;
pub(crate) use diagnosis::{Diagnosis, StableHessianReport};
pub(crate) use predictions::Predictions;
pub(crate) use sparse_report::layout::significant;
pub(crate) use sparse_report::{
    Alternatives, Answer, Batch, ComponentReport, ComponentsReport, Path,
};
