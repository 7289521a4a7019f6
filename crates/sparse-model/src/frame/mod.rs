//! Named, typed columns, and a data set made of them.

mod kind;
pub(crate) mod levels;
pub(crate) mod numerals;
pub(crate) mod times;
mod weights;

pub use kind::Kind;
use sparse_core::{Error, Result};
use sparse_tables::numerals::Decimal;
use sparse_tables::{Coded, find};
pub use times::DateOrder;
use unicode_normalization::UnicodeNormalization;
pub use weights::WeightKind;
pub(crate) use weights::rows_in_use;

/// The values of one variable, a row each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Numbers, with NaN for a missing one.
    Numbers(Vec<f64>),
    /// Levels of a category, with `None` for a missing one.
    Levels(Vec<Option<String>>),
    /// Text, which its cells show to be numbers, a category, dates, durations, or mere labels of the rows.
    Text(Coded),
    /// Points in time, as days since 1970-01-01 in UTC, with NaN for a missing one.
    Dates(Vec<f64>),
    /// Durations or times of day, in days, with NaN for a missing one.
    Durations(Vec<f64>),
}

/// A named column of a data set.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub(crate) name: String,
    pub(crate) values: Values,
    pub(crate) is_category: bool,
    /// Its levels in their stated order, if it has one, and whether they ascend in it.
    pub(crate) order: Vec<String>,
    pub(crate) is_ordinal: bool,
}

impl Variable {
    /// A variable from its parts. Levels are brought to Unicode's composed form, so that those which
    /// look the same are the same. [`Values::Text`] is trimmed too, as the cells of a file are.
    pub fn new(name: impl Into<String>, mut values: Values) -> Self {
        match &mut values {
            Values::Levels(cells) => {
                let foreign = cells.iter_mut().flatten().filter(|cell| !cell.is_ascii());
                foreign.for_each(|cell| *cell = cell.nfc().collect());
            }
            Values::Text(cells)
                if cells
                    .levels()
                    .iter()
                    .any(|level| !level.is_ascii() || level.trim() != level) =>
            {
                *cells = std::mem::take(cells).map(|level| Some(level.trim().nfc().collect()));
            }
            _ => {}
        }
        let is_category = matches!(values, Values::Levels(_));
        Self { name: name.into(), values, is_category, order: Vec::new(), is_ordinal: false }
    }

    /// Whether it is a category whatever its values look like. [`Values::Levels`] always are.
    #[must_use]
    pub fn category(mut self, is_category: bool) -> Self {
        self.is_category = is_category || matches!(self.values, Values::Levels(_));
        self
    }

    /// States the order of a category's `levels`. The first is then its baseline, and its terms follow in that order.
    /// If it `is_ordinal`, they ascend in that order, as an ordinal model needs to know of its target.
    #[must_use]
    pub fn in_order(
        mut self,
        levels: impl IntoIterator<Item = impl AsRef<str>>,
        is_ordinal: bool,
    ) -> Self {
        self.order =
            levels.into_iter().map(|level| level.as_ref().trim().nfc().collect()).collect();
        self.is_ordinal = is_ordinal;
        self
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
            Values::Numbers(numbers) | Values::Dates(numbers) | Values::Durations(numbers) => {
                numbers.len()
            }
            Values::Levels(levels) => levels.len(),
            Values::Text(text) => text.codes().len(),
        }
    }
}

impl Values {
    /// The values as text. Numbers and times are spelled as they would be in a file.
    pub(crate) fn to_text(&self) -> Coded {
        let spelled = |numbers: &[f64], spell: fn(f64) -> String| {
            numbers.iter().map(|&number| (!number.is_nan()).then(|| spell(number))).collect()
        };
        match self {
            Self::Numbers(numbers) => spelled(numbers, |number| number.to_string()),
            Self::Dates(days) => spelled(days, times::date_text),
            Self::Durations(days) => spelled(days, times::duration_text),
            Self::Levels(cells) => cells.iter().map(Option::as_ref).collect(),
            Self::Text(text) => text.clone(),
        }
    }
}

/// A data set of named, typed columns, for an [`Encoder`](crate::Encoder) or a [`Model`](crate::Model).
///
/// With the feature `io`, it is also made from a table that `sparse-io` has read.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    pub(crate) names: Vec<String>,
    /// Each variable, or the message on why it could not be read. That matters only if it is needed.
    pub(crate) columns: Vec<Result<Variable, String>>,
    pub(crate) rows: usize,
    pub(crate) source: Source,
}

