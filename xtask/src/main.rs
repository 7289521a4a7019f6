//! Development tasks, run as `cargo xtask VERB`.

mod bench;
mod shell;

use clap::Parser;

/// Development tasks of the Sparsefit workspace.
#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Verb {
    Bench(bench::Bench),
}

fn main() -> anyhow::Result<()> {
    match Verb::parse() {
        Verb::Bench(bench) => bench.run(),
    }
}
