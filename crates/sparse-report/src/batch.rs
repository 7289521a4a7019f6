//! The reports of `solve` that hold several answers.

use schemars::JsonSchema;
use serde::Serialize;

use crate::Answer;
use crate::layout::{table, value};

/// The solutions for a B with several columns.
#[derive(Serialize, JsonSchema)]
pub struct Batch {
    /// One answer for each column of B.
    pub batch: Vec<Answer>,
}

/// The solutions of one problem at several sizes.
#[derive(Serialize, JsonSchema)]
pub struct BySize {
    /// One answer for each size, ascending.
    pub path: Vec<Answer>,
}

impl Batch {
    /// A line for each signal.
    pub fn text(&self) -> String {
        lines("signal", self.batch.iter().enumerate())
    }
}

impl BySize {
    /// A line for each size, and any best supports of each.
    pub fn text(&self) -> String {
        let ranked = |answer: &Answer| {
            let table = answer.alternatives.as_ref()?.table(None)?;
            Some(format!("\nSize {}: {}", answer.sparsity, table.text()))
        };
        let sizes = lines("size", self.path.iter().map(|answer| (answer.sparsity, answer)));
        [sizes].into_iter().chain(self.path.iter().filter_map(ranked)).collect()
    }
}

/// A table of `answers`, each after its number in a column with this `title`.
fn lines<'a>(title: &str, answers: impl Iterator<Item = (usize, &'a Answer)>) -> String {
    let row = |(number, answer): (usize, &Answer)| {
        let entries = answer.support.iter().zip(&answer.coefficients);
        let entries =
            Vec::from_iter(entries.map(|(index, entry)| format!("{index}:{}", entry.text())));
        let strongest = answer.certificate.strongest();
        [
            number.to_string(),
            value(answer.value),
            answer.status.to_string(),
            strongest,
            entries.join(" "),
        ]
    };
    let header = [title, "value", "status", "certificate", "index:coefficient"].map(Into::into);
    table([header].into_iter().chain(answers.map(row)))
}
