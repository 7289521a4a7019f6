//! The two ways in which a command fails, and their exit statuses.

use std::fmt::Display;
use std::process::ExitCode;

pub(crate) struct Failure {
    status: u8,
    message: String,
}

impl Failure {
    /// The data, or a file, is at fault.
    pub(crate) fn data(message: impl Display) -> Self {
        Self { status: 1, message: message.to_string() }
    }

    /// The command line is at fault.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self { status: 2, message: message.to_string() }
    }

    pub(crate) fn report(self) -> ExitCode {
        crate::terminal::say("error", &self.message);
        ExitCode::from(self.status)
    }
}

impl From<sparse_io::Error> for Failure {
    fn from(error: sparse_io::Error) -> Self {
        Self::data(error)
    }
}

impl From<sparse_core::Error> for Failure {
    fn from(error: sparse_core::Error) -> Self {
        use sparse_core::Error::{Unknown, Unsupported};
        match error {
            Unsupported { .. } | Unknown { .. } => Self::usage(error),
            _ => Self::data(error),
        }
    }
}
