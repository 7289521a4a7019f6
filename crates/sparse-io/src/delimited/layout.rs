//! Finds the header among titles and comments, and the columns that hold no data.

use super::Purpose;
use super::dialect;
use super::records::Record;
use super::subheader::{self, are_complementary, is_subheader};
use crate::table::make_distinct;
use crate::{Error, Reader, Result};
use sparse_tables::excerpt;
use sparse_tables::numerals::cell::{is_complex, is_number, is_word};

/// The header is looked for within this many lines below a title.
const MOST_TITLES: usize = 40;
/// The most rows of units or descriptions between the header and the data.
const MOST_SUBHEADERS: usize = 2;

pub(super) struct Layout {
    /// The name of each column up to the last that has one, or `None` for a column of row names or with no cells.
    pub(super) names: Vec<Option<String>>,
    /// The cells of the header, if there is one, with any empty ones at its end.
    pub(super) header: Vec<String>,
    /// Whether each column has more numbers than words in the first rows.
    pub(super) is_numeric: Vec<bool>,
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

fn words(record: &Record<'_>) -> usize {
    record.cells.iter().filter(|cell| is_word(cell)).count()
}

/// Whether a line that starts with a comment mark is likely a comment, before the columns are known.
pub(super) fn is_comment(record: &Record<'_>, width: usize) -> bool {
    if !record.has_comment_mark {
        return false;
    }
    let after_mark = record.cells[0].trim_start_matches(['#', '%', '/']);
    let is_attached = after_mark.starts_with(|c: char| !c.is_whitespace());
    !(is_attached && record.cells.len() == width && (numbers(record) > 0 || after_mark == "N/A"))
}

/// The number of lines that `sample` opens with, if several have a comment mark and the next is a header above numbers.
/// They are then comments, even where they have the form of a row.
fn opening_comments(sample: &[Record<'_>], width: usize) -> usize {
    let count = sample.iter().take_while(|record| record.has_comment_mark).count();
    let is_header = |(header, rows): (&Record<'_>, &[Record<'_>])| {
        words(header) >= width && numeric_columns(&Vec::from_iter(rows), width).contains(&true)
    };
    if count > 1 && sample[count..].split_first().is_some_and(is_header) { count } else { 0 }
}

impl Layout {
    pub(super) fn find(
        sample: &[Record<'_>],
        purpose: Purpose,
        options: &Reader,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let (width, has_header) = (dialect::width(sample), options.header);
        let below = &sample[opening_comments(sample, width)..];
        let lines: Vec<_> = below.iter().filter(|record| !is_comment(record, width)).collect();
        let lines = &lines[titles(&lines, width, notices)..];
        let Some(&first) = lines.first() else { return Err(Error::new("holds no data")) };

        let is_header = match (has_header, purpose) {
            (Some(given), _) => given,
            (None, Purpose::Table) => true,
            (None, Purpose::Matrix) => is_matrix_header(lines)?,
        };
        if !is_header {
            let names = (1..=width).map(|column| Some(column.to_string())).collect();
            let is_numeric = numeric_columns(lines, width);
            return Ok(Self {
                names,
                header: Vec::new(),
                is_numeric,
                first_row: first.row,
                short_header: None,
            });
        }
        let commented = sample.iter().rfind(|record| record.row < first.row);
        let commented = commented.and_then(|record| commented_header(record, first, lines));
        let (header, data) = match &commented {
            Some(header) if purpose == Purpose::Table => {
                let name = excerpt(
                    header.cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell),
                );
                notices.push(format!("row {} is taken for the header despite its comment mark, and starts with {name}", header.row));
                (header, lines)
            }
            _ => (first, &lines[1..]),
        };
        if has_header.is_none() && purpose == Purpose::Table {
            check_header(header, data, notices)?;
        }
        let joined =
            data.split_first().filter(|(_, rest)| !rest.is_empty()).and_then(|(second, rest)| {
                subheader::joined(header, second, (rest, &numeric_columns(rest, width)), options)
            });
        let (header, data) = match &joined {
            Some(joined) => {
                notices.push(format!(
                    "row {} names the columns that share a heading in row {}, and is otherwise skipped",
                    joined.row, header.row
                ));
                (joined, &data[1..])
            }
            None => (header, data),
        };
        let mut layout = Self::of_header(header, data, width, notices);
        for k in 0..MOST_SUBHEADERS.min(data.len().saturating_sub(1)) {
            if !is_subheader(
                data[k],
                &data[k + 1..],
                &numeric_columns(&data[k + 1..], layout.names.len()),
            ) {
                break;
            }
            let text = excerpt(data[k].cells.join(" ").trim());
            notices.push(format!(
                "row {} is taken for units or descriptions and skipped: {text}",
                data[k].row
            ));
            (layout.first_row, layout.is_numeric) =
                (data[k].row + 1, numeric_columns(&data[k + 1..], layout.names.len()));
        }
        Ok(layout)
    }

