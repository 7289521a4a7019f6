//! Numbers that come with a currency, a unit or a per cent sign, or that are only known to lie beyond a limit.

use serde::{Deserialize, Serialize};

use super::cell::is_number;

/// What a laboratory's `<0.2` counts as. With either, `>90` counts as 90.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BelowLimit {
    /// Half the limit, 0.1.
    Half,
    /// The limit itself, 0.2.
    Limit,
}

const CURRENCY_SIGNS: [char; 10] = ['$', '€', '£', '¥', '₹', '₩', '₽', '₺', '₪', '¢'];
/// The currencies that may stand before a number. Any other word there makes a label, such as `Room 12`.
const CURRENCY_NAMES: [&str; 22] = [
    "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "CNY", "INR", "SEK", "NOK", "DKK",
    "PLN", "CZK", "BRL", "MXN", "ZAR", "HKD", "SGD", "Rs.", "Rs",
];
/// The endings of ordinals and of clock times, which only look like units.
const NO_UNITS: [&str; 6] = ["st", "nd", "rd", "th", "am", "pm"];

/// The side of a limit on which a value lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Beyond {
    Below,
    Above,
}

/// A cell, taken apart.
pub(super) struct Amount {
    /// The number as it is spelled, with its sign.
    pub(super) figure: String,
    /// What stands before and after it. It is empty for a bare number.
    pub(super) unit: String,
    pub(super) beyond: Option<Beyond>,
    /// Whether the unit is one letter that touches the number, so that the cell may be a code such as `12B`.
    pub(super) may_be_code: bool,
}

impl Amount {
    /// Reads `$1,234.50`, `-€5`, `($5)`, `11.67%`, `70 kg`, `27.9K`, `<0.2 mg/L` and their like.
    pub(super) fn parse(cell: &str) -> Option<Self> {
        let (beyond, rest) = split_limit(cell);
        let (is_negative, rest) = split_sign(rest);
        let (currency, rest) = split_currency(rest);
        let (is_also_negative, rest) = split_sign(rest);
        let (digits, after) = rest.split_at(figure_length(rest));
        let word = after.trim_start();
        if !is_number(digits) || (is_negative && is_also_negative) || !is_unit(word) {
            return None;
        }
        let is_lone_letter = word.len() == 1 && word.starts_with(char::is_alphabetic);
        Some(Self {
            figure: format!("{}{digits}", if is_negative || is_also_negative { "-" } else { "" }),
            unit: format!("{currency} {word}").trim().into(),
            beyond,
            may_be_code: is_lone_letter && word == after && currency.is_empty(),
        })
    }

    /// The `figure` of a number that has no unit.
    pub(super) fn bare(figure: &str) -> Self {
        Self { figure: figure.into(), unit: String::new(), beyond: None, may_be_code: false }
    }

    /// Whether it is exactly zero, which is the same in every unit.
    pub(super) fn is_zero(&self) -> bool {
        self.beyond.is_none() && self.figure.chars().all(|letter| "0.,-".contains(letter))
    }
}

/// Whether two units are the same, but for the `s` of a plural. It takes two letters to have one, so `m` is not `ms`.
pub fn is_same_unit(one: &str, other: &str) -> bool {
    let is_plural = |plural: &str, singular: &str| {
        singular.len() > 1 && plural.strip_suffix('s') == Some(singular)
    };
    one == other || is_plural(one, other) || is_plural(other, one)
}

fn split_limit(cell: &str) -> (Option<Beyond>, &str) {
    for (signs, beyond) in [(['<', '≤'], Beyond::Below), (['>', '≥'], Beyond::Above)] {
        if let Some(rest) = cell.strip_prefix(signs) {
            return (Some(beyond), rest.trim_start_matches('=').trim_start());
        }
    }
    (None, cell)
}

/// Whether `text` has a minus sign or an accountant's brackets, and what is left of it.
fn split_sign(text: &str) -> (bool, &str) {
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    match text.strip_prefix(['-', '−']).or_else(bracketed) {
        Some(rest) => (true, rest.trim()),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// The currency that `text` starts with, which may be empty, and the rest. Up to two capitals may name the country
/// before a sign, as in `US$`.
fn split_currency(text: &str) -> (&str, &str) {
    let country = text.bytes().take(2).take_while(u8::is_ascii_uppercase).count();
    let rest = text[country..]
        .strip_prefix(CURRENCY_SIGNS)
        .or_else(|| CURRENCY_NAMES.iter().find_map(|name| text.strip_prefix(name)))
        .unwrap_or(text);
    (&text[..text.len() - rest.len()], rest.trim_start())
}

/// The bytes at the start of `text` that can belong to a number. They end with a digit.
fn figure_length(text: &str) -> usize {
    let (mut length, mut previous) = (0, ' ');
    for (at, letter) in text.char_indices() {
        let is_exponent =
            matches!((previous, letter), ('0'..='9', 'e' | 'E') | ('e' | 'E', '+' | '-'));
        if letter.is_ascii_digit() {
            length = at + 1;
        } else if !is_exponent && !".,'’ \u{a0}\u{202f}\u{2009}".contains(letter) {
            break;
        }
        previous = letter;
    }
    length
}

/// Whether `word` can follow a number as its unit: `%`, `€`, `°C`, `kg/m2`, `sq ft`, or nothing.
fn is_unit(word: &str) -> bool {
    let is_symbol = |letter: char| {
        letter.is_alphabetic() || "%‰°".contains(letter) || CURRENCY_SIGNS.contains(&letter)
    };
    let is_part = |part: &str| {
        part.strip_prefix('/').unwrap_or(part).starts_with(is_symbol)
            && part
                .chars()
                .all(|letter| is_symbol(letter) || letter.is_numeric() || "/^·.".contains(letter))
    };
    word.split_whitespace().all(is_part)
        && word.split_whitespace().count() <= 2
        && !NO_UNITS.iter().any(|ending| word.eq_ignore_ascii_case(ending))
}
