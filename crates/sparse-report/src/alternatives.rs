//! The best supports of one size, as JSON and as a table.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sparse_algos::Ranking;
use sparse_core::Unresolved;

use crate::Table;
use crate::certificate::explain;
use crate::layout::{aligned, significant, value};

/// The best supports, with `--best`.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Alternatives {
    /// The best supports of this size, the best first.
    alternatives: Vec<Alternative>,
    /// Whether it is proven that no other support belongs among them.
    alternatives_proven: bool,
    #[serde(skip)]
    unresolved: Option<Unresolved>,
}

/// One support, with the lowest f on it.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
struct Alternative {
    /// The indices, from 0 and ascending.
    support: Vec<usize>,
    /// The names of those columns. Only in `fit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    names: Option<Vec<String>>,
    /// f after a refit.
    value: f64,
}

impl Alternatives {
    /// `columns` holds the names of all columns, in a regression. Its intercept comes after them, and is left out.
    /// Each index stands for an entry of `width` coordinates.
    pub fn new(ranking: Ranking, columns: Option<&[String]>, width: usize) -> Self {
        let alternative = |fit: &sparse_core::Fit| {
            let mut support = fit.x.entry_support(width);
            support.retain(|&index| columns.is_none_or(|names| index < names.len()));
            let names = columns.map(|names| support.iter().map(|&j| names[j].clone()).collect());
            Alternative { support, names, value: fit.value }
        };
        Self {
            alternatives: ranking.fits.iter().map(alternative).collect(),
            alternatives_proven: ranking.is_proven,
            unresolved: ranking.unresolved.map(|support| support.in_entries_of(width)),
        }
    }

    /// The first support in full, and each other by how it differs from the first.
    pub(crate) fn table(&self, columns: Option<&[String]>) -> Option<Table> {
        let best = self.alternatives.first()?;
        let name = |&j: &usize| columns.map_or(j.to_string(), |names| names[j].clone());
        let missing = |sign: &str, from: &[usize], within: &[usize]| {
            let absent = from.iter().filter(|index| !within.contains(index));
            Vec::from_iter(absent.map(|index| format!("{sign}{}", name(index))))
        };
        let values = aligned(self.alternatives.iter().map(|other| value(other.value)).collect());
        let row = |(k, (other, value)): (usize, (&Alternative, String))| {
            let (excess, names) = match k {
                0 => (String::new(), missing("", &best.support, &[])),
                _ => (
                    significant((other.value - best.value).max(0.0), 3),
                    [
                        missing("+", &other.support, &best.support),
                        missing("-", &best.support, &other.support),
                    ]
                    .concat(),
                ),
            };
            [(k + 1).to_string(), value, excess, names.join(" ")]
        };
        let title = if columns.is_some() { "columns" } else { "indices" };
        let header = ["rank", "value", "above the best", title].map(Into::into);
        let rows = self.alternatives.iter().zip(values).enumerate().map(row);
        let standing = match &self.unresolved {
            _ if self.alternatives_proven => "proven: no other belongs in this list".into(),
            Some(unresolved) => format!("not proven: {}", explain(unresolved, columns)),
            None => "the best that were found: others may belong in this list".into(),
        };
        let table = Table::new([header].into_iter().chain(rows)).with_header();
        Some(table.with_title(format!("Best supports ({standing})")))
    }
}