/// Where a data set came from, so that messages can name a place.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    pub(crate) file: Option<String>,
    /// The row of the file for each row. Without them, rows are named by their position from 0.
    pub(crate) lines: Option<Vec<usize>>,
    /// The decimal mark of the file, if it showed one.
    pub(crate) decimal: Option<Decimal>,
}

impl Source {
    pub(crate) fn line(&self, row: usize) -> usize {
        self.lines.as_ref().map_or(row, |lines| lines[row])
    }

    /// `error` as a message that starts with its place.
    pub(crate) fn locate(&self, error: &Error) -> String {
        match (error, &self.file) {
            (Error::Entry { argument, row, reason, .. }, _) => {
                self.at(*row, argument, "cell", reason)
            }
            (_, Some(file)) => format!("{file}: {error}"),
            (_, None) => error.to_string(),
        }
    }

    /// The message that the `subject` in a `row` and a `column` cannot be used, for this `reason`.
    pub(crate) fn at(&self, row: usize, column: &str, subject: &str, reason: &str) -> String {
        let file = self.file.as_ref().map_or(String::new(), |file| format!("{file}, "));
        format!("{file}row {}, column {column}: the {subject} {reason}", self.line(row))
    }
}

impl Frame {
    /// The data set of these `variables`, each of which has `rows` rows.
    ///
    /// # Errors
    /// One has another length, or two have the same name.
    pub fn new(variables: Vec<Variable>, rows: usize) -> Result<Self> {
        let mut seen = std::collections::HashSet::new();
        for variable in &variables {
            let refuse =
                |reason: String| Err(Error::invalid(format!("column `{}`", variable.name), reason));
            if variable.len() != rows {
                return refuse(format!("has {} rows, but the data has {rows}", variable.len()));
            } else if !seen.insert(&variable.name) {
                return refuse("occurs twice".into());
            }
        }
        let names = variables.iter().map(|variable| variable.name.clone()).collect();
        Ok(Self {
            names,
            columns: variables.into_iter().map(Ok).collect(),
            rows,
            source: Source::default(),
        })
    }

    /// Names the file that it was read from, in messages.
    #[must_use]
    pub fn in_file(mut self, file: impl ToString) -> Self {
        self.source.file = Some(file.to_string());
        self
    }

    /// Has messages call its rows by these `numbers`. They are ignored unless there is one for each row.
    #[must_use]
    pub fn numbered(mut self, numbers: Vec<usize>) -> Self {
        self.source.lines = Some(numbers).filter(|numbers| numbers.len() == self.rows);
        self
    }

    /// The position of the column called `name`. If none has exactly that name, letter case, Unicode form and
    /// surrounding spaces are ignored.
    ///
    /// # Errors
    /// No column matches, or several do.
    pub fn find(&self, name: &str) -> Result<usize> {
        find("column", &Vec::from_iter(self.names.iter().map(String::as_str)), name)
    }

    /// The variable called `name` that a model needs, or the message on why there is none.
    pub(crate) fn variable(&self, name: &str) -> Result<&Variable, String> {
        let lacking = |error| format!("{} (the model needs `{name}`)", self.source.locate(&error));
        self.columns[self.find(name).map_err(lacking)?].as_ref().map_err(Clone::clone)
    }
}

/// Everything that is wrong with a data set.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Faults {
    /// A sentence for each fault, with its place and its remedy.
    pub messages: Vec<String>,
    /// What was left out or recoded before the faults were met.
    pub notices: Vec<String>,
    /// Whether the options contradict each other or the kind of data, and no cell is to blame.
    pub is_misuse: bool,
}

impl Faults {
    /// One fault in the data.
    pub fn of_data(message: impl ToString) -> Self {
        Self { messages: vec![message.to_string()], ..Self::default() }
    }

    /// One fault in the options.
    pub fn of_misuse(message: impl ToString) -> Self {
        Self { is_misuse: true, ..Self::of_data(message) }
    }
}

impl From<Error> for Faults {
    /// An option that is refused and a name that is unknown are misuses.
    fn from(error: Error) -> Self {
        match error {
            Error::Unsupported { .. } | Error::Unknown { .. } => Self::of_misuse(error),
            _ => Self::of_data(error),
        }
    }
}

impl std::fmt::Display for Faults {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.messages.join("\n"))
    }
}

impl std::error::Error for Faults {}
