//! Standard output for results, standard error for the rest, and users' text made safe for both.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use schemars::JsonSchema;
use serde::Serialize;

use crate::Failure;

/// `text` with control characters spelled out, so that a name in a file cannot steer the terminal. So are
/// the two characters that XML forbids besides.
pub(crate) fn printable(text: &str) -> String {
    let is_unsafe = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}');
    let spell = |c: char| {
        if c.is_control() || is_unsafe(c) { c.escape_default().to_string() } else { c.into() }
    };
    text.chars().map(spell).collect()
}

/// Writes one line to standard error. If that fails, there is nobody left to tell.
pub(crate) fn say(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(message));
}

/// The notes that have gone to standard error so far.
static NOTES: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Writes a note to standard error, and keeps it for the JSON report.
pub(crate) fn note(text: String) {
    say("note", &text);
    NOTES.lock().unwrap_or_else(PoisonError::into_inner).push(text);
}

pub(crate) fn notices(file: &Path, notices: &[String]) {
    notices.iter().for_each(|notice| note(format!("{}: {notice}", file.display())));
}

// A report, with the notes on its run. A doc comment would replace the report's own in the schema.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}")]
pub(crate) struct Noted<T> {
    #[serde(flatten)]
    report: T,
    /// The texts that went to standard error as notes.
    notes: Vec<String>,
}

pub(crate) struct Output {
    pub(crate) json: bool,
}

impl Output {
    /// Prints `report` and the notes as JSON, or else what `text` makes.
    pub(crate) fn print(
        &self,
        report: &impl Serialize,
        text: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        let notes = std::mem::take(&mut *NOTES.lock().unwrap_or_else(PoisonError::into_inner));
        self.print_alone(&Noted { report, notes }, text)
    }

    /// As [`print`](Self::print), for a verb that reads no data and so has no notes.
    pub(crate) fn print_alone(
        &self,
        report: &impl Serialize,
        text: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        let json = || serde_json::to_string_pretty(report).map_err(Failure::data);
        let text = if self.json { json()? + "\n" } else { text() };
        let mut stdout = std::io::stdout().lock();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            // A reader such as `head` has seen all that it wants.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            other => other.map_err(|error| Failure::data(format!("standard output: {error}"))),
        }
    }
}
