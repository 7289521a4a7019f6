//! One entry of a solution, as JSON and as text.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_core::SparseVector;
use sparse_linalg::Entries;

use crate::layout::significant;

/// The digits to which an entry is printed.
const DIGITS: usize = 7;

/// A real number; a complex one, as its real and its imaginary part; or a list with one for each
/// class, response or column of a joint B.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[expect(missing_docs, reason = "a comment on a variant would enter the schema")]
pub enum Entry {
    Real(f64),
    // Only a regression's report is read back, and there two numbers are a row.
    #[serde(skip_deserializing)]
    Complex([f64; 2]),
    Row(Vec<Entry>),
}

impl Entry {
    /// Entry `index` of `x`.
    pub(crate) fn of(x: &SparseVector, index: usize, entries: Entries) -> Self {
        let number = |response: usize| match index * entries.width() + response * entries.parts() {
            first if entries.is_complex => Self::Complex([x.get(first), x.get(first + 1)]),
            first => Self::Real(x.get(first)),
        };
        entries.joint.map_or_else(|| number(0), |count| Self::Row((0..count).map(number).collect()))
    }

    /// The `numbers` of a model's outputs. That of a lone output stands alone.
    pub fn of_outputs(numbers: &[f64]) -> Self {
        match numbers {
            [alone] => Self::Real(*alone),
            _ => Self::Row(numbers.iter().copied().map(Self::Real).collect()),
        }
    }

    /// All its numbers, in order.
    pub fn numbers(&self) -> Vec<f64> {
        match self {
            Self::Real(number) => vec![*number],
            Self::Complex(parts) => parts.to_vec(),
            Self::Row(entries) => entries.iter().flat_map(Self::numbers).collect(),
        }
    }

    /// The text of each output, if it has several, and else its own.
    pub(crate) fn cells(&self, count: usize) -> Vec<String> {
        match self {
            Self::Row(entries) if count > 1 => entries.iter().map(Self::text).collect(),
            _ => vec![self.text()],
        }
    }

    pub(crate) fn text(&self) -> String {
        match self {
            Self::Real(number) => significant(*number, DIGITS),
            Self::Complex([real, imaginary]) => {
                let sign = if *imaginary < 0.0 { '-' } else { '+' };
                format!(
                    "{}{sign}{}i",
                    significant(*real, DIGITS),
                    significant(imaginary.abs(), DIGITS)
                )
            }
            Self::Row(numbers) => Vec::from_iter(numbers.iter().map(Self::text)).join(", "),
        }
    }
}
