//! Fine-mapping: sets of substitutes beside the credible sets of susieR, on the genotypes that it ships.

use std::fs;

use anyhow::{Context, Error, Result};
use serde::Deserialize;
use sparse_engine::Sizes;
use sparse_linalg::{Dense, Order};

use super::{ask, mean};
use crate::default_fit::{Table, median};
use crate::problems::{Generator, product};
use crate::speed::{Harness, timed};

const SCRIPT: &str = include_str!("../../peers/susie_peer.R");
const DRAWS: usize = 150;
/// The effects explain a fifth of the variance.
const SNR: f64 = 0.25;
/// The least share of sets that hold an effect, and how many times as fast as the peer we must be.
const LEAST_COVERAGE: f64 = 0.93;
const LEAST_SPEED: f64 = 8.0;

/// The sets of one draw, and the seconds that they took.
#[derive(Deserialize)]
struct Sets {
    sets: Vec<Vec<usize>>,
    seconds: f64,
}

/// Prints the figures of some `draws`, each with its true columns. Returns the coverage, the power and the seconds.
fn summarize(name: &str, draws: &[(Vec<usize>, Sets)]) -> [f64; 3] {
    let sets =
        || draws.iter().flat_map(|(truth, found)| found.sets.iter().map(move |set| (truth, set)));
    let coverage = mean(&Vec::from_iter(
        sets().map(|(truth, set)| f64::from(set.iter().any(|j| truth.contains(j)))),
    ));
    let caught = draws.iter().flat_map(|(truth, found)| {
        truth.iter().map(|j| f64::from(found.sets.concat().contains(j)))
    });
    let (power, size) =
        (mean(&Vec::from_iter(caught)), median(sets().map(|(_, set)| set.len() as f64).collect()));
    let seconds = median(draws.iter().map(|(_, found)| found.seconds).collect());
    println!(
        "  {name:<12}coverage {coverage:.3}, power {power:.3}, median size {size}, {seconds:.4} s"
    );
    [coverage, power, seconds]
}

pub(super) fn run(harness: &Harness) -> Result<Vec<String>> {
    let (mut peer, file) =
        harness.peers.as_ref().context("`substitutes` needs --peers")?.start_r(SCRIPT)?;
    let [rows, columns]: [usize; 2] = peer.ask().map_err(Error::msg).context("susieR")?;
    let genotypes = Vec::from_iter(
        fs::read(&file)?.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)),
    );
    let (genotypes, mut random) =
        (Dense::new(genotypes, rows, columns, Order::ColumnMajor)?, Generator::new(3));
    println!(
        "substitutes: {DRAWS} draws of 1 to 3 effects on {rows} × {columns} genotypes, by `swap` and EBIC up to size 5"
    );
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for draw in 0..DRAWS {
        let truth = random.sparse_normal(columns, 1 + draw % 3);
        let table = Table::whole(
            "",
            "least-squares",
            &genotypes,
            random.noisy(&product(&genotypes, &truth), SNR),
        );
        let sizes = Some(Sizes::Several((0..=5).collect()));
        let (seconds, found) =
            timed(|| ask(&table, sizes, |request| request.questions.substitutes = true));
        let sets = found?.uncertainty.substitutes.context("no sets")?.sets;
        let sets = sets
            .iter()
            .map(|set| set.members.iter().map(|member| member.indices[0]).collect())
            .collect();
        ours.push((truth.support().to_vec(), Sets { sets, seconds }));
        fs::write(&file, Vec::from_iter(table.target.iter().flat_map(|y| y.to_le_bytes())))?;
        theirs.push((truth.support().to_vec(), peer.ask().map_err(Error::msg)?));
    }
    let ([coverage, power, seconds], peer) =
        (summarize("Sparsefit", &ours), summarize("susieR", &theirs));
    println!("  {:.1} times as fast", peer[2] / seconds);
    let missed = [
        (coverage < LEAST_COVERAGE).then(|| format!("a coverage of {LEAST_COVERAGE}")),
        (power < peer[1]).then(|| "the power of susieR".into()),
        (peer[2] < LEAST_SPEED * seconds).then(|| format!("{LEAST_SPEED}× susieR")),
    ];
    Ok(missed.into_iter().flatten().collect())
}
