//! Works out the delimiter, and how quotes are escaped.

use std::collections::BTreeMap;

use super::Purpose;
use super::records::{Record, Records};
use crate::{Decimal, Reader};
use sparse_tables::is_missing;
use sparse_tables::numerals::cell::is_word;
use sparse_tables::numerals::figure;

/// The delimiters that are tried, from the least likely to stand inside a cell.
pub(super) const DELIMITERS: [u8; 5] = *b"\t;,| ";

/// The first records, as many as it takes to see how the file is laid out. A fault ends the sample
/// early, and is reported later, when the whole file is read.
pub(super) fn sample(mut records: Records<'_>) -> Vec<Record<'_>> {
    let (mut sample, mut record) = (Vec::new(), Record::default());
    let (mut unmarked, mut bytes) = (0, 0);
    while unmarked < 200
        && (unmarked < 12 || bytes < 1 << 16)
        && records.next(&mut record) == Ok(true)
    {
        unmarked += usize::from(!record.has_comment_mark);
        bytes += record.cells.iter().map(|cell| cell.len()).sum::<usize>();
        sample.push(record.clone());
    }
    sample
}

/// The commonest number of cells, which is the table's width. Rows with numbers count for more than
/// rows of words, which may be titles. In a tie, the width that appears first wins.
pub(super) fn width(sample: &[Record<'_>]) -> usize {
    let mut votes = BTreeMap::new();
    for record in sample.iter().filter(|record| !record.has_comment_mark) {
        let vote = votes.entry(record.cells.len()).or_insert((0, std::cmp::Reverse(record.row)));
        vote.0 += if record.cells.iter().all(|cell| is_word(cell)) { 2 } else { 3 };
    }
    votes.into_iter().max_by_key(|&(_, vote)| vote).map_or(0, |(width, _)| width)
}

/// The delimiter that splits the most lines evenly and into numbers. In a tie, the one least
/// likely to stand inside a cell wins.
pub(super) fn delimiter(
    text: &str,
    options: &Reader,
    purpose: Purpose,
    notices: &mut Vec<String>,
) -> u8 {
    let decimal = options.decimal;
    match has_digit_pairs(text, purpose).filter(|_| decimal.is_none()) {
        Some(is_certain) if is_certain || options.likely_decimal == Some(Decimal::Comma) => {
            notices.push(
                "it is read as one column with decimal commas; --delimiter , makes that two".into(),
            );
            return b';';
        }
        Some(_) if purpose == Purpose::Matrix => {
            notices.push(
                "it is read as two columns of whole numbers; --decimal comma makes that one".into(),
            );
        }
        _ => {}
    }
    let score = |delimiter: u8| {
        let sample = sample(Records::new(text, 1, delimiter));
        let width = width(&sample);
        let even = sample.iter().filter(|record| width > 1 && record.cells.len() == width);
        let is_figure = |cell: &str| !is_word(cell) || figure(cell).is_some();
        let numbers =
            |record: &Record<'_>| record.cells.iter().filter(|cell| is_figure(cell)).count();
        let lines = even.clone().count();
        let score: f64 = even.map(|record| 0.5 + numbers(record) as f64 / width as f64).sum();
        // With decimal commas, commas also split a line evenly and into numbers.
        let is_ruled_out =
            delimiter == b',' && decimal == Some(Decimal::Comma) && !text.contains('"');
        if is_ruled_out { (0, 0.0) } else { (lines, score) }
    };
    let is_one_column = purpose == Purpose::Table && has_one_name(text);
    let score = |delimiter: u8| {
        if delimiter == b' ' && is_one_column { (0, 0.0) } else { score(delimiter) }
    };
    let scores = DELIMITERS.map(|delimiter| (delimiter, score(delimiter)));
    // Spaces in dates and names split many lines evenly, but not the header too.
    let most_lines = scores.iter().map(|(_, (lines, _))| *lines).max().unwrap_or(0);
    let candidates = scores
        .into_iter()
        .filter(|&(delimiter, (lines, _))| delimiter != b' ' || lines == most_lines);
    let best = candidates.reduce(|best, next| if next.1.1 > best.1.1 { next } else { best });
    best.map_or(b',', |(delimiter, _)| delimiter)
}

/// Whether `text` starts with one word that is the name of its only column, and no title. The spaces below it are
/// then inside cells, as in `New York` or `1 May 2024`.
fn has_one_name(text: &str) -> bool {
    let sample = sample(Records::new(text, 1, b' '));
    let numbers = |record: &Record<'_>| record.cells.iter().filter(|cell| !is_word(cell)).count();
    let [first, second, rest @ ..] = &sample[..] else { return false };
    let is_header = numbers(second) == 0
        && rest.iter().any(|record| record.cells.len() > 1 && numbers(record) > 0);
    first.cells.len() == 1
        && !is_header
        && !second.is_quoted.contains(&true)
        && (second.cells.len() == 1 || numbers(second) < second.cells.len())
}

/// Whether every line of data in `text` is a whole number, or two of them with a comma between. Says too whether
/// only a decimal mark explains them: there is a single name above them, or a line without a comma, or a fraction
/// that starts with 0.
fn has_digit_pairs(text: &str, purpose: Purpose) -> Option<bool> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let mut lines = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .peekable();
    let mut is_certain =
        lines.next_if(|first| is_word(first) && !first.contains([',', ';', '\t'])).is_some();
    let (mut pairs, mut singles) = (0, 0);
    for line in lines {
        match line.strip_prefix('-').unwrap_or(line).split_once(',') {
            Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => {
                (pairs, is_certain) =
                    (pairs + 1, is_certain || (fraction.len() > 1 && fraction.starts_with('0')));
            }
            None if is_digits(line.trim_start_matches('-')) || is_missing(line) => singles += 1,
            _ => return None,
        }
    }
    (pairs > 0).then_some(is_certain || (singles > 0 && purpose == Purpose::Table))
}

/// Whether quotes inside cells have a backslash before them. That shows where one is followed by more of its cell.
pub(super) fn has_backslash_escapes(text: &str, delimiter: u8) -> bool {
    memchr::memmem::find_iter(text.as_bytes(), br#"\""#).any(|at| match text.as_bytes()[at + 2..] {
        [b'"', next, ..] => delimiter == b' ' && b" \n".contains(&next),
        // Between spaces, the rest of the cell cannot be told from the next cell, but R is the likeliest writer.
        [next, ..] => next != b'\n' && next != b'"' && (next != delimiter || delimiter == b' '),
        [] => false,
    })
}
