#![doc = include_str!("../README.md")]

mod alternatives;
mod answer;
mod batch;
mod certificate;
mod checked;
mod components;
mod contrast;
mod entry;
mod held_out;
pub mod layout;
mod page;
mod path;
mod performance;
pub mod picture;
mod predictions;
mod saved;
mod terms;
mod uncertainty;

pub use alternatives::Alternatives;
pub use answer::{Answer, Details};
pub use batch::{Batch, BySize};
pub use certificate::{CertificateReport, Finding};
pub use checked::Checked;
pub use components::{ComponentReport, ComponentsReport};
pub use entry::Entry;
pub use page::{Page, Section, Table};
pub use path::{Path, Separate, Step};
pub use predictions::Predictions;
pub use terms::{DictionaryReport, FormulaReport};
pub use uncertainty::{Uncertainty, design_csv, table_csv};
