//! Development tasks, run as `cargo xtask VERB`.

mod bench;
mod reproduce;
mod shell;

use clap::Parser;

/// Development tasks of the Sparsefit workspace.
#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Verb {
    Bench(bench::Bench),
    Reproduce(reproduce::Reproduce),
}

fn main() -> anyhow::Result<()> {
    match Verb::parse() {
        Verb::Bench(bench) => bench.run(),
        Verb::Reproduce(reproduce) => reproduce.run(),
    }
}
