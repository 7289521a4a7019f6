//! Standard output, for results.

use std::io::{ErrorKind, Write};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{Failure, terminal};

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
        self.print_alone(&Noted { report, notes: terminal::take_notes() }, text)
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
