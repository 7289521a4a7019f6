//! Standard error, for notes and errors.

use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use sparse_report::layout::printable;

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

/// The notes that have been written since this was last called.
pub(crate) fn take_notes() -> Vec<String> {
    std::mem::take(&mut *NOTES.lock().unwrap_or_else(PoisonError::into_inner))
}
