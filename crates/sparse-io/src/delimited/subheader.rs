//! The rows between a header and the data: units, descriptions, and the names of a survey's answers.

use std::borrow::Cow;
use std::collections::HashSet;

use sparse_tables::numerals::cell::{is_number, is_withheld, is_word};

use super::records::Record;
use crate::Reader;

/// The cells of `line` in the columns that hold numbers.
fn numeric_cells<'r>(
    line: &'r Record<'_>,
    is_numeric: &'r [bool],
) -> impl Iterator<Item = &'r str> {
    line.cells
        .iter()
        .zip(is_numeric)
        .filter(|(_, is_numeric)| **is_numeric)
        .map(|(cell, _)| &**cell)
}

/// A row of data may have a rare level or two, but hardly this many.
const LEAST_LONE_WORDS: usize = 3;
/// A column repeats itself if it has this many rows for each of its values.
const ROWS_PER_VALUE: usize = 10;

/// The columns whose `rows` repeat themselves, but never have the word that `line` has.
fn lone_words(line: &Record<'_>, rows: &[&Record<'_>]) -> usize {
    let is_lone = |(j, word): &(usize, &Cow<'_, str>)| {
        let values = HashSet::<_>::from_iter(rows.iter().filter_map(|row| row.cells.get(*j)));
        is_word(word)
            && !values.contains(word)
            && ROWS_PER_VALUE * values.len().max(1) <= rows.len()
    };
    line.cells.iter().enumerate().filter(is_lone).count()
}

fn is_bracketed(word: &str) -> bool {
    word.starts_with(['(', '['])
}

/// Whether `line` has units or descriptions where the rows below have numbers, and no number in any such column.
/// Where no column has numbers, it takes several words that no row repeats.
pub(super) fn is_subheader(line: &Record<'_>, rows: &[&Record<'_>], is_numeric: &[bool]) -> bool {
    if !is_numeric.contains(&true) {
        return lone_words(line, rows) >= LEAST_LONE_WORDS;
    }
    let is_description =
        |cell: &&str| is_word(cell) && !is_withheld(cell) && !cell.starts_with(['<', '>', '#']);
    let words = Vec::from_iter(numeric_cells(line, is_numeric).filter(is_description));
    // A single word could be a slip in the first row.
    (words.len() > 1 || words.iter().any(|word| is_bracketed(word)))
        && !numeric_cells(line, is_numeric).any(is_number)
}

/// The header that `first` and `second` make together, if `first` has a question above each group of columns and `second`
/// names the columns of the groups, as survey tools write it. A column keeps its name from `first` if the `options` use that.
pub(super) fn joined<'a>(
    first: &Record<'a>,
    second: &Record<'a>,
    (rows, is_numeric): (&[&Record<'_>], &[bool]),
    options: &Reader,
) -> Option<Record<'a>> {
    let start = first.cells.iter().position(|cell| !cell.is_empty())?;
    let is_name =
        |j: usize| second.cells.get(j).is_some_and(|cell| is_word(cell) && !is_bracketed(cell));
    let continues = |j: usize| {
        j > start && first.cells.get(j).is_some_and(|cell| cell.is_empty()) && is_name(j)
    };
    let members = Vec::from_iter(
        (start..first.cells.len()).filter(|&j| continues(j) || (is_name(j) && continues(j + 1))),
    );
    let is_no_data = match is_numeric.contains(&true) {
        true => !numeric_cells(second, is_numeric).any(is_number),
        false => {
            lone_words(second, rows) > 0
                || members.iter().any(|&j| options.names_column(&second.cells[j]))
        }
    };
    if members.is_empty() || !is_no_data {
        return None;
    }
    let mut header = Record { row: second.row, ..first.clone() };
    for &j in &members {
        let (own, answer) = (&first.cells[j], &second.cells[j]);
        if options.names_column(&if own.is_empty() {
            format!("Unnamed: {j}")
        } else {
            own.to_string()
        }) {
            continue;
        }
        let is_shared = first.cells.contains(answer)
            || members.iter().any(|&k| k != j && second.cells[k] == *answer);
        let question = first.cells[..=j].iter().rfind(|cell| !cell.is_empty())?;
        header.cells[j] =
            if is_shared { format!("{question}: {answer}").into() } else { answer.clone() };
    }
    Some(header)
}

/// Whether `first` has names in several columns that `second` leaves empty, so that it is no title above `second`.
pub(super) fn are_complementary(first: &Record<'_>, second: &Record<'_>) -> bool {
    let pairs = first.cells.iter().zip(&second.cells);
    second.row == first.row + 1
        && pairs.clone().filter(|(one, other)| is_word(one) && other.is_empty()).count() > 1
        && pairs.clone().all(|(one, other)| !one.is_empty() || !other.is_empty())
}
