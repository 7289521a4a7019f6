//! Finding the names that people type, and listing names for them.

use sparse_core::{Error, Result};
use unicode_normalization::UnicodeNormalization;

/// The most items that a message spells out.
const MOST_LISTED: usize = 6;
/// The most pieces that one name is taken to have been split into.
const MOST_PIECES: usize = 12;

/// What is left of `name` without its letter case, its Unicode form, spaces around it and a comment mark before it.
pub fn fold(name: &str) -> String {
    name.trim()
        .trim_start_matches(['#', '%'])
        .trim_start()
        .nfkc()
        .collect::<String>()
        .to_lowercase()
}

/// The position of `name` among the `names` of some `kind`. If none is exactly that, they are compared by [`fold`].
///
/// # Errors
/// None matches, or several do.
pub fn find(kind: &str, names: &[&str], name: &str) -> Result<usize> {
    if let Some(position) = names.iter().position(|other| *other == name) {
        return Ok(position);
    }
    let folded = fold(name);
    let mut alike = (0..names.len()).filter(|&j| fold(names[j]) == folded);
    match (alike.next(), alike.next()) {
        (Some(position), None) => Ok(position),
        (Some(first), Some(second)) => Err(Error::invalid(
            format!("`{name}`"),
            format!("could be {kind} `{}` or `{}`; spell it exactly", names[first], names[second]),
        )),
        (None, _) => Err(Error::unknown(kind, name, names.iter().copied())),
    }
}

/// The names in a list that was split at its commas into `pieces`. Unless every piece `exists`, neighbours are
/// joined again where that makes a name.
pub fn rejoin(pieces: &[String], exists: impl Fn(&str) -> bool) -> Vec<String> {
    if pieces.iter().all(|piece| exists(piece)) {
        return pieces.to_vec();
    }
    let (mut names, mut rest) = (Vec::new(), pieces);
    while !rest.is_empty() {
        let length =
            (2..=rest.len().min(MOST_PIECES)).rfind(|&k| exists(&rest[..k].join(","))).unwrap_or(1);
        names.push(rest[..length].join(","));
        rest = &rest[length..];
    }
    names
}

/// "a, b and c", or the first few `items` and the number of the others.
pub fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items = items.into_iter();
    let mut shown = Vec::from_iter(items.by_ref().take(MOST_LISTED).map(|item| item.to_string()));
    if let others @ 1.. = items.count() {
        shown.push(format!("{others} more"));
    }
    let last = shown.pop().unwrap_or_default();
    if shown.is_empty() { last } else { format!("{} and {last}", shown.join(", ")) }
}

/// The start of `text` in backquotes, for a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
