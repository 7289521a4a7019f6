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
