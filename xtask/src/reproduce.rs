//! `cargo xtask reproduce`.

use anyhow::Result;
use clap::Args;

use crate::shell::{cargo, run};

/// Rerun the source papers' examples, and write docs/papers.md with its plots
#[derive(Args)]
pub(crate) struct Reproduce {}

impl Reproduce {
    pub(crate) fn run(&self) -> Result<()> {
        run(&mut cargo("run --release --package sparse-bench --bin reproduce -- docs"))
    }
}
