//! What the coefficient of an indicator is a contrast with, in words.

use std::collections::BTreeMap;

/// The heading of those words in a table.
pub(crate) const HEADING: &str = "against";
/// The most levels that are spelled out.
const MOST_LISTED: usize = 4;

/// The words for a term of `variable`, given the levels of each category that have no coefficient. They are empty unless it
/// `is_indicator`.
pub(crate) fn contrast(
    references: &BTreeMap<String, Vec<String>>,
    variable: &str,
    is_indicator: bool,
) -> String {
    match references.get(variable).map(Vec::as_slice) {
        _ if !is_indicator => String::new(),
        // It marks the gaps of a number, which were filled with the mean.
        None => format!("a known {variable} at its mean"),
        Some(levels) => pooled(levels),
    }
}

/// The words for these `levels` together.
pub(crate) fn pooled(levels: &[String]) -> String {
    match levels {
        [] => String::new(),
        [only] => only.clone(),
        _ if levels.len() > MOST_LISTED => {
            format!("the {} levels not listed, pooled", levels.len())
        }
        [others @ .., last] => format!("{} and {last} pooled", others.join(", ")),
    }
}
