//! Splits text into records and cells.
//!
//! The `csv` crate is not used because it cannot split at runs of spaces, does not see a quote that
//! follows padding, and takes an unclosed quote for a cell that runs to the end of the file.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter};

use crate::{Error, Result};

/// The cells of one line, or of several if a quoted cell spans them. Cells are trimmed.
#[derive(Clone, Debug, Default)]
pub(super) struct Record<'a> {
    pub(super) cells: Vec<Cow<'a, str>>,
    /// Whether each cell had quotes around it.
    pub(super) is_quoted: Vec<bool>,
    /// The number of the first line.
    pub(super) row: usize,
    /// Whether the line starts with a comment mark. A quoted cell cannot then continue on the next
    /// line.
    pub(super) has_comment_mark: bool,
}

impl<'a> Record<'a> {
    fn clear(&mut self) {
        self.cells.clear();
        self.is_quoted.clear();
    }

    fn push(&mut self, cell: Cow<'a, str>, is_quoted: bool) {
        self.cells.push(cell);
        self.is_quoted.push(is_quoted);
    }
}

/// Whether a double quote at the start of a cell opens a quoted cell.
#[derive(Clone, Copy, PartialEq)]
enum Quotes {
    Enclose,
    Literal,
}

/// A position in the text. Clones continue independently.
#[derive(Clone)]
pub(super) struct Records<'a> {
    rest: &'a str,
    row: usize,
    delimiter: u8,
    /// Whether a line of only empty cells counts as a record, and whether a blank one does.
    pub(super) keeps_empty: bool,
    pub(super) keeps_blank: bool,
    /// Whether a backslash keeps a quote from closing its cell, as R writes it.
    pub(super) has_backslash_escapes: bool,
}

/// `text` without spaces, stray byte-order marks, zero-width spaces and DOS end-of-file marks.
#[inline]
fn trim(text: &str) -> &str {
    let is_visible = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_visible(text.as_bytes().first()) && is_visible(text.as_bytes().last()) {
        return text;
    }
    text.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}\u{1a}\0".contains(c))
}

/// Whether `text` starts with a line that only rules a table off, as in Markdown and in the output of databases.
fn is_rule(text: &str) -> bool {
    let length = text.bytes().take_while(|byte| b"-=+|: ".contains(byte)).count();
    let line = &text[..length];
    matches!(text.as_bytes().get(length), None | Some(b'\n'))
        && line.contains(['|', '+'])
        && (line.contains("---") || line.contains("==="))
}

/// The number that `bytes` start with, perhaps in quotes, and its length.
#[inline]
fn leading_number(bytes: &[u8]) -> Option<(f64, usize)> {
    let quotes = usize::from(*bytes.first()? == b'"');
    // The sign is handled without a branch, because random signs would make a branch mispredict.
    let minus = *bytes.get(quotes)? == b'-';
    let start = quotes + usize::from(minus);
    let digits = bytes.get(start..).filter(|rest| {
        rest.first().is_some_and(|&byte| byte != b'-' && (byte != b'+' || !minus))
    })?;
    let (size, length) = fast_float2::parse_partial::<f64, _>(digits).ok()?;
    let number = f64::from_bits(size.to_bits() | u64::from(minus) << 63);
    (quotes == 0 || bytes.get(start + length) == Some(&b'"'))
        .then_some((number, start + length + quotes))
}

impl<'a> Records<'a> {
    /// Starts at `text`, whose first line has the number `row`. The delimiter must be ASCII.
    pub(super) fn new(text: &'a str, row: usize, delimiter: u8) -> Self {
        Self {
            rest: text,
            row,
            delimiter,
            keeps_empty: false,
            keeps_blank: false,
            has_backslash_escapes: false,
        }
    }

