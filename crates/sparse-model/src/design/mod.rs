//! From named variables, with text, dates and gaps, to a matrix of predictors.
//!
//! An [`Encoder`] gives each column of a frame its role. Each predictor then gets its [type](typing), the
//! [rows] with a gap are left out or kept, and the [terms] are laid out in one [matrix].

mod classes;
mod encoder;
mod indicators;
mod matrix;
mod rows;
mod sides;
mod target;
mod terms;
mod typing;

use std::fmt;
use std::sync::Arc;

pub use encoder::{Encoder, Gaps};
use sparse_core::table::fold;
use sparse_core::{Data, Error, Operator, Result};
pub(crate) use typing::ambiguous;

use crate::model::Schema;
use crate::variable::Source;
use crate::{Baselines, Components, Fitted, Model, Variable};
use encoder::Roles;
pub use target::Outcome;
use target::Target;

/// One column of the matrix: a numeric variable, or the indicator of one level of a category.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// The variable's name.
    pub variable: String,
    /// The level whose rows are 1, in an indicator.
    pub level: Option<String>,
    /// The level of that category which has no indicator, unless all levels have one.
    pub baseline: Option<String>,
}

impl Term {
    /// The term of a numeric variable.
    pub fn numeric(variable: impl Into<String>) -> Self {
        Self { variable: variable.into(), level: None, baseline: None }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.level {
            Some(level) => write!(f, "{}={level}", self.variable),
            None => f.write_str(&self.variable),
        }
    }
}

/// The numeric form of a data set. An [`Encoder`] makes one.
#[derive(Clone)]
#[non_exhaustive]
pub struct Design {
    /// The predictors, one column for each term. Indicators are not stored.
    pub matrix: Arc<dyn Operator>,
    /// What each column is.
    pub terms: Vec<Term>,
    /// The target.
    pub response: Vec<f64>,
    /// The labels that 0 and 1 stand for, if the target was given as two classes.
    pub classes: Option<[String; 2]>,
    /// The labels of several classes or of ordered levels, which the response numbers. With several targets, their
    /// names. Otherwise it is empty.
    pub labels: Vec<String>,
    /// The side columns of its [`data`](Self::data), by their roles.
    sides: Vec<(&'static str, Vec<f64>)>,
    /// The position in the data set of each row. Rows with a missing value are left out.
    pub rows: Vec<usize>,
    /// What was left out or recoded, for the user to see.
    pub notices: Vec<String>,
    /// The weight of each row, if a column gives them.
    pub weights: Option<Vec<f64>>,
    /// The offset of each row, if a column gives them.
    pub offset: Option<Vec<f64>>,
    /// The fold of each row, if a column labels them. Folds are numbered as they first appear.
    pub folds: Option<Vec<usize>>,
    pub(crate) schema: Schema,
    source: Source,
}

impl Design {
    /// Encodes a data set as the default [`Encoder`] does. A category becomes an indicator for each level but the
    /// first in sorted order. A category with a different level in every row is a label, and is left out.
    ///
    /// A target with two levels is coded as 0 and 1 in sorted order. If the objective `is_binary`, so is
    /// one that takes two other numbers. The `others`, such as weights, must be present in a row too.
    ///
    /// # Errors
    /// The variables differ in length, the target is text of more than two levels, or no row or predictor is left.
    pub fn new(
        predictors: Vec<Variable>,
        target: &Variable,
        others: &[&Variable],
        is_binary: bool,
    ) -> Result<Self> {
        Self::with_baselines(predictors, target, others, is_binary, &Baselines::default())
    }

    /// As [`new`](Self::new), with a choice of the level that each category leaves without an indicator.
    ///
    /// # Errors
    /// As `new`, or `baselines` names a category or a level that the rows in use do not have.
    pub fn with_baselines(
        predictors: Vec<Variable>,
        target: &Variable,
        others: &[&Variable],
        is_binary: bool,
        baselines: &Baselines,
    ) -> Result<Self> {
        if let Some(odd) = predictors
            .iter()
            .chain(others.iter().copied())
            .find(|variable| variable.len() != target.len())
        {
            let reason = format!("has {} rows, but the target has {}", odd.len(), target.len());
            return Err(Error::invalid(format!("column `{}`", odd.name), reason));
        }
        let roles = Roles {
            predictors: predictors.into_iter().map(Ok).collect(),
            target: Some(target.clone()),
            others: others.iter().copied().cloned().collect(),
            ..Roles::default()
        };
        let encoder = Encoder::default().binary(is_binary).baselines(baselines.clone());
        encoder
            .encode(roles, &Source::default(), &mut Vec::new())
            .map_err(|mut faults| faults.remove(0))
    }

