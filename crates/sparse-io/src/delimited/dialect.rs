//! Works out the delimiter and the decimal mark.

use std::collections::BTreeMap;

use super::cell::{is_word, number};
use super::records::{Record, Records};
use crate::error::excerpt;
use crate::{Decimal, Error, Result};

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
pub(super) fn delimiter(text: &str, decimal: Option<Decimal>) -> u8 {
    let score = |delimiter: u8| {
        let sample = sample(Records::new(text, 1, delimiter));
        let width = width(&sample);
        let even = sample.iter().filter(|record| width > 1 && record.cells.len() == width);
        let numbers = |record: &Record<'_>| record.cells.iter().filter(|c| !is_word(c)).count();
        let score: f64 = even.map(|record| 0.5 + numbers(record) as f64 / width as f64).sum();
        // With decimal commas, commas also split a line evenly and into numbers.
        if delimiter == b',' && decimal == Some(Decimal::Comma) && !text.contains('"') {
            0.0
        } else {
            score
        }
    };
    let candidates = [b'\t', b';', b',', b'|', b' '].map(|delimiter| (delimiter, score(delimiter)));
    let best =
        candidates.into_iter().reduce(|best, next| if next.1 > best.1 { next } else { best });
    best.map_or(b',', |(delimiter, _)| delimiter)
}

/// The decimal mark, from the first cell that is a number under only one of them. Columns for which
/// `counts` is false are ignored.
pub(super) fn decimal(mut records: Records<'_>, counts: impl Fn(usize) -> bool) -> Result<Decimal> {
    let mut record = Record::default();
    let mut ambiguity = None;
    while records.next(&mut record)? {
        let cells =
            record.cells.iter().enumerate().filter(|(j, _)| !record.has_comment_mark && counts(*j));
        for (column, cell) in cells.filter(|(_, cell)| cell.contains([',', '.'])) {
            match (number(cell, Decimal::Point), number(cell, Decimal::Comma)) {
                (Some(_), None) => return Ok(Decimal::Point),
                (None, Some(_)) => return Ok(Decimal::Comma),
                (Some(point), Some(comma)) if cell.contains(',') && ambiguity.is_none() => {
                    let message = format!(
                        "{} could be {point} or {comma}; say which with --decimal point or \
                         --decimal comma",
                        excerpt(cell)
                    );
                    ambiguity = Some(Error::new(message).at_row(record.row).at_column(column + 1));
                }
                _ => {}
            }
        }
    }
    ambiguity.map_or(Ok(Decimal::Point), Err)
}
