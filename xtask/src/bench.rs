//! `cargo xtask bench`.

use anyhow::Result;
use clap::Args;

use crate::shell::{cargo, run};

/// Run the benchmarks in a release build
#[derive(Args)]
#[command(disable_help_flag = true)]
pub(crate) struct Bench {
    /// Workloads and options; `cargo xtask bench --help` lists them
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<String>,
}

impl Bench {
    pub(crate) fn run(&self) -> Result<()> {
        run(cargo("run --release --package sparse-bench --bin bench --").args(&self.arguments))
    }
}