    /// A data set whose predictors are a `matrix` already, with a name for each column.
    ///
    /// # Errors
    /// The target is text of more than two levels, or has a missing value.
    pub fn from_matrix(
        matrix: Arc<dyn Operator>,
        names: Vec<String>,
        target: &Variable,
        is_binary: bool,
    ) -> Result<Self> {
        Self::of_matrix(matrix, names, target, &Encoder::default().binary(is_binary))
    }

    pub(crate) fn of_matrix(
        matrix: Arc<dyn Operator>,
        names: Vec<String>,
        target: &Variable,
        encoder: &Encoder,
    ) -> Result<Self> {
        let (rows, mut notices) = (Vec::from_iter(0..target.len()), Vec::new());
        let column = Encoder::default().type_target(target.clone(), &mut notices)?;
        if let Some(&row) = rows.iter().find(|&&row| column.is_missing(row)) {
            return Err(Error::entry("b", row, None, "is missing"));
        }
        let terms = Vec::from_iter(names.into_iter().map(Term::numeric));
        let schema = Schema::of_terms(&terms);
        let target = encoder.code_target(&column, &rows, &mut notices)?;
        Ok(Self::of_parts((matrix, terms, schema), target, rows, notices))
    }

    fn of_parts(
        (matrix, terms, schema): (Arc<dyn Operator>, Vec<Term>, Schema),
        Target { name, response, classes, labels, kind }: Target,
        rows: Vec<usize>,
        notices: Vec<String>,
    ) -> Self {
        let schema = Schema { target: Some(name), target_type: Some(kind), ..schema };
        let (weights, offset, folds, source) = (None, None, None, Source::default());
        Self {
            matrix,
            terms,
            response,
            classes,
            labels,
            sides: Vec::new(),
            rows,
            notices,
            weights,
            offset,
            folds,
            schema,
            source,
        }
    }

    /// The matrix with the response, and with any weights, offset and side columns.
    ///
    /// # Errors
    /// An entry is not finite, or a weight is negative.
    pub fn data(&self) -> Result<Data<'static>> {
        let data = match &self.weights {
            Some(weights) => Data::weighted(self.matrix.clone(), &self.response, weights),
            None => Data::new(self.matrix.clone(), &self.response),
        };
        let data = self.offset.iter().try_fold(data?, |data, offset| data.with_offset(offset))?;
        self.sides.iter().try_fold(data, |data, (role, values)| data.with_side(role, values))
    }

    /// The model of a fit of `objective` to this design, with all that it needs to predict from a data set like
    /// this one.
    ///
    /// # Panics
    /// If the fit has more columns than the design.
    pub fn model(&self, objective: &str, fitted: &Fitted<'_>) -> Model {
        let mut model = Model::with_schema(objective, fitted, &self.terms, self.schema.clone());
        model.classes.clone_from(&self.classes);
        if !self.labels.is_empty() {
            model.labels.clone_from(&self.labels);
        }
        model
    }

    /// The model that gives the scores of the principal `components` of this design.
    ///
    /// # Panics
    /// If they have more columns than the design.
    pub fn model_of_components(&self, components: &Components<'_>) -> Model {
        Model::of_components_with(components, &self.terms, self.schema.clone())
    }

    /// The row of the data set, as its file counts them, and the name of the column, for an `error` of a fit that
    /// is about one entry.
    pub fn place_of(&self, error: &Error) -> Option<(usize, String)> {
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
        let row = *self.rows.get(*row)?;
        Some((self.source.lines.as_ref().map_or(row + 1, |lines| lines[row]), name?))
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
        let found =
            matching(&|other| other == name).or_else(|| matching(&|other| fold(other) == folded));
        found.ok_or_else(|| match self.is_left_out(name) {
            true => Error::unsupported(
                format!("column `{name}`"),
                "is left out of the design, so it cannot be constrained",
            ),
            false => Error::unknown("column", name, self.terms.iter().map(ToString::to_string)),
        })
    }

    /// Whether `name` is a column of the data set that has no term.
    pub fn is_left_out(&self, name: &str) -> bool {
        let mut unused =
            self.schema.predictors.iter().filter(|predictor| predictor.kind == crate::Kind::Unused);
        unused.any(|predictor| fold(&predictor.name) == fold(name))
    }
}
