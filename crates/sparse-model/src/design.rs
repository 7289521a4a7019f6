//! From named variables, with text and gaps, to a matrix of predictors.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use sparse_core::{Error, Operator, Result};
use sparse_linalg::{Dense, Order};
use unicode_normalization::UnicodeNormalization;

use crate::Baselines;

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
    /// A variable from its parts. Levels are brought to Unicode's composed form, so that those which
    /// look the same are the same.
    pub fn new(name: impl Into<String>, mut values: Values) -> Self {
        if let Values::Levels(cells) = &mut values {
            cells
                .iter_mut()
                .flatten()
                .filter(|cell| !cell.is_ascii())
                .for_each(|cell| *cell = cell.nfc().collect());
        }
        Self { name: name.into(), values }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its values.
    pub fn values(&self) -> &Values {
        &self.values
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

/// The numeric form of a data set.
#[derive(Clone)]
#[non_exhaustive]
pub struct Design {
    /// The predictors, one column for each term.
    pub matrix: Arc<dyn Operator>,
    /// What each column is.
    pub terms: Vec<Term>,
    /// The target.
    pub response: Vec<f64>,
    /// The labels that 0 and 1 stand for, if the target was given as two classes.
    pub classes: Option<[String; 2]>,
    /// The position in the data set of each row. Rows with a missing value are left out.
    pub rows: Vec<usize>,
    /// What was left out or recoded, for the user to see.
    pub notices: Vec<String>,
}

impl Design {
    /// Encodes a data set. A category becomes an indicator for each level but the first in sorted
    /// order. A category with a different level in every row is a label, and is left out.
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
        if (0..target.len()).all(|row| target.is_missing(row)) {
            return Err(Error::invalid(format!("the target `{}`", target.name), "has no values"));
        }
        let mut notices = Vec::new();
        let predictors = without_useless(predictors, &mut notices);
        let is_complete = |&row: &usize| {
            predictors
                .iter()
                .chain([target])
                .chain(others.iter().copied())
                .all(|v| !v.is_missing(row))
        };
        let rows: Vec<_> = (0..target.len()).filter(is_complete).collect();
        if rows.is_empty() {
            return Err(Error::invalid("every row", "has a missing value"));
        }
        if rows.len() < target.len() {
            let (count, total) = (target.len() - rows.len(), target.len());
            notices.push(format!("left out {count} of {total} rows, which have a missing value"));
        }

        baselines.check(&predictors)?;
        let (mut entries, mut terms) = (Vec::new(), Vec::new());
        for Variable { name, values } in predictors {
            match values {
                Values::Numbers(numbers) => {
                    entries.extend(rows.iter().map(|&row| numbers[row]));
                    terms.push(Term::numeric(name));
                }
                Values::Levels(cells) => {
                    let levels = levels(&cells, &rows);
                    if let Some((a, b)) = lookalikes(&levels) {
                        notices.push(format!(
                            "column `{name}` has both `{a}` and `{b}`, which count as two levels"
                        ));
                    }
                    let baseline = baselines.of(&name, &levels)?;
                    for &level in levels.iter().filter(|&&level| Some(level) != baseline) {
                        let is_level = |&row: &usize| cells[row].as_deref() == Some(level);
                        entries.extend(rows.iter().map(|row| f64::from(is_level(row))));
                        terms.push(Term {
                            variable: name.clone(),
                            level: Some(level.into()),
                            baseline: baseline.map(String::from),
                        });
                    }
                }
            }
        }
        if terms.is_empty() {
            return Err(Error::invalid("the data", "has no predictor besides the target"));
        }
        let matrix = Arc::new(Dense::new(entries, rows.len(), terms.len(), Order::ColumnMajor)?);
        Self::finish(matrix, terms, (target, is_binary), rows, notices)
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
        if let Some(row) = (0..target.len()).find(|&row| target.is_missing(row)) {
            return Err(Error::entry("b", row, None, "is missing"));
        }
        let terms = names.into_iter().map(Term::numeric).collect();
        Self::finish(matrix, terms, (target, is_binary), (0..target.len()).collect(), Vec::new())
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
    /// that name, letter case is ignored.
    ///
    /// # Errors
    /// There is none.
    pub fn find(&self, name: &str) -> Result<Vec<usize>> {
        let matching = |same: &dyn Fn(&str) -> bool| {
            let found = (0..self.terms.len())
                .filter(|&j| same(&self.terms[j].variable) || same(&self.terms[j].to_string()));
            Some(found.collect::<Vec<_>>()).filter(|found| !found.is_empty())
        };
        let folded = name.trim().to_lowercase();
        let found = matching(&|other| other == name)
            .or_else(|| matching(&|other| other.to_lowercase() == folded));
        found.ok_or_else(|| {
            Error::unknown("column", name, self.terms.iter().map(ToString::to_string))
        })
    }

    fn finish(
        matrix: Arc<dyn Operator>,
        terms: Vec<Term>,
        (target, is_binary): (&Variable, bool),
        rows: Vec<usize>,
        mut notices: Vec<String>,
    ) -> Result<Self> {
        let (response, classes) = encode_target(target, &rows, is_binary)?;
        if let Some([zero, one]) = &classes {
            notices.push(format!(
                "the target `{}` is coded as `{zero}` = 0 and `{one}` = 1",
                target.name
            ));
        }
        Ok(Self { matrix, terms, response, classes, rows, notices })
    }
}

/// The response in `rows`, and the labels of its two classes if it had to be recoded.
fn encode_target(
    target: &Variable,
    rows: &[usize],
    is_binary: bool,
) -> Result<(Vec<f64>, Option<[String; 2]>)> {
    match &target.values {
        Values::Numbers(numbers) => {
            let response: Vec<_> = rows.iter().map(|&row| numbers[row]).collect();
            let classes = is_binary.then(|| two_classes(&response)).flatten();
            Ok(match classes {
                Some(pair) => (
                    response.iter().map(|&y| f64::from(y == pair[1])).collect(),
                    Some(pair.map(|y| y.to_string())),
                ),
                None => (response, None),
            })
        }
        Values::Levels(cells) => match levels(cells, rows)[..] {
            [zero, one] => {
                let response =
                    rows.iter().map(|&row| f64::from(cells[row].as_deref() == Some(one)));
                Ok((response.collect(), Some([zero.into(), one.into()])))
            }
            ref found => {
                let (count, first) = (found.len(), found[..found.len().min(4)].join("`, `"));
                let classes =
                    if count == 1 { "one class only".into() } else { format!("{count} classes") };
                let reason =
                    format!("must hold numbers or two classes, but has {classes} (`{first}`)");
                Err(Error::invalid(format!("the target `{}`", target.name), reason))
            }
        },
    }
}

/// The lower and the higher value of a `response` that takes exactly two, unless they are 0 and 1.
fn two_classes(response: &[f64]) -> Option<[f64; 2]> {
    let pair = [f64::min, f64::max].map(|pick| response.iter().copied().fold(f64::NAN, pick));
    (pair[0] < pair[1] && pair != [0.0, 1.0] && response.iter().all(|y| pair.contains(y)))
        .then_some(pair)
}

/// The sorted levels that occur in `rows`.
fn levels<'a>(cells: &'a [Option<String>], rows: &[usize]) -> Vec<&'a str> {
    let levels: BTreeSet<_> = rows.iter().filter_map(|&row| cells[row].as_deref()).collect();
    levels.into_iter().collect()
}

/// Two levels that differ only in letter case, width or a final full stop, and so may be one mistyped.
fn lookalikes<'a>(levels: &[&'a str]) -> Option<(&'a str, &'a str)> {
    let mut seen = std::collections::HashMap::new();
    let folded =
        |level: &str| level.trim_end_matches('.').nfkc().collect::<String>().to_lowercase();
    levels.iter().find_map(|&level| Some((seen.insert(folded(level), level)?, level)))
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
