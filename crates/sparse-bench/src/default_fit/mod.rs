//! The fit with no options beside `cv.glmnet`: its [speed], and how well it [predicts](prediction).

mod glmnet;
mod prediction;
mod speed;
mod table;

use anyhow::Result;
use glmnet::Glmnet;
pub(crate) use speed::median;
pub(crate) use table::{Figures, Table};

use crate::speed::Harness;

pub(crate) const NAMES: [&str; 6] =
    ["default", "default-corpus", "default-slow", "corpus", "wide", "simulation"];

/// Runs the workload of this `name`, and returns what it missed.
pub(crate) fn run(name: &str, harness: &Harness) -> Result<Vec<String>> {
    let peer = &mut harness.peers.as_ref().map(Glmnet::start).transpose()?;
    let missed = match name {
        "default" => speed::shapes(harness, peer),
        "default-corpus" => speed::corpus(harness, peer),
        "default-slow" => speed::slow(harness),
        "corpus" => prediction::corpus(peer),
        "wide" => prediction::wide(peer),
        _ => prediction::simulation(peer),
    };
    println!();
    Ok(missed?.into_iter().map(|what| format!("{name}: {what}")).collect())
}

pub(crate) fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
