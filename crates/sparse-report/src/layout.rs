//! Numbers, names and tables as people read them.

use unicode_width::UnicodeWidthStr;

/// `text` with control characters spelled out, so that a name in a file cannot steer the terminal. So are
/// the two characters that XML forbids besides.
pub fn printable(text: &str) -> String {
    let is_unsafe = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
    let spell = |c: char| {
        if c.is_control() || is_unsafe(c) { c.escape_default().to_string() } else { c.into() }
    };
    text.chars().map(spell).collect()
}

/// `value` to `digits` significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let scientific = format!("{value:.*e}", digits - 1);
    let rounded: f64 = scientific.parse().unwrap_or(value);
    if (1e-4..1e12).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// A figure such as R², with no minus sign if it rounds to zero.
pub fn four_decimals(value: f64) -> String {
    format!("{value:.4}").replace("-0.0000", "0.0000")
}

/// A value of f.
pub fn value(value: f64) -> String {
    significant(value, 10)
}

/// Pads numbers so that their decimal points line up.
pub fn aligned(numbers: Vec<String>) -> Vec<String> {
    let whole = |number: &String| number.find(['.', 'e']).unwrap_or(number.len());
    let widest = numbers.iter().map(whole).max().unwrap_or(0);
    numbers.iter().map(|number| " ".repeat(widest - whole(number)) + number).collect()
}

/// Indented lines whose cells line up on the left. A column of empty cells takes no room.
pub fn table(rows: impl IntoIterator<Item = impl AsRef<[String]>>) -> String {
    let printed = |row: &[String]| Vec::from_iter(row.iter().map(|cell| printable(cell)));
    let rows = Vec::from_iter(rows.into_iter().map(|row| printed(row.as_ref())));
    let width = |j: usize| rows.iter().map(|row| row[j].width()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..rows.first().map_or(0, Vec::len)).map(width));
    let line = |row: &Vec<String>| {
        let padded = row
            .iter()
            .zip(&widths)
            .filter(|&(_, &width)| width > 0)
            .map(|(cell, width)| format!("  {cell}{}", " ".repeat(width - cell.width())));
        format!("{}\n", padded.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}
