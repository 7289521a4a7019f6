//! What the verbs print. Each report is the JSON object itself, and has a text form for people.

mod alternatives;
mod answer;
mod catalog;
mod certificate;
mod checked;
mod components;
mod diagnosis;
mod entry;
mod held_out;
mod layout;
mod path;
mod predictions;

pub(crate) use alternatives::Alternatives;
pub(crate) use answer::{Answer, Batch};
pub(crate) use catalog::Catalog;
pub(crate) use checked::Checked;
pub(crate) use components::{ComponentReport, ComponentsReport};
pub(crate) use diagnosis::{Diagnosis, StableHessianReport};
pub(crate) use layout::significant;
pub(crate) use path::Path;
pub(crate) use predictions::Predictions;
