//! Numbers, sizes and pairs as they are typed.

use sparse_core::settings::check;
use sparse_engine::Sizes;

/// The longest range of sizes.
const MOST_SIZES: usize = 10_000;

/// Parses a number that `check` accepts.
pub(super) fn checked(text: &str, check: fn(&f64) -> Result<(), String>) -> Result<f64, String> {
    let number = text.parse().map_err(|_| "must be a number".to_string())?;
    check(&number).map(|()| number)
}

pub(crate) fn non_negative(text: &str) -> Result<f64, String> {
    checked(text, check::non_negative)
}

/// A size, a range such as 1..20, or a list of either.
pub(crate) fn sizes(text: &str) -> Result<Sizes, String> {
    let size =
        |text: &str| text.trim().parse::<usize>().map_err(|_| format!("`{text}` is no size"));
    let mut all = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once("..").unwrap_or((part, part));
        match (size(first)?, size(last.trim_start_matches('='))?) {
            (first, last) if first > last || last - first > MOST_SIZES => {
                return Err(format!("`{part}` must ascend, by at most {MOST_SIZES}"));
            }
            (first, last) => all.extend(first..=last),
        }
    }
    all.sort_unstable();
    all.dedup();
    Ok(if text.contains([',', '.']) { Sizes::Several(all) } else { Sizes::One(all[0]) })
}

/// The two sides of the first `=` in `text`, which must have this `form`.
pub(crate) fn pair(text: &str, form: &str) -> Result<(String, String), String> {
    let (left, right) = text.split_once('=').ok_or_else(|| format!("must have the form {form}"))?;
    Ok((left.into(), right.into()))
}
