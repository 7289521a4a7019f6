//! From named variables, with text, dates and gaps, to a matrix of predictors.
//!
//! An [`Encoder`] gives each column of a frame its [role](roles). Each predictor then gets its [type](typing), the
//! [rows] with a gap are left out or kept, the target is [coded](classes), and the terms are [laid out](layout) in one
//! [matrix]. [`encode`] takes these steps in turn.

mod baselines;
mod categories;
mod class_weights;
mod classes;
mod column;
mod encode;
mod encoder;
mod formulas;
mod indicators;
mod layout;
mod matrix;
mod outcomes;
mod roles;
mod rows;
mod schema;
mod sides;
mod target;
mod term;
mod typing;

use std::collections::HashSet;
use std::sync::Arc;

pub use baselines::Baselines;
pub use encoder::{ClassWeights, Encoder, Gaps, Outcome};
pub(crate) use schema::Schema;
pub use schema::{Predictor, TargetType};
use sparse_core::{Data, Error, Operator, Result};
use sparse_tables::{fold, list};
pub use term::Term;
pub(crate) use typing::ambiguous;

use crate::frame::{Faults, Kind, Source, WeightKind};
use crate::problem::Allowance;
use crate::terms::Expression;

/// The numeric form of a data set. An [`Encoder`] makes one. `M` differs from its default only for a matrix that
/// is borrowed.
#[derive(Clone)]
#[non_exhaustive]
pub struct Design<M = Arc<dyn Operator>> {
    /// The predictors, one column for each term. Indicators are not stored.
    pub matrix: M,
    /// What each column is.
    pub terms: Vec<Term>,
    /// The target.
    pub response: Vec<f64>,
    /// The labels that 0 and 1 stand for, if the target was given as two classes.
    pub classes: Option<[String; 2]>,
    /// The labels of several classes or of ordered levels, which the response numbers. With several targets, their
    /// names. Otherwise it is empty.
    pub labels: Vec<String>,
    /// What the size limit of the encoder leaves for a fit.
    #[doc(hidden)]
    pub allowance: Allowance,
    /// The side columns of its [`data`](Self::data), by their roles.
    sides: Vec<(&'static str, Vec<f64>)>,
    /// The position in the data set of each row. Rows with a missing value are left out.
    pub rows: Vec<usize>,
    /// What was left out or recoded, for the user to see.
    pub notices: Vec<String>,
    /// The weight of each row, if a column gives them.
    pub weights: Option<Vec<f64>>,
    /// What the weights mean, if the encoder was told so or has weighted the classes.
    pub weight_kind: Option<WeightKind>,
    /// The offset of each row, if a column gives them or their exposures.
    pub offset: Option<Vec<f64>>,
    /// The fold of each row, if a column labels them. Folds are numbered as they first appear.
    pub folds: Option<Vec<usize>>,
    /// The expression of each of the last columns, which are made of the others.
    pub(crate) formulas: Vec<Expression>,
    pub(crate) schema: Schema,
    pub(crate) source: Source,
}

impl<'a> Design<Arc<dyn Operator + 'a>> {
    /// The matrix with the response, and with any weights, offset and side columns.
    ///
    /// # Errors
    /// An entry is not finite, or a weight is negative.
    pub fn data(&self) -> Result<Data<'a>> {
        let data = match &self.weights {
            Some(weights) => Data::weighted(self.matrix.clone(), &self.response, weights),
            None => Data::new(self.matrix.clone(), &self.response),
        };
        let data = self.offset.iter().try_fold(data?, |data, offset| data.with_offset(offset))?;
        self.sides.iter().try_fold(data, |data, (role, values)| data.with_side(role, values))
    }
}

impl<M> Design<M> {
    /// The row of the data set, as its file counts them, and the name of the column, for an `error` of a fit that
    /// is about one entry.
    pub fn place_of(&self, error: &Error) -> Option<(usize, String)> {
        let (row, name) = self.cell_of(error)?;
        Some((self.source.lines.as_ref().map_or(row + 1, |lines| lines[row]), name))
    }

