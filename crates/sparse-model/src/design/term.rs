//! What a column of the matrix is.

use std::fmt;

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
