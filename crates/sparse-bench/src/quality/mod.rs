//! Benchmarks of how good the answers are. Each prints a table and returns what it missed.

mod fienup;
mod real;
mod recovery;

use std::path::Path;

use anyhow::Result;

pub(crate) const NAMES: [&str; 4] = ["real", "phase", "fourier", "transition"];

pub(crate) fn run(name: &str, effort: f64, scratch: &Path) -> Result<Vec<String>> {
    match name {
        "real" => real::run(effort),
        "phase" => recovery::phase(effort),
        "fourier" => recovery::fourier(effort),
        _ => recovery::transition(effort, scratch),
    }
}
