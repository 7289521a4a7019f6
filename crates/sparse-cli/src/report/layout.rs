//! Numbers and tables as people read them.

use unicode_width::UnicodeWidthStr;

use crate::terminal::printable;

/// `value` to `digits` significant digits, without trailing zeros.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let scientific = format!("{value:.*e}", digits - 1);
    let rounded: f64 = scientific.parse().unwrap_or(value);
    if (1e-4..1e12).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// A figure such as R², with no minus sign if it rounds to zero.
pub(crate) fn four_decimals(value: f64) -> String {
    format!("{value:.4}").replace("-0.0000", "0.0000")
}

/// A value of f.
pub(crate) fn value(value: f64) -> String {
    significant(value, 10)
}

/// Pads numbers so that their decimal points line up.
pub(crate) fn aligned(numbers: Vec<String>) -> Vec<String> {
    let whole = |number: &String| number.find(['.', 'e']).unwrap_or(number.len());
    let widest = numbers.iter().map(whole).max().unwrap_or(0);
    numbers.iter().map(|number| " ".repeat(widest - whole(number)) + number).collect()
}

/// Indented lines whose cells line up on the left. A column of empty cells takes no room.
pub(crate) fn table<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows.into_iter().map(|row| row.map(|cell| printable(&cell))).collect();
    let widths: [usize; N] =
        std::array::from_fn(|j| rows.iter().map(|row| row[j].width()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let padded = row
            .iter()
            .zip(widths)
            .filter(|&(_, width)| width > 0)
            .map(|(cell, width)| format!("  {cell}{}", " ".repeat(width - cell.width())));
        format!("{}\n", padded.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}
