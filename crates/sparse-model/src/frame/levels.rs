//! Finds a model's level for a cell, although another program may have spelled it differently.

use std::collections::HashMap;

use sparse_core::{Error, Result};
use sparse_tables::LEAST_INEXACT;

use super::times::{self, DateOrder, Times, milliseconds};
use super::{Kind, Values};

/// The days from the origin of each of a workbook's date systems to 1970-01-01.
const WORKBOOK_ORIGINS: [f64; 2] = [25_569.0, 24_107.0];

/// What a text stands for, apart from its spelling.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Meaning {
    /// The bits of a number. False and true are 0 and 1.
    Number(u64),
    /// Milliseconds.
    Date(i64),
    Duration(i64),
    Text(String),
}

/// The truth value that `text` spells, in any letter case.
pub(crate) fn truth(text: &str) -> Option<bool> {
    [false, true].into_iter().find(|truth| text.trim().eq_ignore_ascii_case(&truth.to_string()))
}

/// The finite number or the truth value that `text` spells.
pub(crate) fn number(text: &str) -> Option<f64> {
    truth(text).map(f64::from).or(text.trim().parse().ok()).filter(|number| number.is_finite())
}

/// Whether `text` says yes or no: in those words, as a truth value, or as 1 or 0.
pub(crate) fn flag(text: &str) -> Option<bool> {
    let word = ["no", "yes"].iter().position(|word| text.eq_ignore_ascii_case(word));
    let digit = || [0.0, 1.0].iter().position(|&digit| number(text) == Some(digit));
    word.or_else(digit).map(|position| position == 1)
}

/// Refuses `values` that are to label the rows of the column called `name`, if they are numbers that may have lost digits.
pub(crate) fn require_exact_keys(name: &str, values: &Values, remedy: &str) -> Result<()> {
    let Values::Numbers(keys) = values else { return Ok(()) };
    match keys.iter().position(|key| key.abs() >= LEAST_INEXACT) {
        Some(row) => Err(Error::entry(
            name,
            row,
            None,
            format!("has too many digits to be told from other labels as a number; {remedy}"),
        )),
        None => Ok(()),
    }
}

/// The meaning of each of `texts`, and the order of their dates if they show one.
fn meanings(texts: &[String], order: Option<DateOrder>) -> (Vec<Meaning>, Option<DateOrder>) {
    if let Times::Read(days) = times::read(texts, order) {
        let meaning = if days.kind == Kind::Date { Meaning::Date } else { Meaning::Duration };
        return (days.values.iter().map(|&day| meaning(milliseconds(day))).collect(), days.order);
    }
    // Adding 0 makes −0 the same as 0.
    let plain = |text: &String| {
        number(text).filter(|number| number.abs() < LEAST_INEXACT).map_or_else(
            || Meaning::Text(text.trim().into()),
            |number| Meaning::Number((number + 0.0).to_bits()),
        )
    };
    (texts.iter().map(plain).collect(), None)
}

/// The position among the `known` levels of each of the `cells`. One with the same text is taken first, and else
/// the only one with the same meaning: `TRUE` is `True`, `4.0` is `4`, and a date is that date in any spelling.
pub(crate) fn positions(
    known: &[String],
    cells: &[String],
    order: Option<DateOrder>,
) -> Vec<Option<usize>> {
    let by_text: HashMap<_, _> = known.iter().zip(0..).collect();
    let exact = Vec::from_iter(cells.iter().map(|cell| by_text.get(cell).copied()));
    if !exact.contains(&None) {
        return exact;
    }
    let ((own, own_order), mut by_meaning) = (meanings(known, order), HashMap::new());
    for (position, meaning) in own.into_iter().enumerate() {
        by_meaning.entry(meaning).and_modify(|only| *only = None).or_insert(Some(position));
    }
    // Version 1 of the model file has a workbook's time as `date` and its serial number, in either date system.
    let serials = || {
        known.iter().zip(0..).filter_map(|(level, position)| {
            Some((level.strip_prefix("date ")?.parse::<f64>().ok()?, position))
        })
    };
    let (cells, _) = meanings(cells, order.or(own_order));
    let matches = |origin: &f64| {
        serials()
            .filter(|(serial, _)| cells.contains(&Meaning::Date(milliseconds(serial - origin))))
            .count()
    };
    let origin = WORKBOOK_ORIGINS.into_iter().rev().max_by_key(matches).unwrap_or(0.0);
    for (serial, position) in serials() {
        by_meaning.insert(Meaning::Date(milliseconds(serial - origin)), Some(position));
        by_meaning.insert(Meaning::Duration(milliseconds(serial)), Some(position));
    }
    exact
        .into_iter()
        .zip(&cells)
        .map(|(exact, meaning)| exact.or_else(|| *by_meaning.get(meaning)?))
        .collect()
}
