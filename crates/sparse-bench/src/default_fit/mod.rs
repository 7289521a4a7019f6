//! The fit with no options beside `cv.glmnet`: its [speed], how well it [predicts](prediction), and how well it does so with [terms].

mod prediction;
mod r_peer;
mod speed;
mod table;
mod terms;

use anyhow::Result;
use r_peer::{Method, RPeer};
pub(crate) use speed::median;
pub(crate) use table::{Figures, Table};

use crate::speed::Harness;

pub(crate) const NAMES: [&str; 10] = [
    "default",
    "default-corpus",
    "default-slow",
    "corpus",
    "wide",
    "simulation",
    "terms",
    "terms-ames",
    "hierarchies",
    "pairs-wide",
];

/// Runs the workload of this `name`, and returns what it missed.
pub(crate) fn run(name: &str, harness: &Harness) -> Result<Vec<String>> {
    let peer = &mut harness.peers.as_ref().map(RPeer::start).transpose()?;
    let missed = match name {
        "default" => speed::shapes(harness, peer),
        "default-corpus" => speed::corpus(harness, peer),
        "default-slow" => speed::slow(harness),
        "corpus" => prediction::corpus(peer),
        "wide" => prediction::wide(peer),
        "terms" => terms::corpus(harness, peer),
        "terms-ames" => terms::ames(),
        "hierarchies" => terms::hierarchies(),
        "pairs-wide" => terms::pairs_wide(),
        _ => prediction::simulation(peer),
    };
    println!();
    Ok(missed?.into_iter().map(|what| format!("{name}: {what}")).collect())
}

pub(crate) fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
