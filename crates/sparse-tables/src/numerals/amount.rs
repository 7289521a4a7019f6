//! Numbers that come with a currency, a unit or a per cent sign, or that are only known to lie beyond a limit.

use std::borrow::Cow;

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
        let (is_bracketed, digits, after) = split_figure(rest)?;
        let (is_trailing, word) = split_trailing_dash(after);
        let signs = [is_negative, is_bracketed, is_trailing].into_iter().filter(|&is| is).count();
        // Only money has a dash for a zero, for no cents, or for a minus after it.
        let has_dash = digits.is_empty() || word != after.trim_start();
        let is_money = is_currency(currency) || is_currency(word);
        if signs > 1
            || !is_unit(word)
            || (has_dash && !is_money)
            || (digits.is_empty() && signs == 0)
        {
            return None;
        }
        let (sign, digits) =
            if digits.is_empty() { ("", "0") } else { (if signs > 0 { "-" } else { "" }, digits) };
        let is_lone_letter = word.len() == 1 && word.starts_with(char::is_alphabetic);
        Some(Self {
            figure: format!("{sign}{digits}"),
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

/// Whether `unit` is a currency and nothing else.
pub fn is_currency(unit: &str) -> bool {
    !unit.is_empty() && split_currency(unit).1.is_empty()
}

/// Whether two units are the same, but for the `s` of a plural and the case of the litre's `L`. It takes two letters to have
/// a plural, so `m` is not `ms`.
pub fn is_same_unit(one: &str, other: &str) -> bool {
    let is_plural = |plural: &str, singular: &str| {
        singular.len() > 1 && plural.strip_suffix('s') == Some(singular)
    };
    let litre = |letter: char| if letter == 'L' { 'l' } else { letter };
    one.chars().map(litre).eq(other.chars().map(litre))
        || is_plural(one, other)
        || is_plural(other, one)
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

/// Whether the number that `text` starts with has a sign or brackets of its own, its digits, which may be none, and the rest.
fn split_figure(text: &str) -> Option<(bool, &str, &str)> {
    let (is_negative, digits, rest) =
        match text.strip_prefix('(').and_then(|rest| rest.split_once(')')) {
            Some((digits, rest)) => (true, digits, rest),
            None => {
                let (is_negative, unsigned) = split_sign(text);
                let (digits, rest) = unsigned.split_at(figure_length(unsigned));
                (is_negative, digits, rest)
            }
        };
    let is_unsigned =
        digits.starts_with(|first: char| first.is_ascii_digit() || ".,".contains(first));
    (digits.is_empty() || (is_unsigned && is_number(digits))).then_some((is_negative, digits, rest))
}

/// Whether the `text` after a number starts with a minus, as in `5- EUR`, and the rest of it. In `493,- €` the dash stands
/// for no cents.
fn split_trailing_dash(text: &str) -> (bool, &str) {
    let no_cents = text.strip_prefix([',', '.']).and_then(|rest| rest.strip_prefix(['-', '–']));
    let minus = text.strip_prefix('-');
    (minus.is_some(), no_cents.or(minus).unwrap_or(text).trim_start())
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

/// The number in `cell`, without any unit or limit, if it is a number or an amount. Codes such as `12B` are neither.
pub fn figure(cell: &str) -> Option<Cow<'_, str>> {
    if is_number(cell) {
        return Some(cell.into());
    }
    Amount::parse(cell).filter(|amount| !amount.may_be_code).map(|amount| amount.figure.into())
}
