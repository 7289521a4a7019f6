//! What the text of one cell means.

use crate::is_missing_number;

/// The mark between the whole and the fractional part of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// Whether `cell` is one of the marks with which statistics offices withhold a figure, but which could as well be
/// a slip or a level. So is the error of a formula.
pub fn is_withheld(cell: &str) -> bool {
    is_formula_error(cell)
        || matches!(
            cell,
            "x" | "X" | "F" | "*" | "**" | "/" | "·" | "•" | ": c" | ": z" | ":c" | ":z"
        )
}

/// Whether `cell` is the error of a spreadsheet's formula, such as `#DIV/0!`.
pub fn is_formula_error(cell: &str) -> bool {
    cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ')
}

/// A number in the form of accountants, `(5)` or `5-` for −5, or in full-width digits, in its usual form.
pub(super) fn respelled(cell: &str) -> Option<String> {
    let narrow = |letter: char| match letter {
        '！'..='～' => {
            char::from_u32(u32::from(letter) - u32::from('！') + u32::from('!')).unwrap_or(letter)
        }
        _ => letter,
    };
    let cell: String = cell.chars().map(narrow).collect();
    let negated = cell.strip_suffix('-').or_else(|| cell.strip_prefix('(')?.strip_suffix(')'));
    Some(negated.map(|size| format!("-{size}")).unwrap_or(cell.clone()))
        .filter(|cell| is_number(cell))
}

/// The number in `cell`, which may be infinite but is never NaN.
#[inline]
pub fn number(cell: &str, decimal: Decimal) -> Option<f64> {
    if decimal == Decimal::Point
        && let Ok(number) = cell.parse::<f64>()
    {
        return (!number.is_nan()).then_some(number);
    }
    normalized(cell, decimal)?.parse().ok().filter(|number: &f64| !number.is_nan())
}

/// `cell` with a decimal point, an ASCII minus, an `e` for Fortran's `D`, and no marks between
/// groups of three digits. `None` if such marks stand anywhere else.
fn normalized(cell: &str, decimal: Decimal) -> Option<String> {
    // No letter but that of an exponent stands in a number, unless it is `inf` or `infinity`. So most words are turned
    // away here, before anything is allocated.
    let is_foreign = |letter: char| letter.is_alphabetic() && !"eEdD".contains(letter);
    if cell.contains(is_foreign)
        && !cell.trim_start_matches(['-', '−', '+']).starts_with(['i', 'I'])
    {
        return None;
    }
    let (mark, grouping) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let is_grouping = |c: char| c == grouping || " '’\u{a0}\u{202f}\u{2009}".contains(c);
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
    if whole.contains(is_grouping) {
        let groups: Vec<_> = whole.split(is_grouping).collect();
        let is_digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
        if !(leads && groups.iter().all(is_digits) && groups[1..].iter().all(|g| g.len() == 3)) {
            return None;
        }
    }
    let normalize = |c: char| match c {
        '−' => '-',
        'D' | 'd' if !fraction.is_empty() => 'e',
        _ if c == mark => '.',
        _ => c,
    };
    let is_clean = !fraction.contains(is_grouping);
    is_clean.then(|| cell.chars().filter(|&c| !is_grouping(c)).map(normalize).collect())
}

/// Whether `cell` is a number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    number(cell, Decimal::Point).or_else(|| number(cell, Decimal::Comma)).is_some()
}

/// Whether `cell` is neither a number nor a mark for a missing one.
pub fn is_word(cell: &str) -> bool {
    !is_number(cell) && !is_missing_number(cell)
}

/// Whether `cell` is a number once currency signs, percent signs and brackets are removed.
pub(super) fn is_formatted_amount(cell: &str) -> bool {
    const SIGNS: [char; 8] = ['$', '€', '£', '¥', '₹', '%', '(', ')'];
    cell.contains(SIGNS) && is_number(cell.replace(SIGNS, "").trim())
}

/// Whether `cell` is a complex number as NumPy, MATLAB or R print one.
pub fn is_complex(cell: &str) -> bool {
    let body = cell.trim_matches(['(', ')']).strip_suffix(['i', 'j']).unwrap_or("");
    body.contains(|c: char| c.is_ascii_digit())
        && body.chars().all(|c| c.is_ascii_digit() || "+-.eE ".contains(c))
}
