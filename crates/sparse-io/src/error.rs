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
    more: Option<Box<More>>,
}

/// What else is known of a file with a fault.
#[derive(Clone, Debug, Default, PartialEq)]
struct More {
    faults: Vec<Error>,
    /// The number of faults beyond those.
    unlisted: usize,
    notices: Vec<String>,
    /// A line for a shell that converts the file, for which `FILE` stands.
    conversion: Option<&'static str>,
}

/// What messages call the file `-`.
pub(crate) const STANDARD_INPUT: &str = "standard input";

/// The most faults of one file that are spelled out.
const MOST_LISTED: usize = 20;

impl Error {
    /// A fault with no place yet.
    pub fn new(message: impl fmt::Display) -> Self {
        Self { file: None, row: None, column: None, message: message.to_string(), more: None }
    }

    /// All `faults` as one error, or `None` if there are none.
    pub(crate) fn all(mut faults: Vec<Self>) -> Option<Self> {
        let unlisted = faults.len().saturating_sub(MOST_LISTED);
        faults.truncate(MOST_LISTED);
        let mut faults = faults.into_iter();
        let first = faults.next()?;
        let more = (faults.len() > 0)
            .then(|| Box::new(More { faults: faults.collect(), unlisted, ..More::default() }));
        Some(Self { more, ..first })
    }

    pub(crate) fn with_notices(mut self, notices: Vec<String>) -> Self {
        if !notices.is_empty() {
            self.more.get_or_insert_default().notices = notices;
        }
        self
    }

    /// Adds the shell `command` that converts the file, for which `FILE` stands in it.
    pub(crate) fn converted_by(mut self, command: &'static str) -> Self {
        self.more.get_or_insert_default().conversion = Some(command);
        self
    }

    /// The message, with any command that converts the file. A name that would need quoting there is left to the user.
    fn text(&self) -> String {
        let Some(command) = self.more.as_ref().and_then(|more| more.conversion) else {
            return self.message.clone();
        };
        let is_plain = |file: &&str| {
            *file != STANDARD_INPUT
                && file
                    .chars()
                    .all(|letter| letter.is_alphanumeric() || " ._-/:()+,=".contains(letter))
        };
        let file =
            self.file.as_deref().filter(is_plain).map_or("FILE", |file| file.trim_end_matches('/'));
        format!("{}; convert it with: {}", self.message, command.replace("FILE", file))
    }

    /// A sentence for this fault, and one for each further fault that was found in the same file.
    pub fn messages(&self) -> Vec<String> {
        let sentence = |fault: &Self| {
            let row = fault.row.map(|row| format!("row {row}"));
            let column = fault.column.as_ref().map(|column| format!("column {column}"));
            let place: Vec<_> = [self.file.clone(), row, column].into_iter().flatten().collect();
            if place.is_empty() {
                fault.text()
            } else {
                format!("{}: {}", place.join(", "), fault.text())
            }
        };
        let (others, unlisted) =
            self.more.as_ref().map_or((&[][..], 0), |more| (&more.faults, more.unlisted));
        let rest =
            (unlisted > 0).then(|| Self::new(format!("and at least {unlisted} more faults")));
        [self].into_iter().chain(others).chain(&rest).map(sentence).collect()
    }

    /// What had been assumed or skipped when the fault was met. It may be the cause.
    pub fn notices(&self) -> &[String] {
        self.more.as_ref().map_or(&[], |more| &more.notices)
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
        f.write_str(&self.messages().join("\n"))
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
