//! The program behind `cargo xtask reproduce`.

use anyhow::Context;

fn main() -> anyhow::Result<()> {
    let folder = std::env::args_os().nth(1).context("usage: reproduce FOLDER")?;
    sparse_bench::papers::write(folder.as_ref())
}
