//! What a column of the matrix is.

use std::collections::BTreeMap;
use std::fmt;

/// One column of the matrix: a numeric variable, the indicator of one level of a category, or that of a variable's gaps.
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
    /// The level of the rows with a gap, where gaps have an indicator.
    pub const MISSING: &'static str = "(missing)";
    /// The baseline of a tick box, which is a column with one value or none.
    pub const BLANK: &'static str = "(blank)";

    /// The term of a numeric variable.
    pub fn numeric(variable: impl Into<String>) -> Self {
        Self { variable: variable.into(), level: None, baseline: None }
    }

    /// Enters all `levels` of the category of the one at `index` among `terms`, if that is an indicator of a category.
    pub(crate) fn note_levels(
        levels: &mut BTreeMap<String, Vec<String>>,
        terms: &[Self],
        index: usize,
    ) {
        let Self { variable, level, baseline } = &terms[index];
        // The indicator of a number's gaps follows the term of that number.
        let is_of_number = terms[..index]
            .last()
            .is_some_and(|before| before.variable == *variable && before.level.is_none());
        if level.is_some() && !is_of_number && !levels.contains_key(variable) {
            let others = terms
                .iter()
                .filter(|term| term.variable == *variable)
                .filter_map(|term| term.level.clone());
            levels.insert(variable.clone(), baseline.iter().cloned().chain(others).collect());
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.level {
            // A survey's tick box holds the name of its column.
            Some(level)
                if *level != self.variable || self.baseline.as_deref() != Some(Self::BLANK) =>
            {
                write!(f, "{}={level}", self.variable)
            }
            _ => f.write_str(&self.variable),
        }
    }
}
