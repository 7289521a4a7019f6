//! One run on a case, by a solver of ours or by the peer OKRidge.

use std::time::Duration;

use anyhow::Result;
use serde::Deserialize;
use sparse_core::settings::SettingsMap;
use sparse_core::{Certifier, Constraint, Options, Solver, registry};

use super::cases::{Case, TIME_LIMIT};
use crate::speed::{Peers, timed};

const PEER_SCRIPT: &str = include_str!("../../../peers/okridge_peer.py");
/// OKRidge looks at its clock only between branches, and not at all while it sets up. It is given
/// this many seconds before its process is ended.
const PEER_PATIENCE: f64 = 2.0 * TIME_LIMIT;

/// What a solver of ours reached.
pub(super) struct Answer {
    pub(super) value: f64,
    /// The highest number that the solver or its certificate claims f not to go below.
    pub(super) claimed_bound: f64,
    pub(super) gap: f64,
    pub(super) is_proven: bool,
    /// The time from the data in memory to the solution. The certificate is not timed.
    pub(super) seconds: f64,
}

/// What the peer reached, in terms of our f.
#[derive(Deserialize)]
pub(super) struct PeerAnswer {
    pub(super) value: f64,
    lower_bound: Option<f64>,
    pub(super) seconds: f64,
}

/// Runs `solver` on an objective of its own, so that it finds no cache filled by another.
pub(super) fn solve(case: &Case, solver: &dyn Solver, options: Options<'_>) -> Result<Answer> {
    let (seconds, solved) = timed(|| {
        let data = case.data()?;
        let settings = SettingsMap::from_iter([("ridge".into(), case.ridge.into())]);
        let objective = registry::objective(case.loss.name())?.build(&data, &settings)?;
        let constraint = Constraint::from(case.sparsity).keep(data.intercept());
        let solution = solver.solve_with(&*objective, &constraint, options)?;
        anyhow::Ok((objective, constraint, solution))
    });
    let (objective, constraint, solution) = solved?;
    let certificate = Certifier::default().certify_solution(&*objective, constraint, &solution)?;
    let is_proven = certificate.global.holds();
    // A certificate drops a solver's bound that it can refute, and such a bound must still be seen.
    let claims =
        [solution.lower_bound, certificate.lower_bound, is_proven.then_some(certificate.value)];
    Ok(Answer {
        value: certificate.value,
        claimed_bound: claims.into_iter().flatten().fold(f64::NEG_INFINITY, f64::max),
        gap: certificate.gap.unwrap_or(1.0),
        is_proven,
        seconds,
    })
}

/// Runs OKRidge on a case of least squares.
///
/// # Errors
/// The peer is missing, fails or overruns.
pub(super) fn ask_peer(case: &Case, peers: &Peers) -> Result<PeerAnswer> {
    let data = case.data()?;
    // OKRidge has no intercept. Since the columns are centred, centring the response stands for one.
    let columns = Vec::from_iter((0..data.columns()).filter(|&j| Some(j) != data.intercept()));
    let rows = data.rows() as f64;
    let mean = data.intercept().map_or(0.0, |_| data.response().iter().sum::<f64>() / rows);

    let mut numbers =
        vec![rows, columns.len() as f64, case.sparsity as f64, case.ridge, TIME_LIMIT];
    numbers.extend(data.columns_at(&columns));
    numbers.extend(data.response().iter().map(|y| y - mean));
    peers.run_within(PEER_SCRIPT, &numbers, Duration::from_secs_f64(PEER_PATIENCE))
}

impl PeerAnswer {
    /// The same share as the gap of our answers, given that least squares never goes below 0.
    pub(super) fn gap(&self) -> f64 {
        self.lower_bound.map_or(1.0, |bound| (self.value - bound.max(0.0)) / self.value)
    }
}
