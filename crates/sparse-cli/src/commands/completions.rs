//! `sparsefit completions`.

use clap::{Args, Command};
use clap_complete::Shell;

use crate::Failure;
use crate::output::Output;

/// Print a script that completes verbs and flags in a shell
#[derive(Args)]
pub(crate) struct Completions {
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(&self, mut command: Command, output: &Output) -> Result<(), Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "sparsefit", &mut script);
        let script = String::from_utf8_lossy(&script).into_owned();
        output.print_alone(&serde_json::json!({ "script": script }), || script.clone())
    }
}
