//! How messages write the options that they offer.

/// Writes an option as the user of a front end would type it, given its flag on the command line and its value. The
/// value may be empty.
pub type Spelling = fn(&str, &str) -> String;

/// An option as it is typed on the command line.
pub fn flag(option: &str, value: &str) -> String {
    let quote = if value.contains([' ', ',', '(', '&', '\'']) { "\"" } else { "" };
    format!("--{option} {quote}{value}{quote}").trim_end().into()
}
