//! The two ways in which a command fails, and their exit statuses.

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use sparse_model::Faults;

pub(crate) struct Failure {
    status: u8,
    messages: Vec<String>,
}

impl Failure {
    /// The data, or a file, is at fault.
    pub(crate) fn data(message: impl Display) -> Self {
        Self { status: 1, messages: vec![message.to_string()] }
    }

    /// The command line is at fault.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self { status: 2, messages: vec![message.to_string()] }
    }

    /// All that is wrong with `file`. Its notices are printed at once, since they may explain the faults.
    pub(crate) fn of_file(file: &Path, faults: impl Into<Faults>) -> Self {
        let faults = faults.into();
        crate::terminal::notices(file, &faults.notices);
        faults.into()
    }

    pub(crate) fn report(self) -> ExitCode {
        self.messages.iter().for_each(|message| crate::terminal::say("error", message));
        ExitCode::from(self.status)
    }
}

impl From<sparse_io::Error> for Failure {
    fn from(error: sparse_io::Error) -> Self {
        Self { status: 1, messages: error.messages() }
    }
}

impl From<sparse_core::Error> for Failure {
    fn from(error: sparse_core::Error) -> Self {
        Faults::from(error).into()
    }
}

impl From<Faults> for Failure {
    fn from(faults: Faults) -> Self {
        Self { status: 1 + u8::from(faults.is_misuse), messages: faults.messages }
    }
}