    /// An `error` of a fit in the user's terms: with the file, and with the row and the column if it is about one entry.
    pub fn explain(&self, error: Error) -> Faults {
        match (&error, self.cell_of(&error)) {
            (Error::Entry { argument, reason, .. }, Some((row, column))) => {
                let subject = match argument.as_str() {
                    "A" => "entry",
                    "b" | Data::FURTHER_RESPONSES => "target",
                    Data::TRIALS => "number of trials",
                    "weights" => "weight",
                    other => other,
                };
                Faults::of_data(self.source.at(row, &column, subject, reason))
            }
            (Error::Invalid { .. }, _) => Faults::of_data(self.source.locate(&error)),
            _ => error.into(),
        }
    }

    /// The position in the data set and the name of the column, for an `error` that is about one entry.
    fn cell_of(&self, error: &Error) -> Option<(usize, String)> {
        let Error::Entry { argument, row, column, .. } = error else { return None };
        let mut sides = self.schema.sides.iter().filter(|(role, _)| role == argument).peekable();
        let name = match (argument.as_str(), column) {
            _ if sides.peek().is_some() => {
                sides.nth(column.unwrap_or(0)).map(|(_, name)| name.clone())
            }
            (_, Some(column)) => Some(self.terms.get(*column)?.to_string()),
            ("b", None) => self.schema.target.clone(),
            ("offset", None) => self.schema.offset.clone(),
            _ => self.schema.weights.clone(),
        };
        Some((*self.rows.get(*row)?, name?))
    }

    /// The number of columns of the data set that were candidates for predictors, and for each term the position of
    /// its own among them.
    pub fn owners(&self) -> (usize, Vec<usize>) {
        if self.schema.predictors.is_empty() {
            return (self.plain_columns(), (0..self.plain_columns()).collect());
        }
        let predictors = self.schema.predictors.iter().enumerate();
        let owners =
            predictors.flat_map(|(j, predictor)| std::iter::repeat_n(j, predictor.columns()));
        (self.schema.predictors.len(), owners.collect())
    }

    /// Each category that has a baseline, with that level, in the order of the columns.
    pub fn baselines(&self) -> Vec<(&str, &str)> {
        let mut pairs: Vec<_> = self
            .terms
            .iter()
            .filter_map(|term| Some((term.variable.as_str(), term.baseline.as_deref()?)))
            .collect();
        pairs.dedup();
        pairs
    }

    /// A note on those of the `chosen` terms that indicate a rare level, if any do.
    pub fn note_on_rare_levels(&self, chosen: &[usize]) -> Option<String> {
        let names = HashSet::<_>::from_iter(
            chosen.iter().filter_map(|&index| Some(self.terms.get(index)?.to_string())),
        );
        let rare = self.schema.rare.iter().filter(|(term, _)| names.contains(term));
        let rare = Vec::from_iter(rare.map(|(term, size)| categories::with_size(term, *size)));
        (!rare.is_empty()).then(|| {
            format!("the model has {}; such a coefficient rests on those rows alone", list(rare))
        })
    }

    /// The columns that `name` stands for: one term, or all terms of a variable. If none has exactly
    /// that name, letter case and Unicode form are ignored.
    ///
    /// # Errors
    /// There is none.
    pub fn find(&self, name: &str) -> Result<Vec<usize>> {
        let matching = |same: &dyn Fn(&str) -> bool| {
            let found = (0..self.terms.len())
                .filter(|&j| same(&self.terms[j].variable) || same(&self.terms[j].to_string()));
            Some(found.collect::<Vec<_>>()).filter(|found| !found.is_empty())
        };
        let folded = fold(name);
        let found = matching(&|other| other == name)
            .or_else(|| matching(&|other| fold(other) == folded))
            .or_else(|| self.find_formulas(name));
        found.ok_or_else(|| match self.is_left_out(name) {
            true => Error::unsupported(
                format!("column `{name}`"),
                "is left out of the design, so no term or constraint can use it; a column that is only excluded can be in a named term",
            ),
            false => Error::unknown("column", name, self.terms.iter().map(ToString::to_string)),
        })
    }

    /// Whether `name` is a column of the data set that has no term.
    pub fn is_left_out(&self, name: &str) -> bool {
        let mut unused =
            self.schema.predictors.iter().filter(|predictor| predictor.kind == Kind::Unused);
        unused.any(|predictor| fold(&predictor.name) == fold(name))
    }
}
