//! The entry point, with the options that settle what a file leaves open.

use std::path::Path;

use crate::delimited::{self, Purpose};
use crate::{Error, Matrix, Result, Table};

/// The mark between the whole and the fractional part of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// Reads tables and matrices. Whatever is not set here is worked out from the content.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reader {
    /// The character between cells. A space stands for any run of spaces and tabs.
    pub delimiter: Option<u8>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// The text encoding, by its WHATWG label, such as `windows-1250`.
    pub encoding: Option<String>,
    /// Whether the first row of a matrix in text holds names.
    pub header: Option<bool>,
    /// Columns to read as text, whatever their cells look like.
    pub text: Vec<String>,
}

impl Reader {
    /// Reads a table with a header.
    ///
    /// # Errors
    /// The file cannot be read, or is malformed or ambiguous.
    pub fn table(&self, path: impl AsRef<Path>) -> Result<Table> {
        let name = path.as_ref().display().to_string();
        let table = self.text_table(path.as_ref(), Purpose::Table);
        table.map(|table| table.in_file(&name)).map_err(|error| error.in_file(&name))
    }

    /// Reads a matrix or a vector.
    ///
    /// # Errors
    /// The file cannot be read, is malformed or ambiguous, or holds anything but finite numbers.
    pub fn matrix(&self, path: impl AsRef<Path>) -> Result<Matrix> {
        let matrix = self.text_table(path.as_ref(), Purpose::Matrix).and_then(Matrix::from_table);
        matrix.map_err(|error: Error| error.in_file(path.as_ref().display()))
    }

    fn text_table(&self, path: &Path, purpose: Purpose) -> Result<Table> {
        let bytes = std::fs::read(path)?;
        let mut notices = Vec::new();
        let text = crate::decode::decode(&bytes, self.encoding.as_deref(), &mut notices)?;
        delimited::read(&text, self, purpose, notices)
    }
}
