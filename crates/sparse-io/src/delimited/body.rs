//! The rows between the header and the footer, and what is odd about them.

use std::collections::HashSet;

use sparse_tables::list;

use super::Purpose;
use super::layout::Layout;
use super::records::{Record, Records};
use crate::{Error, Result};
use sparse_tables::is_missing;
use sparse_tables::numerals::cell::{is_formula_error, is_number, is_word};

/// The most faulty rows that are kept to be reported.
const MOST_FAULTS: usize = 1000;

pub(super) struct Body<'a> {
    pub(super) records: Records<'a>,
    pub(super) layout: Layout,
    pub(super) purpose: Purpose,
    /// A number of rows that the body does not exceed.
    pub(super) most_rows: usize,
}

/// The rows that were not read as they stand, by their numbers.
#[derive(Default)]
pub(super) struct Oddities {
    comments: Vec<usize>,
    /// Rows of data that start with a comment mark.
    marked: Vec<usize>,
    headers: Vec<usize>,
    short: Vec<usize>,
    /// Rows with a remark beside the table.
    annotated: Vec<usize>,
    pub(super) faults: Vec<Error>,
}

/// "row 3 is" or "rows 3 and 5 are".
pub(super) fn rows_are(rows: &[usize]) -> String {
    if rows.len() == 1 { format!("row {} is", rows[0]) } else { format!("rows {} are", list(rows)) }
}

impl Oddities {
    pub(super) fn append(&mut self, later: Self) {
        self.comments.extend(later.comments);
        self.marked.extend(later.marked);
        self.headers.extend(later.headers);
        self.short.extend(later.short);
        self.annotated.extend(later.annotated);
        self.faults.extend(later.faults);
        self.faults.truncate(MOST_FAULTS);
    }

    pub(super) fn notices(&self) -> impl Iterator<Item = String> {
        [
            (&self.comments, "skipped as a comment"),
            (
                &self.marked,
                "read as data, despite a comment mark at the start; delete what is no data",
            ),
            (&self.headers, "skipped as a repeat of the header"),
            (&self.short, "shorter than the header, so the last cells count as missing"),
            (&self.annotated, "read without a remark that stands beside the table"),
        ]
        .into_iter()
        .filter(|(rows, _)| !rows.is_empty())
        .map(|(rows, what)| format!("{} {what}", rows_are(rows)))
    }
}

impl<'a> Body<'a> {
    /// Reads the next row of data, with a cell for each column, and says whether there was one.
    pub(super) fn next(
        &self,
        records: &mut Records<'a>,
        record: &mut Record<'a>,
        odd: &mut Oddities,
    ) -> Result<bool> {
        let expected = self.layout.names.len();
        while records.next(record)? {
            let (row, count) = (record.row, record.cells.len());
            if record.has_comment_mark && !self.is_data(record) {
                odd.comments.push(row);
            } else if self.layout.is_repeated_in(record) {
                odd.headers.push(row);
            } else if let Some(column) = self.misfit(record) {
                let message = format!(
                    "the row has {count} cells where {expected} are expected; mend it, or quote a cell that holds the delimiter"
                );
                if odd.faults.len() < MOST_FAULTS {
                    odd.faults.push(Error::new(message).at_row(row).at_column(column));
                }
            } else {
                odd.marked.extend(
                    (record.has_comment_mark && !is_missing(&record.cells[0])).then_some(row),
                );
                odd.short.extend((1..expected).contains(&count).then_some(row));
                odd.annotated.extend(
                    record.cells.iter().skip(expected).any(|cell| !cell.is_empty()).then_some(row),
                );
                record.cells.resize(expected, "".into());
                record.is_quoted.resize(expected, false);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a line that starts with a comment mark is a row all the same. It must have the table's form, and a
    /// first column in which such text can stand.
    fn is_data(&self, record: &Record<'_>) -> bool {
        let (layout, first) = (&self.layout, &*record.cells[0]);
        if record.cells.len() < layout.names.len() || self.misfit(record).is_some() {
            return false;
        }
        if is_missing(first) || is_formula_error(first) {
            return true;
        }
        let has_substance = match layout.names.len() {
            1 => !first.contains(' '),
            _ => record.cells[1..].iter().any(|cell| !cell.is_empty()),
        };
        has_substance && !layout.is_numeric[0] && !layout.numeric_cells(record).any(is_word)
    }

    /// The column at which `record` does not fit the header, if there is one.
    ///
    /// A short row lacks its last cells, unless spaces are the delimiter and so leave no trace of an empty cell. A
    /// cell beyond the last name is a remark if the header reaches that far, and it is text or stands apart.
    fn misfit(&self, record: &Record<'_>) -> Option<String> {
        let (layout, count) = (&self.layout, record.cells.len());
        let expected = layout.names.len();
        if count < expected {
            let is_doubtful = self.records.delimiter() == b' '
                && count > 0
                && layout.is_numeric[count..].contains(&true);
            let name = || layout.names[count].clone().unwrap_or_else(|| (count + 1).to_string());
            return (is_doubtful || self.purpose == Purpose::Matrix).then(name);
        }
        let is_stray = |&j: &usize| {
            let is_remark =
                j < layout.header.len() && (j > expected || !is_number(&record.cells[j]));
            !record.cells[j].is_empty() && !is_remark
        };
        (expected..count).find(is_stray).map(|j| (j + 1).to_string())
    }

    fn for_each(&self, mut visit: impl FnMut(&Record<'a>) -> Result<()>) -> Result<()> {
        let (mut records, mut record, mut odd) =
            (self.records.clone(), Record::default(), Oddities::default());
        while self.next(&mut records, &mut record, &mut odd)? {
            visit(&record)?;
        }
        Ok(())
    }

    /// R writes a header that lacks a name for the column of row names. This accepts such a header
    /// only if the first column could be row names: its cells are distinct, and none is a decimal
    /// fraction.
    pub(super) fn check_row_names(&self, header_row: usize) -> Result<()> {
        let (mut seen, width) = (HashSet::new(), self.layout.header.len());
        self.for_each(|record| {
            let name = &record.cells[0];
            if (name.contains('.') && is_number(name)) || !seen.insert(name.clone()) {
                let message = format!("the header has {} cells, but rows have {width}", width - 1);
                return Err(Error::new(message).at_row(header_row).at_column(width));
            }
            Ok(())
        })
    }
}
