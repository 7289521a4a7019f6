//! Why a file cannot be read, and where.

use std::fmt;

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A fault in a file, with its place. Rows count from 1, as an editor or a spreadsheet shows them.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct Error {
    file: Option<String>,
    row: Option<usize>,
    column: Option<String>,
    message: String,
}

impl Error {
    /// A fault with no place yet.
    pub fn new(message: impl fmt::Display) -> Self {
        Self { file: None, row: None, column: None, message: message.to_string() }
    }

    /// Names the file.
    #[must_use]
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file = Some(file.to_string());
        self
    }

    /// Names the row.
    #[must_use]
    pub fn at_row(mut self, row: usize) -> Self {
        self.row = Some(row);
        self
    }

    /// Names the column, by its name or its number.
    #[must_use]
    pub fn at_column(mut self, column: impl fmt::Display) -> Self {
        self.column = Some(column.to_string());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = self.row.map(|row| format!("row {row}"));
        let column = self.column.as_ref().map(|column| format!("column {column}"));
        let place: Vec<_> = [self.file.clone(), row, column].into_iter().flatten().collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(&self.message)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(error)
    }
}

impl From<sparse_core::Error> for Error {
    fn from(error: sparse_core::Error) -> Self {
        Self::new(error)
    }
}

/// The start of `text` in backquotes, for a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
