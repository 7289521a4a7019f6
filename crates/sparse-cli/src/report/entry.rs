//! One entry of a solution, as JSON and as text.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_core::SparseVector;
use sparse_linalg::Entries;

use super::layout::significant;

/// The digits to which an entry is printed.
const DIGITS: usize = 7;

/// A real number; a complex one, as its real and its imaginary part; or with `--joint`, a list of either with one
/// for each column of B.
#[derive(Clone, Serialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Entry {
    Real(f64),
    Complex([f64; 2]),
    Row(Vec<Entry>),
}

impl Entry {
    /// Entry `index` of `x`.
    pub(super) fn of(x: &SparseVector, index: usize, entries: Entries) -> Self {
        let number = |response: usize| match index * entries.width() + response * entries.parts() {
            first if entries.is_complex => Self::Complex([x.get(first), x.get(first + 1)]),
            first => Self::Real(x.get(first)),
        };
        entries.joint.map_or_else(|| number(0), |count| Self::Row((0..count).map(number).collect()))
    }

    pub(super) fn text(&self) -> String {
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
