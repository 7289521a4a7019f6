//! The answers on how sure a model is, as JSON, as [pages], as [pictures] and as [CSV](csv).

mod csv;
mod pages;
mod pictures;

pub use csv::{design_csv, table_csv};
use schemars::JsonSchema;
use serde::Serialize;
use sparse_model::uncertainty::{Inference, Stability, Substitutes, Validation};

use crate::Page;
use crate::picture::Picture;

/// The answers to those questions that were asked.
#[derive(Default, Serialize, JsonSchema)]
pub struct Uncertainty {
    /// The coefficient table, with `--infer`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inference: Option<Inference>,
    /// How well the whole procedure predicts, with `--validate`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub validation: Option<Validation>,
    /// How often half-samples choose each column, with `--stability`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stability: Option<Stability>,
    /// The columns that could stand in for each chosen one, with `--substitutes`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub substitutes: Option<Substitutes>,
}

impl Uncertainty {
    /// The page for people, without the notes.
    pub fn page(&self) -> Page {
        let sections = [
            self.inference.as_ref().map(pages::inference),
            self.validation.as_ref().map(pages::validation),
            self.stability.as_ref().map(pages::stability),
            self.substitutes.as_ref().map(pages::substitutes),
        ];
        Page(sections.into_iter().flatten().flatten().collect())
    }

    /// A picture of each answer.
    pub fn pictures(&self) -> Vec<Picture> {
        let pictures = [
            self.inference.as_ref().map(pictures::inference),
            self.validation.as_ref().map(pictures::validation),
            self.stability.as_ref().map(pictures::stability),
            self.substitutes.as_ref().map(pictures::substitutes),
        ];
        pictures.into_iter().flatten().collect()
    }

    /// The notes of all answers.
    pub fn notes(&self) -> impl Iterator<Item = &String> {
        let notes = [
            self.inference.as_ref().map(|found| &found.notes),
            self.validation.as_ref().map(|found| &found.notes),
            self.stability.as_ref().map(|found| &found.notes),
            self.substitutes.as_ref().map(|found| &found.notes),
        ];
        notes.into_iter().flatten().flatten()
    }
}

/// A `share` in per cent, with the digits that a level such as 0.975 needs.
fn percent(share: f64) -> String {
    format!("{}%", crate::layout::significant(100.0 * share, 4))
}
