#![doc = include_str!("../README.md")]

mod alternatives;
mod answer;
mod certificate;
mod components;
mod entry;
mod held_out;
pub mod layout;
mod page;
mod path;

pub use alternatives::Alternatives;
pub use answer::{Answer, Batch, Details};
pub use certificate::{CertificateReport, Finding};
pub use components::{ComponentReport, ComponentsReport};
pub use entry::Entry;
pub use page::{Page, Section, Table};
pub use path::{Path, Step};
