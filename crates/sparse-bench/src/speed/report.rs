//! The table of one workload, and what it missed.

use std::fmt;

use serde::Serialize;

use super::workloads::{Problem, Rival, Workload};

/// One of our solvers, or one peer.
#[derive(Serialize)]
pub(super) struct Row {
    pub(super) name: String,
    times: Vec<f64>,
    value: f64,
    pub(super) passes: Option<usize>,
    pub(super) peak_megabytes: Option<f64>,
    /// The ratio to this peer that we must reach.
    must: f64,
    /// Why a peer has no figures.
    pub(super) trouble: Option<String>,
}

impl Row {
    pub(super) fn new(name: &str) -> Self {
        let (name, times) = (name.into(), Vec::new());
        Self {
            name,
            times,
            value: 0.0,
            passes: None,
            peak_megabytes: None,
            must: 0.0,
            trouble: None,
        }
    }

    pub(super) fn rival(rival: &Rival) -> Self {
        Self { must: rival.must, ..Self::new(rival.name) }
    }

    /// Turn 0 is the warm-up.
    pub(super) fn record(&mut self, turn: usize, seconds: f64, value: f64) {
        self.value = value;
        if turn > 0 {
            self.times.push(seconds);
            self.times.sort_by(f64::total_cmp);
        }
    }

    /// The median time.
    pub(super) fn seconds(&self) -> f64 {
        self.times.get(self.times.len() / 2).copied().unwrap_or(f64::NAN)
    }
}

#[derive(Serialize)]
pub(crate) struct Report {
    name: &'static str,
    description: String,
    /// Values closer than this are equal: it is the rounding in an exact fit.
    rounding: f64,
    pass_seconds: f64,
    ours: Vec<Row>,
    peers: Vec<Row>,
}

impl Report {
    pub(super) fn new(
        workload: &Workload,
        problem: &Problem,
        pass_seconds: f64,
        ours: Vec<Row>,
        peers: Vec<Row>,
    ) -> Self {
        let (rows, columns) = (problem.matrix.rows(), problem.matrix.columns());
        let description = format!("{rows} × {columns}, {}", workload.description);
        let rounding = 1e-24 * problem.response.iter().map(|b| b * b).sum::<f64>();
        Self { name: workload.name, description, rounding, pass_seconds, ours, peers }
    }

    /// How many times faster `ours` is. It counts only if our value is no worse.
    fn ratio(&self, ours: &Row, peer: &Row) -> Option<f64> {
        let is_no_worse = ours.value <= peer.value + 1e-9 * peer.value.abs() + self.rounding;
        is_no_worse.then(|| peer.seconds() / ours.seconds())
    }

    /// The required ratios that were not reached. `auto` must not be slower than any peer.
    pub(crate) fn missed(&self) -> Vec<String> {
        let mut missed = Vec::new();
        for peer in self.peers.iter().filter(|peer| peer.trouble.is_none()) {
            for (position, ours) in self.ours.iter().enumerate() {
                let must = if position == 0 { peer.must } else { 1.0 };
                if !self.ratio(ours, peer).is_some_and(|ratio| ratio >= must) {
                    missed.push(format!("{}: {} {must}× {}", self.name, ours.name, peer.name));
                }
            }
        }
        missed
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}: {}; one pass takes {:.2} ms",
            self.name,
            self.description,
            1e3 * self.pass_seconds
        )?;
        writeln!(f, "  {:<16}{:>10}{:>18}{:>8}{:>9}", "", "seconds", "value", "passes", "peak MB")?;
        let figures =
            |row: &Row| format!("  {:<16}{:>10.4}{:>18.9e}", row.name, row.seconds(), row.value);
        for row in &self.ours {
            let passes = row.passes.map_or(String::new(), |passes| passes.to_string());
            let peak = row.peak_megabytes.map_or(String::new(), |peak| format!("{peak:.0}"));
            writeln!(f, "{}{passes:>8}{peak:>9}", figures(row))?;
        }
        for peer in &self.peers {
            match (&peer.trouble, self.ratio(&self.ours[0], peer)) {
                (Some(why), _) => writeln!(f, "  {:<16}{why}", peer.name)?,
                (None, Some(ratio)) => {
                    writeln!(f, "{}   {ratio:.1}× (must: {}×)", figures(peer), peer.must)?
                }
                (None, None) => writeln!(f, "{}   no ratio: its value is lower", figures(peer))?,
            }
        }
        Ok(())
    }
}
