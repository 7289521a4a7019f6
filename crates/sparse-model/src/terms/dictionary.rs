//! The terms that a search may add to the columns. They are never all stored: a [scan](super::scan) proposes a working set.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sparse_core::{Operator, Result};
use sparse_linalg::{Beside, Dense, Order};

use super::expression::Node;

/// The kinds of term to search among, beside the columns. [`Design::dictionary`](crate::Design::dictionary) makes one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Dictionary {
    /// Whether it has bends and steps of each numeric column.
    pub shapes: bool,
    /// Whether it has the products of two columns.
    pub pairs: bool,
    /// The columns that a product needs beside it.
    pub hierarchy: Hierarchy,
    /// The working set of an earlier fit of all rows, to pose its problem again.
    pub known: Option<WorkingSet>,
    /// The variable of each column that terms are made of. Those of one variable make no product.
    pub(crate) owners: Vec<usize>,
    /// Whether each indicates a level. It then has no shapes, even if filled gaps give it a third value.
    pub(crate) are_levels: Vec<bool>,
}

/// Which of its two columns a product needs beside it in the model. They count towards the size, unless they are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Hierarchy {
    /// Neither.
    #[default]
    None,
    /// At least one.
    Weak,
    /// Both.
    Strong,
}

/// The terms that a search had beside the columns.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WorkingSet {
    pub(crate) terms: Vec<Found>,
    /// The number of terms in the dictionary.
    pub(crate) available: usize,
    /// The levels that the search leaves out, since too few rows have them.
    #[serde(default)]
    pub(crate) rare_levels: Vec<usize>,
}

/// A term of the dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Found {
    /// For a column x and a knot t: max(x − t, 0), min(x − t, 0), and whether x > t.
    Above(usize, f64),
    Below(usize, f64),
    Step(usize, f64),
    Product([Factor; 2]),
    /// A column with far entries, held within its limits.
    Held(Factor),
}

/// A column as it enters a product: held within any limits, and then centred.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Factor {
    pub(crate) column: usize,
    pub(crate) centre: f64,
    pub(crate) limits: Option<[f64; 2]>,
}

impl Dictionary {
    /// Roughly the number of its products.
    pub(crate) fn products(&self) -> usize {
        let columns = self.owners.len();
        usize::from(self.pairs) * columns * columns.saturating_sub(1) / 2
    }
}

impl Factor {
    pub(super) fn values(&self, matrix: &dyn Operator) -> Vec<f64> {
        let (mut entries, [lower, upper]) =
            (matrix.columns_at(&[self.column]), self.limits.unwrap_or([f64::MIN, f64::MAX]));
        entries.iter_mut().for_each(|entry| *entry = entry.clamp(lower, upper) - self.centre);
        entries
    }
}

impl Found {
    /// The columns that it is made of, ascending.
    pub(crate) fn columns(&self) -> Vec<usize> {
        match *self {
            Self::Above(column, _) | Self::Below(column, _) | Self::Step(column, _) => vec![column],
            Self::Product(factors) => factors.map(|factor| factor.column).to_vec(),
            Self::Held(factor) => vec![factor.column],
        }
    }

    pub(super) fn values(&self, matrix: &dyn Operator) -> Vec<f64> {
        let of = |column: usize, shape: &dyn Fn(f64) -> f64| {
            matrix.columns_at(&[column]).into_iter().map(shape).collect()
        };
        match *self {
            Self::Above(column, knot) => of(column, &|x| (x - knot).max(0.0)),
            Self::Below(column, knot) => of(column, &|x| (x - knot).min(0.0)),
            Self::Step(column, knot) => of(column, &|x| f64::from(x > knot)),
            Self::Product([left, right]) => left
                .values(matrix)
                .into_iter()
                .zip(right.values(matrix))
                .map(|(a, b)| a * b)
                .collect(),
            Self::Held(factor) => factor.values(matrix),
        }
    }

    /// Its formula, given that of each column.
    pub(crate) fn node(&self, of: &dyn Fn(usize) -> Node) -> Node {
        let factor = |Factor { column, centre, limits }| {
            let held = |[lower, upper]: [f64; 2]| {
                Node::of("clip", [of(column), Node::Number(lower), Node::Number(upper)])
            };
            limits.map_or_else(|| of(column), held).less(centre)
        };
        match *self {
            Self::Above(column, knot) => {
                Node::of("max", [of(column).less(knot), Node::Number(0.0)])
            }
            Self::Below(column, knot) => {
                Node::of("min", [of(column).less(knot), Node::Number(0.0)])
            }
            Self::Step(column, knot) => Node::of(">", [of(column), Node::Number(knot)]),
            Self::Product(factors) => Node::of("*", factors.map(factor)),
            Self::Held(held) => factor(held),
        }
    }
}

impl WorkingSet {
    /// The number of its terms, and that of all in the dictionary.
    pub fn sizes(&self) -> [usize; 2] {
        [self.terms.len(), self.available]
    }

    /// The columns that the one at `index` is made of, if it is one of these terms. They come after so many `plain` columns. Each part
    /// of the rows has knots of its own, so terms of different parts are compared by this.
    pub(crate) fn made_of(&self, index: usize, plain: usize) -> Option<Vec<usize>> {
        self.terms.get(index.checked_sub(plain)?).map(Found::columns)
    }

    /// The number of levels that the search leaves out, since at most two rows have them.
    pub fn rare_levels(&self) -> usize {
        self.rare_levels.len()
    }

    /// The number of terms in the dictionary that it lacks, with the levels that it leaves out.
    pub(crate) fn unseen(&self) -> usize {
        self.available.saturating_sub(self.terms.len()) + self.rare_levels.len()
    }

    /// `matrix` with a further column for each term.
    pub(crate) fn extend<'a>(
        &self,
        matrix: &Arc<dyn Operator + 'a>,
    ) -> Result<Arc<dyn Operator + 'a>> {
        if self.terms.is_empty() {
            return Ok(Arc::clone(matrix));
        }
        let entries = Vec::from_iter(self.terms.iter().flat_map(|term| term.values(&**matrix)));
        let terms = Dense::new(entries, matrix.rows(), self.terms.len(), Order::ColumnMajor)?;
        Ok(Arc::new(Beside::new(Arc::clone(matrix), terms)?))
    }
}
