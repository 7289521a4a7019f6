//! Benchmarks of how good the answers are. Each prints a table and returns what it missed.

mod fienup;
mod predict;
mod real;
mod recovery;

use std::path::Path;

use anyhow::Result;

use crate::speed::Peers;

pub(crate) const NAMES: [&str; 5] = ["real", "predict", "phase", "fourier", "transition"];

pub(crate) fn run(
    name: &str,
    effort: f64,
    scratch: &Path,
    peers: Option<&Peers>,
) -> Result<Vec<String>> {
    match name {
        "real" => real::run(effort),
        "predict" => predict::run(peers),
        "phase" => recovery::phase(effort),
        "fourier" => recovery::fourier(effort),
        _ => recovery::transition(effort, scratch),
    }
}