    fn of_header(
        record: &Record<'_>,
        data: &[&Record<'_>],
        width: usize,
        notices: &mut Vec<String>,
    ) -> Self {
        let mut header: Vec<_> = record.cells.iter().map(|cell| cell.to_string()).collect();
        let count = |j: usize| {
            data.iter()
                .filter(|line| line.cells.get(j).is_some_and(|cell| !cell.is_empty()))
                .count()
        };
        let is_short = header.len() + 1 == width && count(width - 1) > 0;
        if is_short {
            header.insert(0, String::new());
        }
        // Beyond the last name, a column counts only if most rows have a cell in it.
        let is_column = |&j: &usize| !header[j].is_empty() || 2 * count(j) > data.len();
        let length = (0..header.len()).rfind(is_column).map_or(1, |last| last + 1);
        let leading = (0..length).take_while(|&j| header[j].is_empty() && count(j) == 0).count();
        let mut unnamed = Vec::new();
        let name = |(j, cell): (usize, &String)| match cell.as_str() {
            "rownames" | "row.names" | "...1" => None,
            _ if cell.starts_with("Unnamed: 0") => None,
            "" if j <= leading || count(j) == 0 => None,
            // pandas gives such a column the same name.
            "" => {
                unnamed.push(format!("`Unnamed: {j}`"));
                Some(format!("Unnamed: {j}"))
            }
            _ => Some(cell.clone()),
        };
        let mut names: Vec<_> = header[..length].iter().enumerate().map(name).collect();
        if let Some(j) = (0..length).find(|&j| names[j].is_none() && count(j) > 0 && !is_short) {
            notices.push(format!("column {} is taken for row names and left out; give it a name of its own to use it", j + 1));
        }
        if !unnamed.is_empty() {
            notices.push(format!(
                "columns without a name are called {}",
                sparse_tables::list(unnamed)
            ));
        }
        notices.extend(make_distinct(names.iter_mut().flatten().collect()));
        let (is_numeric, first_row) = (numeric_columns(data, length), record.row + 1);
        Self { names, header, is_numeric, first_row, short_header: is_short.then_some(record.row) }
    }

    /// The cells of `record` in the columns that hold numbers.
    pub(super) fn numeric_cells<'r>(
        &'r self,
        record: &'r Record<'_>,
    ) -> impl Iterator<Item = &'r str> {
        record
            .cells
            .iter()
            .zip(&self.is_numeric)
            .filter(|(_, is_numeric)| **is_numeric)
            .map(|(cell, _)| &**cell)
    }

    /// Whether `record` is the header once more, as where files were joined.
    pub(super) fn is_repeated_in(&self, record: &Record<'_>) -> bool {
        let header = self.header.iter().skip(usize::from(self.short_header.is_some()));
        header.eq(&record.cells) && self.numeric_cells(record).any(is_word)
    }
}

