//! A folder of files, and the command run inside it.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const DIABETES: &str = include_str!("../../data/diabetes.csv");

pub(crate) struct Folder(TempDir);

pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| std::fs::write(folder.path(name), text).unwrap());
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The command with arguments that are separated by spaces. `DATA` stands for the folder of
    /// real data.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let expand = |word: &str| match word.strip_prefix("DATA/") {
            Some(file) => data_file(file).into_os_string(),
            None => word.into(),
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_sparsefit"));
        command.current_dir(&self.0).args(arguments.split_whitespace().map(expand));
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        let outcome = self.run(&format!("{arguments} --json"));
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        serde_json::from_str(&outcome.stdout).unwrap()
    }

    /// Asserts that the command exits with `status`, prints no result, and says `message`.
    #[track_caller]
    pub(crate) fn refuses(&self, arguments: &str, status: i32, message: &str) {
        let outcome = self.run(arguments);
        assert!(outcome.stderr.contains(message), "`{arguments}` said: {}", outcome.stderr);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(status), ""), "{arguments}");
    }
}

pub(crate) fn data_file(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("SPARSEFIT_DATA").expect("SPARSEFIT_DATA names the data"))
        .join(name)
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub(crate) fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(number).collect()
}
