//! Finds the header among titles and comments, and the columns that hold no data.

use std::collections::HashMap;

use super::Purpose;
use super::cell::{is_complex, is_number, is_word};
use super::records::Record;
use crate::error::excerpt;
use crate::{Error, Result};

pub(super) struct Layout {
    /// The name of each column, or `None` for one of row names.
    pub(super) names: Vec<Option<String>>,
    /// The number of the first line that may hold data.
    pub(super) first_row: usize,
    /// The header's row, if it has no name for the first column, as R writes it.
    pub(super) short_header: Option<usize>,
}

fn filled(record: &Record<'_>) -> usize {
    record.cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn numbers(record: &Record<'_>) -> usize {
    record.cells.iter().filter(|cell| is_number(cell) || is_complex(cell)).count()
}

/// Whether a line that starts with a comment mark is a comment, and not a row whose first cell
/// happens to start with one, such as `#N/A`.
pub(super) fn is_comment(record: &Record<'_>, width: usize) -> bool {
    if !record.has_comment_mark {
        return false;
    }
    let after_mark = record.cells[0].trim_start_matches(['#', '%', '/']);
    let is_attached = after_mark.starts_with(|c: char| !c.is_whitespace());
    !(is_attached && record.cells.len() == width && (numbers(record) > 0 || after_mark == "N/A"))
}

impl Layout {
    pub(super) fn find(
        sample: &[Record<'_>],
        width: usize,
        purpose: Purpose,
        has_header: Option<bool>,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let lines: Vec<_> = sample.iter().filter(|record| !is_comment(record, width)).collect();
        let titles = (0..lines.len()).take_while(|&k| is_title(&lines[k..], width)).count();
        let Some(&first) = lines.get(titles) else { return Err(Error::new("holds no data")) };
        for title in &lines[..titles] {
            let text = excerpt(title.cells.join(" ").trim());
            notices.push(format!("row {} is taken for a title and skipped: {text}", title.row));
        }

        let is_header = match (has_header, purpose) {
            (Some(given), _) => given,
            (None, Purpose::Table) => true,
            (None, Purpose::Matrix) => is_matrix_header(&lines[titles..])?,
        };
        if !is_header {
            let names = (1..=width).map(|column| Some(column.to_string())).collect();
            return Ok(Self { names, first_row: first.row, short_header: None });
        }
        let commented = sample.iter().rfind(|record| record.row < first.row);
        let commented =
            commented.and_then(|record| commented_header(record, first, &lines[titles..]));
        let (header, first_row) = match &commented {
            Some(header) if purpose == Purpose::Table => (header, first.row),
            _ => (first, first.row + 1),
        };
        let data: Vec<_> = lines.iter().copied().filter(|line| line.row >= first_row).collect();
        let (names, is_short) = names(header, &data, width)?;
        Ok(Self { names, first_row, short_header: is_short.then_some(header.row) })
    }
}

/// Whether the first of `lines` is a title. A title contains words and is not the only line. It
/// either has a single filled cell, or does not span the table and is followed by a line that could
/// be the header.
fn is_title(lines: &[&Record<'_>], width: usize) -> bool {
    let line = lines[0];
    if !line.cells.iter().any(|cell| is_word(cell) && !is_complex(cell)) || lines.len() == 1 {
        return false;
    }
    let is_lone = filled(line) == 1 && width > 1 && (width > 2 || line.cells.len() == 2);
    if is_lone && !(width == 2 && line.cells[0].is_empty()) {
        return true;
    }
    let header_follows = lines[1..].iter().take(20).any(|next| {
        numbers(next) == 0 && filled(next) + 1 >= width && next.cells.len() + 1 >= width
    });
    let spans = line.cells.len().abs_diff(width) <= 1 && 2 * filled(line) > width;
    let is_all_words = lines.iter().all(|line| numbers(line) == 0);
    header_follows && !is_all_words && (line.cells.len() != width || !spans)
}

/// Whether the first of `lines` holds names and not entries.
fn is_matrix_header(lines: &[&Record<'_>]) -> Result<bool> {
    let cells = &lines[0].cells;
    let counts_up = |cells: &[std::borrow::Cow<'_, str>]| {
        cells.iter().enumerate().all(|(j, cell)| *cell == j.to_string())
    };
    let has_fractions = |line: &&Record<'_>| line.cells.iter().all(|cell| cell.contains('.'));
    if cells.len() > 2
        && counts_up(cells)
        && lines.len() > 1
        && lines[1..].iter().all(has_fractions)
    {
        let message = "could be entries, or the header that pandas writes; say which with \
                       --header yes or --header no";
        return Err(Error::new(message).at_row(lines[0].row));
    }
    let is_from_pandas = cells[0].is_empty() && counts_up(&cells[1..]);
    Ok(is_from_pandas || (numbers(lines[0]) == 0 && cells.iter().any(|cell| is_word(cell))))
}

/// The header in a comment, as NumPy writes it, if `first` is no header itself.
fn commented_header<'a>(
    comment: &Record<'a>,
    first: &Record<'_>,
    lines: &[&Record<'_>],
) -> Option<Record<'a>> {
    let is_data = numbers(first) > 0
        && lines.get(1).is_none_or(|next| {
            first.cells.iter().zip(&next.cells).all(|(a, b)| is_word(a) == is_word(b))
        });
    let mut header = comment.clone();
    header.cells[0] = header.cells[0].trim_start_matches(['#', '%', '/']).trim().to_owned().into();
    if header.cells.len() > first.cells.len() && header.cells[0].is_empty() {
        header.cells.remove(0);
    }
    (comment.has_comment_mark && is_data && header.cells.len() == first.cells.len())
        .then_some(header)
}

/// The name of each column, and whether the header lacks the first.
fn names(
    header: &Record<'_>,
    data: &[&Record<'_>],
    width: usize,
) -> Result<(Vec<Option<String>>, bool)> {
    let mut cells: Vec<_> = header.cells.iter().map(|cell| cell.to_string()).collect();
    let is_empty =
        |j: usize| data.iter().all(|line| line.cells.get(j).is_none_or(|c| c.is_empty()));
    let is_short = cells.len() + 1 == width && !is_empty(width - 1);
    if is_short {
        cells.insert(0, String::new());
    }
    // Separators at the ends of lines make columns with no name and no cells.
    while cells.len() > 1 && cells.last().is_some_and(String::is_empty) && is_empty(cells.len() - 1)
    {
        cells.pop();
    }
    let leading = (0..cells.len()).take_while(|&j| cells[j].is_empty() && is_empty(j)).count();

    let mut seen = HashMap::new();
    let name = |(j, cell): (usize, String)| {
        let is_row_names = matches!(cell.as_str(), "rownames" | "row.names" | "...1")
            || cell.starts_with("Unnamed: 0")
            || (cell.is_empty() && (j <= leading || is_empty(j)));
        if is_row_names {
            return Ok(None);
        }
        let fault = |message: String| Error::new(message).at_row(header.row).at_column(j + 1);
        if cell.is_empty() {
            return Err(fault("holds data but has no name".into()));
        }
        match seen.insert(cell.clone(), j + 1) {
            Some(other) => {
                Err(fault(format!("{} is the name of column {other} too", excerpt(&cell))))
            }
            None => Ok(Some(cell)),
        }
    };
    Ok((cells.into_iter().enumerate().map(name).collect::<Result<_>>()?, is_short))
}
