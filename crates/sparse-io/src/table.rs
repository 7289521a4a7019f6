//! Named columns of numbers or text.

use crate::{Error, Result};

/// The cells of one column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// Finite numbers, with NaN for a missing one.
    Numbers(Vec<f64>),
    /// Text, with `None` for a missing cell.
    Text(Vec<Option<String>>),
}

/// One column of a [`Table`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Column {
    /// Its header.
    pub name: String,
    /// Its cells, or the fault in them. A fault matters only to a caller who needs this column.
    pub cells: Result<Cells>,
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
}

impl Table {
    /// The position of the column called `name`. If none has exactly that name, letter case and
    /// surrounding spaces are ignored.
    ///
    /// # Errors
    /// No column matches, or several do.
    pub fn find(&self, name: &str) -> Result<usize> {
        let names: Vec<_> = self.columns.iter().map(|column| column.name.as_str()).collect();
        find_name("column", &names, name)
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

pub(crate) fn find_name(kind: &str, names: &[&str], name: &str) -> Result<usize> {
    if let Some(position) = names.iter().position(|other| *other == name) {
        return Ok(position);
    }
    let folded = name.trim().to_lowercase();
    let alike: Vec<_> = (0..names.len()).filter(|&j| names[j].to_lowercase() == folded).collect();
    match alike[..] {
        [position] => Ok(position),
        [] => Err(sparse_core::Error::unknown(kind, name, names.iter().copied()).into()),
        [first, second, ..] => Err(Error::new(format!(
            "`{name}` could be {kind} `{}` or `{}`; spell it exactly",
            names[first], names[second]
        ))),
    }
}
