//! Named columns of numbers or text.

use std::collections::HashSet;

use sparse_tables::numerals::Decimal;
use sparse_tables::{Coded, find};

use crate::{Error, Result};

/// The cells of one column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// Finite numbers, with NaN for a missing one.
    Numbers(Vec<f64>),
    /// Text, with `None` for a missing cell. Amounts such as `$5` and limits such as `<0.2` are text here. The encoder of
    /// `sparse-model` makes numbers of them, where the role of the column calls for that.
    Text(Vec<Option<String>>),
    /// Text with each distinct one held once. It takes the place of `Text` if the reader is [`coded`](crate::Reader::coded).
    Coded(Coded),
    /// Parquet's dates and timestamps, as days since 1970-01-01 in UTC, with NaN for a missing one. Other formats give
    /// theirs as text.
    Dates(Vec<f64>),
    /// Parquet's times and durations, in days.
    Durations(Vec<f64>),
}

/// One column of a [`Table`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    /// Its header.
    pub name: String,
    /// Its cells, or the fault in them. A fault matters only to a caller who needs this column.
    pub cells: Result<Cells>,
    /// Whether the file or the reader's options declare it a category.
    pub is_category: bool,
    /// The levels of that category in the order that the file states. It is empty if the file states none.
    pub order: Vec<String>,
    /// Whether the file declares that its levels have a rank. Parquet can do so for numbers without storing their order.
    pub is_ordinal: bool,
}

impl Column {
    pub(crate) fn new(name: impl Into<String>, cells: Result<Cells>) -> Self {
        Self { name: name.into(), cells, is_category: false, order: Vec::new(), is_ordinal: false }
    }
}

/// Columns of equal length with distinct names. A column of row names is not among them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// The columns, in the order of the file.
    pub columns: Vec<Column>,
    /// For each row, its number in the file, counted from 1.
    pub rows: Vec<usize>,
    /// What was assumed or skipped on the way, for the user to see.
    pub notices: Vec<String>,
    /// The decimal mark, if it was given or the numeric columns agree on it.
    pub decimal: Option<Decimal>,
}

impl Table {
    /// The table of a format that states the name and the type of each column.
    pub(crate) fn of_typed(
        mut columns: Vec<Column>,
        rows: Vec<usize>,
        mut notices: Vec<String>,
    ) -> Result<Self> {
        if rows.is_empty() || columns.is_empty() {
            return Err(Error::new("holds no data"));
        }
        notices.extend(make_distinct(columns.iter_mut().map(|column| &mut column.name).collect()));
        Ok(Self { columns, rows, notices, decimal: None })
    }

    /// The position of the column called `name`. If none has exactly that name, letter case, Unicode
    /// form and surrounding spaces are ignored.
    ///
    /// # Errors
    /// No column matches, or several do.
    pub fn find(&self, name: &str) -> Result<usize> {
        let names: Vec<_> = self.columns.iter().map(|column| column.name.as_str()).collect();
        Ok(find("column", &names, name)?)
    }

    pub(crate) fn in_file(mut self, file: &str) -> Self {
        for column in &mut self.columns {
            if let Err(error) = &mut column.cells {
                *error = error.clone().in_file(file);
            }
        }
        self
    }
}

/// Gives each repeat among the `names` a number, as pandas does: `a`, `a.1`, `a.2`. Returns a notice if there was one.
pub(crate) fn make_distinct(names: Vec<&mut String>) -> Option<String> {
    let mut taken: HashSet<_> = names.iter().map(|name| name.to_string()).collect();
    let (mut repeats, mut renamed) = (std::collections::HashMap::new(), Vec::new());
    for name in names {
        let count = repeats.entry(name.clone()).and_modify(|count| *count += 1).or_insert(0_usize);
        if *count > 0 {
            while !taken.insert(format!("{name}.{count}")) {
                *count += 1;
            }
            *name = format!("{name}.{count}");
            renamed.push(format!("`{name}`"));
        }
    }
    (!renamed.is_empty())
        .then(|| format!("columns that repeat a name are called {}", sparse_tables::list(renamed)))
}
