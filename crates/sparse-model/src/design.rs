//! From named variables, with text and gaps, to a matrix of predictors.

use std::collections::BTreeSet;
use std::fmt;

use sparse_core::{Error, Result};
use sparse_linalg::{Dense, Order};

/// The values of one variable, a row each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Numbers, with NaN for a missing one.
    Numbers(Vec<f64>),
    /// Levels of a category, with `None` for a missing one.
    Levels(Vec<Option<String>>),
}

/// A named column of a data set.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub(crate) name: String,
    pub(crate) values: Values,
}

impl Variable {
    /// A variable from its parts.
    pub fn new(name: impl Into<String>, values: Values) -> Self {
        Self { name: name.into(), values }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.values {
            Values::Numbers(numbers) => numbers.len(),
            Values::Levels(levels) => levels.len(),
        }
    }

    pub(crate) fn is_missing(&self, row: usize) -> bool {
        match &self.values {
            Values::Numbers(numbers) => numbers[row].is_nan(),
            Values::Levels(levels) => levels[row].is_none(),
        }
    }
}

/// One column of the matrix: a numeric variable, or the indicator of one level of a category.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// The variable's name.
    pub variable: String,
    /// The level whose rows are 1, in an indicator.
    pub level: Option<String>,
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.level {
            Some(level) => write!(f, "{}={level}", self.variable),
            None => f.write_str(&self.variable),
        }
    }
}

/// The numeric form of a data set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// The predictors, one column for each term.
    pub matrix: Dense<'static>,
    /// What each column is.
    pub terms: Vec<Term>,
    /// The target.
    pub response: Vec<f64>,
    /// The position in the data set of each row. Rows with a missing value are left out.
    pub rows: Vec<usize>,
    /// What was left out, for the user to see.
    pub notices: Vec<String>,
}

impl Design {
    /// Encodes a data set. A category becomes an indicator for each level but the first in sorted
    /// order. A category with a different level in every row is a label, and is left out.
    ///
    /// # Errors
    /// The variables differ in length, the target is no number, or no row or predictor is left.
    pub fn new(predictors: Vec<Variable>, target: &Variable) -> Result<Self> {
        if let Some(odd) = predictors.iter().find(|variable| variable.len() != target.len()) {
            let reason = format!("has {} rows, but the target has {}", odd.len(), target.len());
            return Err(Error::invalid(format!("column `{}`", odd.name), reason));
        }
        let mut notices = Vec::new();
        let predictors = without_useless(predictors, &mut notices);
        let is_complete =
            |&row: &usize| predictors.iter().chain([target]).all(|v| !v.is_missing(row));
        let rows: Vec<_> = (0..target.len()).filter(is_complete).collect();
        if rows.is_empty() {
            return Err(Error::invalid("every row", "has a missing value"));
        }
        if rows.len() < target.len() {
            let (count, total) = (target.len() - rows.len(), target.len());
            notices.push(format!("left out {count} of {total} rows, which have a missing value"));
        }

        let (mut entries, mut terms) = (Vec::new(), Vec::new());
        for Variable { name, values } in predictors {
            match values {
                Values::Numbers(numbers) => {
                    entries.extend(rows.iter().map(|&row| numbers[row]));
                    terms.push(Term { variable: name, level: None });
                }
                Values::Levels(cells) => {
                    for level in levels(&cells, &rows).into_iter().skip(1) {
                        let is_level = |&row: &usize| cells[row].as_deref() == Some(level);
                        entries.extend(rows.iter().map(|row| f64::from(is_level(row))));
                        terms.push(Term { variable: name.clone(), level: Some(level.into()) });
                    }
                }
            }
        }
        if terms.is_empty() {
            return Err(Error::invalid("the data", "has no predictor besides the target"));
        }
        let Values::Numbers(numbers) = &target.values else {
            let name = format!("the target `{}`", target.name);
            return Err(Error::invalid(name, "holds text, but must hold numbers"));
        };
        let response = rows.iter().map(|&row| numbers[row]).collect();
        let matrix = Dense::new(entries, rows.len(), terms.len(), Order::ColumnMajor)?;
        Ok(Self { matrix, terms, response, rows, notices })
    }
}

/// The sorted levels that occur in `rows`.
fn levels<'a>(cells: &'a [Option<String>], rows: &[usize]) -> Vec<&'a str> {
    let levels: BTreeSet<_> = rows.iter().filter_map(|&row| cells[row].as_deref()).collect();
    levels.into_iter().collect()
}

/// Leaves out variables that have no values, or that only label the rows.
fn without_useless(mut predictors: Vec<Variable>, notices: &mut Vec<String>) -> Vec<Variable> {
    predictors.retain(|variable| {
        let present: Vec<_> =
            (0..variable.len()).filter(|&row| !variable.is_missing(row)).collect();
        let reason = match &variable.values {
            _ if present.is_empty() => "which has no values",
            Values::Levels(cells)
                if present.len() > 2 && levels(cells, &present).len() == present.len() =>
            {
                "whose text differs in every row"
            }
            _ => return true,
        };
        notices.push(format!("left out column `{}`, {reason}", variable.name));
        false
    });
    predictors
}
