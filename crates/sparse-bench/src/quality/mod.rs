//! Benchmarks of how good the answers are. Each prints a table and returns what it missed.

mod bounds;
mod fienup;
mod portfolios;
mod predict;
mod real;
mod recovery;

use std::path::Path;

use anyhow::Result;

use crate::speed::Peers;

pub(crate) const NAMES: [&str; 11] = [
    "real",
    "predict",
    "phase",
    "fourier",
    "transition",
    "bound-tall",
    "bound-ridge",
    "bound-logistic",
    "bound-real",
    "tracking",
    "frontier",
];

pub(crate) fn run(
    name: &str,
    effort: f64,
    scratch: &Path,
    peers: Option<&Peers>,
) -> Result<Vec<String>> {
    match name {
        "real" => real::run(effort),
        "predict" => predict::run(peers),
        "tracking" => portfolios::tracking(effort, peers),
        "frontier" => portfolios::frontier(effort, peers),
        "phase" => recovery::phase(effort),
        "fourier" => recovery::fourier(effort),
        _ if name.starts_with("bound-") => bounds::run(name, effort, peers),
        _ => recovery::transition(effort, scratch),
    }
}