    /// The text that is still to be read.
    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }

    /// The number of the next line.
    pub(super) fn row(&self) -> usize {
        self.row
    }

    pub(super) fn delimiter(&self) -> u8 {
        self.delimiter
    }

    /// The records of another `text` in the same dialect.
    pub(super) fn over(&self, text: &'a str) -> Self {
        Self { rest: text, ..*self }
    }

    /// Ends the text after `length` more bytes.
    pub(super) fn truncate(&mut self, length: usize) {
        self.rest = &self.rest[..length];
    }

    /// Reads the next record that has a cell which is not empty, and says whether there was one.
    pub(super) fn next(&mut self, record: &mut Record<'a>) -> Result<bool> {
        while !self.rest.is_empty() {
            record.clear();
            record.row = self.row;
            let start = self.rest.trim_start_matches(' ');
            record.has_comment_mark =
                ["#", "%", "//", "```"].iter().any(|mark| start.starts_with(mark));
            let (before, is_rule) = (self.clone(), is_rule(start));
            let split = self.split(record, Quotes::Enclose);
            if record.has_comment_mark && (split.is_err() || self.row != record.row) {
                // An unmatched quote in a comment is an ordinary character, so the line is split
                // again.
                *self = before;
                record.clear();
                self.split(record, Quotes::Literal)?;
            } else {
                split?;
            }
            self.row += 1;
            let has_cells = record.cells.len() > 1 || start.starts_with('"') || self.keeps_blank;
            let is_filled = record.cells.iter().any(|cell| !cell.is_empty());
            if !is_rule && (is_filled || (self.keeps_empty && has_cells)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A fast path for the lines that make up most of a large file. If the next line consists of
    /// exactly `out.len()` finite numbers in decimal-point notation, this writes them to `out` and
    /// returns the number of the line. Otherwise it consumes nothing.
    pub(super) fn next_numeric_line(&mut self, out: &mut [f64]) -> Option<usize> {
        if out.is_empty() || !b",;|\t ".contains(&self.delimiter) {
            return None;
        }
        let (bytes, count, mut at) = (self.rest.as_bytes(), out.len(), 0);
        for (position, entry) in out.iter_mut().enumerate() {
            let (number, length) = leading_number(&bytes[at..])?;
            let end = if position + 1 == count { b'\n' } else { self.delimiter };
            if !number.is_finite() || bytes.get(at + length) != Some(&end) {
                return None;
            }
            (*entry, at) = (number, at + length + 1);
        }
        (self.rest, self.row) = (&self.rest[at..], self.row + 1);
        Some(self.row - 1)
    }

    /// Cuts off about `size` bytes, up to a line end. If that is inside a quoted cell, the piece ends in an
    /// unclosed quote.
    pub(super) fn cut(&mut self, size: usize) -> Option<Self> {
        let beyond = self.rest.as_bytes().get(size..).and_then(|beyond| memchr(b'\n', beyond));
        let (own, rest) = self.rest.split_at(beyond.map_or(self.rest.len(), |at| size + at + 1));
        let piece = Self { rest: own, ..*self };
        (self.rest, self.row) = (rest, self.row + memchr_iter(b'\n', own.as_bytes()).count());
        (!own.is_empty()).then_some(piece)
    }

    fn is_delimiter(&self, byte: u8) -> bool {
        byte == self.delimiter || (self.delimiter == b' ' && byte == b'\t')
    }

    fn split(&mut self, record: &mut Record<'a>, quotes: Quotes) -> Result<()> {
        loop {
            let is_padding =
                |byte: &u8| *byte == b' ' || (*byte == b'\t' && self.delimiter != b'\t');
            self.rest = &self.rest[self.rest.bytes().take_while(is_padding).count()..];
            let quoted = match self.rest.strip_prefix('"') {
                Some(inside) if quotes == Quotes::Enclose => Some(self.quoted(inside, record)?),
                _ => None,
            };
            let bytes = self.rest.as_bytes();
            let end = bytes.iter().position(|&byte| byte == b'\n' || self.is_delimiter(byte));
            let end = end.unwrap_or(bytes.len());
            let unquoted = trim(&self.rest[..end]);
            match quoted {
                Some(quoted) if unquoted.is_empty() => record.push(quoted, true),
                Some(quoted) if self.row == record.row => {
                    record.push(format!("\"{quoted}\"{}", &self.rest[..end]).into(), true);
                }
                Some(_) => return Err(unclosed(record)),
                None if unquoted.is_empty() && self.delimiter == b' ' => {}
                None => record.push(unquoted.into(), false),
            }
            self.rest = self.rest.get(end + 1..).unwrap_or("");
            if bytes.get(end).is_none_or(|&byte| byte == b'\n') {
                return Ok(());
            }
        }
    }

    /// The cell that `inside` starts with, up to its closing quote. A doubled quote is a quote.
    fn quoted(&mut self, inside: &'a str, record: &Record<'_>) -> Result<Cow<'a, str>> {
        let mut end = 0;
        loop {
            end += inside[end..].find('"').ok_or_else(|| unclosed(record))?;
            if self.has_backslash_escapes && inside[..end].ends_with('\\') {
                end += 1;
            } else if inside[end + 1..].starts_with('"') {
                end += 2;
            } else {
                break;
            }
        }
        self.rest = &inside[end + 1..];
        self.row += inside[..end].bytes().filter(|&byte| byte == b'\n').count();
        let cell = trim(&inside[..end]);
        let escaped = if self.has_backslash_escapes { "\\\"" } else { "\"\"" };
        Ok(if cell.contains('"') { cell.replace(escaped, "\"").into() } else { cell.into() })
    }
}

fn unclosed(record: &Record<'_>) -> Error {
    Error::new("a quote opens here and never closes")
        .at_row(record.row)
        .at_column(record.cells.len() + 1)
}
