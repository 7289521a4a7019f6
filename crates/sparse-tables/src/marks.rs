//! The usual marks of a missing value.

/// Whether `cell` marks a missing value in any column.
pub fn is_missing(cell: &str) -> bool {
    const SPELLINGS: [&str; 12] =
        ["", "NA", "N/A", "n.a.", "NaN", "-NaN", "null", "#N/A", "#NA", "<NA>", "\\N", "?"];
    // These two are sodium and a name.
    cell.len() <= 4
        && !matches!(cell, "Na" | "Nan")
        && SPELLINGS.iter().any(|spelling| cell.eq_ignore_ascii_case(spelling))
}

/// Whether `cell` marks a missing value in a numeric column. In a text column, the further
/// spellings here may be real categories. The dots, the colon and the letters in brackets are those of statistics offices.
pub fn is_missing_number(cell: &str) -> bool {
    const SPELLINGS: [&str; 29] = [
        "Na", "Nan", "NaT", "None", "nil", "missing", "-", "--", "---", "–", "—", ".", "..", "...",
        "…", ":", "n.a", "n/d", "n.d.", "(NA)", "(D)", "(S)", "(X)", "(Z)", "[c]", "[u]", "[w]",
        "[x]", "[z]",
    ];
    is_missing(cell) || SPELLINGS.iter().any(|spelling| cell.eq_ignore_ascii_case(spelling))
}

/// The numbers that the user's `marks` stand for. A column of single precision holds a mark such as −99.9 rounded.
pub fn numeric_marks(marks: &[String]) -> Vec<f64> {
    let numbers = marks.iter().flat_map(|mark| mark.parse::<f64>());
    // A whole number that rounding gives may well be a true value.
    let rounded = |mark: f64| Some(f64::from(mark as f32)).filter(|single| single.fract() != 0.0);
    numbers.flat_map(|mark| [Some(mark), rounded(mark)]).flatten().collect()
}
