//! Development tasks, run as `cargo xtask VERB`.

mod bench;
mod ci;
#[cfg(test)]
mod circles;
mod codegen;
#[cfg(test)]
mod links;
mod publish;
mod release;
mod reproduce;
mod shell;
mod workspace;

use clap::Parser;

/// Development tasks of the Sparsefit workspace.
#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Verb {
    Bench(bench::Bench),
    Ci(ci::Ci),
    Codegen(codegen::Codegen),
    Publish(publish::Publish),
    Release(release::Release),
    Reproduce(reproduce::Reproduce),
}

fn main() -> anyhow::Result<()> {
    match Verb::parse() {
        Verb::Bench(bench) => bench.run(),
        Verb::Ci(ci) => ci.run(),
        Verb::Codegen(codegen) => codegen.run(),
        Verb::Publish(publish) => publish.run(),
        Verb::Release(release) => release.run(),
        Verb::Reproduce(reproduce) => reproduce.run(),
    }
}
