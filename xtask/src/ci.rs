//! `cargo xtask ci`.

use anyhow::Result;
use clap::Args;

use crate::shell::{cargo, run};
use crate::workspace::published;

/// Run the lints, build the docs, and check each crate by itself, with no feature and with each alone
#[derive(Args)]
pub(crate) struct Ci {}

impl Ci {
    pub(crate) fn run(&self) -> Result<()> {
        run(&mut cargo("fmt --all --check"))?;
        run(&mut cargo("clippy --workspace --all-targets --locked -- -D warnings"))?;
        run(cargo("doc --lib --no-deps").env("RUSTDOCFLAGS", "-D warnings"))?;
        for package in published()? {
            let features = package.features.keys().filter(|feature| *feature != "default");
            for feature in [""].into_iter().chain(features.map(String::as_str)) {
                eprintln!("{} with [{feature}]", package.name);
                let selection = format!(
                    "--package {} --no-default-features --features={feature}",
                    package.name
                );
                run(&mut cargo(&format!("clippy --quiet {selection} -- -D warnings")))?;
            }
        }
        Ok(())
    }
}
