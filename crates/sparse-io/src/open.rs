//! The entry points, which load a file and take a table or a matrix from it.

use std::path::Path;

use crate::contents::Kind;
use crate::delimited::Purpose;
use crate::error::STANDARD_INPUT;
use crate::source::{self, Bytes};
use crate::{Contents, Dataset, Matrix, Reader, Result, Table, formats};

impl Reader {
    /// Reads a table with a header, from text, a workbook, ARFF or Parquet.
    ///
    /// # Errors
    /// The file cannot be read, is malformed or ambiguous, or holds no table.
    pub fn table(&self, path: impl AsRef<Path>) -> Result<Table> {
        match self.dataset(&path, None)? {
            Dataset::Table(table) => Ok(table),
            Dataset::Matrix { .. } => {
                Err(crate::Error::new("holds a matrix, not a table").in_file(label(path.as_ref())))
            }
        }
    }

    /// Reads a matrix or a vector.
    ///
    /// # Errors
    /// The file cannot be read, is malformed or ambiguous, or holds anything but numbers.
    pub fn matrix(&self, path: impl AsRef<Path>) -> Result<Matrix> {
        self.open(path.as_ref(), Purpose::Matrix, |contents, name| contents.into_matrix(name))
    }

    /// Reads predictors from any format, as [`Contents::into_dataset`] chooses them.
    ///
    /// # Errors
    /// The file cannot be read, is malformed or ambiguous, or holds no such data.
    pub fn dataset(&self, path: impl AsRef<Path>, target: Option<&str>) -> Result<Dataset> {
        Ok(
            match self.open(path.as_ref(), Purpose::Table, |contents, name| {
                contents.into_dataset(name, target)
            })? {
                Dataset::Table(table) => Dataset::Table(table.in_file(&label(path.as_ref()))),
                other => other,
            },
        )
    }

    /// Reads the content of a file from memory. Text is taken for a table if `is_table`, and else for
    /// a matrix.
    ///
    /// # Errors
    /// The content is malformed or ambiguous.
    pub fn parse(&self, bytes: Vec<u8>, is_table: bool) -> Result<Contents> {
        let purpose = if is_table { Purpose::Table } else { Purpose::Matrix };
        let kind = formats::read(Bytes::from(bytes), self, purpose, &mut None)?;
        Ok(Contents { kind, limit: self.limit() })
    }

    fn open<T>(
        &self,
        path: &Path,
        purpose: Purpose,
        choose: impl FnOnce(Contents, Option<&str>) -> Result<T>,
    ) -> Result<T> {
        let (file, mut name) = source::split_name(path);
        let kind: Result<Kind> = if file.is_dir() {
            formats::read_folder(&file, self)
        } else {
            source::load(&file, self.limit())
                .and_then(|bytes| formats::read(bytes, self, purpose, &mut name))
        };
        kind.and_then(|kind| choose(Contents { kind, limit: self.limit() }, name.as_deref()))
            .map_err(|error| error.in_file(label(path)))
    }
}

fn label(path: &Path) -> String {
    if path == Path::new("-") { STANDARD_INPUT.into() } else { path.display().to_string() }
}
