//! What the verbs print. Each report is the JSON object itself, and has a text form for people.

mod answer;
mod catalog;
mod certificate;
mod checked;
mod layout;

pub(crate) use answer::Answer;
pub(crate) use catalog::Catalog;
pub(crate) use checked::Checked;