/// Whether each of `count` columns has more numbers than words in `lines`.
fn numeric_columns(lines: &[&Record<'_>], count: usize) -> Vec<bool> {
    let is_numeric = |j: usize| {
        let cells = lines.iter().filter_map(|line| line.cells.get(j));
        cells
            .map(|cell| if is_number(cell) { 1 } else { -isize::from(is_word(cell)) })
            .sum::<isize>()
            > 0
    };
    (0..count).map(is_numeric).collect()
}

/// Points out a `header` that looks like a row of the `data`, and refuses one that cannot be anything else.
fn check_header(
    header: &Record<'_>,
    data: &[&Record<'_>],
    notices: &mut Vec<String>,
) -> Result<()> {
    let is_alike = |next: &&Record<'_>| {
        header.cells.iter().zip(&next.cells).all(|(a, b)| is_word(a) == is_word(b))
    };
    let is_label = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
    let figures = Vec::from_iter(header.cells.iter().filter(|cell| is_number(cell)));
    // Whole numbers after a word, or after an empty corner, are mostly years or positions.
    let is_named = figures.len() < header.cells.len()
        && figures.len() > 1
        && figures.iter().all(|cell| is_label(cell))
        && figures.is_sorted_by(|a, b| (a.len(), a) < (b.len(), b));
    if figures.is_empty() || is_named || !data.first().is_some_and(is_alike) {
        return Ok(());
    }
    let advice = "if it is data, say --header no, and the columns are called 1, 2, …";
    let mut seen = std::collections::HashSet::new();
    if let Some(twin) = figures.iter().find(|cell| !seen.insert(**cell)) {
        return Err(Error::new(format!(
            "the header has the name {} twice; {advice}",
            excerpt(twin)
        ))
        .at_row(header.row));
    }
    notices.push(format!(
        "row {} is taken for the header, although it holds numbers; {advice}",
        header.row
    ));
    Ok(())
}

/// The number of titles that `lines` start with. A notice names each.
pub(super) fn titles(lines: &[&Record<'_>], width: usize, notices: &mut Vec<String>) -> usize {
    let count = (0..lines.len())
        .take_while(|&k| !lines.get(k + 1).is_some_and(|next| are_complementary(lines[k], next)))
        .take_while(|&k| is_title(&lines[k..], width) || precedes_header(&lines[k..]))
        .count();
    for title in &lines[..count] {
        let text = excerpt(title.cells.join(" ").trim());
        notices.push(format!("row {} is taken for a title and skipped: {text}", title.row));
    }
    count
}

/// Whether the first of `lines` has words, and the next that is over twice as full is a header of words and years
/// with numbers below it.
fn precedes_header(lines: &[&Record<'_>]) -> bool {
    let is_name = |cell: &str| {
        cell.is_empty()
            || is_word(cell)
            || cell.parse().is_ok_and(|year: u32| (1000..3000).contains(&year))
    };
    let fuller =
        lines.iter().take(MOST_TITLES).position(|line| filled(line) > 2 * filled(lines[0]));
    words(lines[0]) > 0
        && fuller.is_some_and(|k| {
            words(lines[k]) > 0
                && lines[k].cells.iter().all(|cell| is_name(cell))
                && lines[k + 1..].iter().any(|line| numbers(line) > 0)
        })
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
        numbers(next) == 0 && words(next) + 1 >= width && next.cells.len() + 1 >= width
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
    let differ = |word: &str, other: &str| is_word(word) && is_number(other);
    let is_data = numbers(first) > 0
        && lines.get(1).is_none_or(|next| {
            !first.cells.iter().zip(&next.cells).any(|(a, b)| differ(a, b) || differ(b, a))
        });
    let mut header = comment.clone();
    // In `% fat` and `# of rooms` the mark is part of the name.
    let name = &header.cells[0];
    if !(name.starts_with("# of ") || (name.starts_with('%') && name.len() > 1)) {
        header.cells[0] = name.trim_start_matches(['#', '%', '/']).trim().to_owned().into();
    }
    if header.cells.len() > first.cells.len() && header.cells[0].is_empty() {
        header.cells.remove(0);
    }
    (comment.has_comment_mark && is_data && header.cells.len() == first.cells.len())
        .then_some(header)
}
