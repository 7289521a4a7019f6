//! The options that settle what a file leaves open.

use std::collections::BTreeMap;

use crate::Decimal;
use crate::source::Limit;

/// Reads tables and matrices. Whatever is not set here is worked out from the content.
///
/// In a path, `-` is standard input, and `FILE:NAME` picks a variable or a sheet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reader {
    /// The character between cells. A space stands for any run of spaces and tabs.
    pub delimiter: Option<u8>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// The text encoding, by its WHATWG label, such as `windows-1250`.
    pub encoding: Option<String>,
    /// Whether the first row holds names.
    pub header: Option<bool>,
    /// Columns to read as text, whatever their cells look like.
    pub text: Vec<String>,
    /// Take a row of empty cells for a row of missing values, where it would be skipped.
    pub keep_empty_rows: bool,
    /// The most bytes that a file may take, with the matrix and the working state of a fit that are built from
    /// it. The default is 4 GiB. A mapped `.npy` file takes none.
    pub size_limit: usize,
    /// The number of lines above the table, or of rows in a sheet.
    pub skip: usize,
    /// Whether each variable is in a row, and not in a column.
    pub transpose: bool,
    /// The marks of a missing value. In text they replace the usual ones, and among numbers they add to them. An
    /// empty cell is always missing.
    pub missing: Option<Vec<String>>,
    /// Columns that will not be used. Their cells are not read, and so have no say in how others are.
    pub ignored: Vec<String>,
    /// Whether text comes as [`Cells::Coded`](crate::Cells::Coded), which takes far less memory.
    pub coded: bool,
    /// For each category that the file may have, by the name of its column, the levels that are no missing values
    /// although they look like one.
    pub levels: BTreeMap<String, Vec<String>>,
    /// The index of the first column of a LIBSVM file. Without it, that is 1 unless the file has the index 0.
    pub index_base: Option<usize>,
    /// The decimal mark of the files that go with this one. It decides whether `1,5` is one number or two,
    /// and settles a table that shows no mark of its own.
    pub likely_decimal: Option<Decimal>,
    /// The columns that will be asked for by name. They are read even where they would be left out, as an index of
    /// pandas and the descriptions of a GEO series are, and a notice says if one stands in a line that was skipped.
    pub wanted: Vec<String>,
}

impl Default for Reader {
    fn default() -> Self {
        let size_limit = usize::try_from(4u64 << 30).unwrap_or(usize::MAX);
        Self {
            delimiter: None,
            decimal: None,
            encoding: None,
            header: None,
            text: Vec::new(),
            keep_empty_rows: false,
            size_limit,
            skip: 0,
            transpose: false,
            missing: None,
            ignored: Vec::new(),
            coded: false,
            levels: BTreeMap::new(),
            index_base: None,
            likely_decimal: None,
            wanted: Vec::new(),
        }
    }
}

impl Reader {
    /// The character between cells. A space stands for any run of spaces and tabs.
    #[must_use]
    pub fn delimiter(mut self, delimiter: u8) -> Self {
        self.delimiter = Some(delimiter);
        self
    }

    /// The decimal mark.
    #[must_use]
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.decimal = Some(decimal);
        self
    }

    /// The text encoding, by its WHATWG label, such as `windows-1250`.
    #[must_use]
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Whether the first row holds names.
    #[must_use]
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// Columns to read as text, whatever their cells look like.
    #[must_use]
    pub fn text(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.text = columns.into_iter().map(Into::into).collect();
        self
    }

    /// Whether to take a row of empty cells for a row of missing values, where it would be skipped.
    #[must_use]
    pub fn keep_empty_rows(mut self, keep: bool) -> Self {
        self.keep_empty_rows = keep;
        self
    }

    /// The most bytes that a file may take or ask for.
    #[must_use]
    pub fn size_limit(mut self, bytes: usize) -> Self {
        self.size_limit = bytes;
        self
    }

    /// The number of lines above the table, or of rows in a sheet.
    #[must_use]
    pub fn skip(mut self, lines: usize) -> Self {
        self.skip = lines;
        self
    }

    /// Whether each variable is in a row, and not in a column.
    #[must_use]
    pub fn transpose(mut self, transpose: bool) -> Self {
        self.transpose = transpose;
        self
    }

    /// The marks of a missing value. In text they replace the usual ones, and among numbers they add to them.
    #[must_use]
    pub fn missing(mut self, marks: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.missing = Some(marks.into_iter().map(Into::into).collect());
        self
    }

    /// Further columns that will not be used. A name that the file does not have is passed over.
    #[must_use]
    pub fn ignore(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.ignored.extend(columns.into_iter().map(Into::into));
        self
    }

    /// Further columns that will be [asked for](Self::wanted). A name that the file does not have is passed over.
    #[must_use]
    pub fn want(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.wanted.extend(columns.into_iter().map(Into::into));
        self
    }

    /// Whether text comes as [`Cells::Coded`](crate::Cells::Coded), which takes far less memory.
    #[must_use]
    pub fn coded(mut self, coded: bool) -> Self {
        self.coded = coded;
        self
    }

    pub(crate) fn limit(&self) -> Limit {
        Limit::new(self.size_limit)
    }
}
