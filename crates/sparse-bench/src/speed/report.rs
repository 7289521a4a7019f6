//! The table of one workload, what it missed, and the chart of all.

use std::fmt;

use anyhow::Result;
use plotters::prelude::*;
use serde::{Deserialize, Serialize};

use super::problem::{Problem, Workload};
use super::tasks::{Task, Values};
use crate::plot::COLORS;

/// The time within which the workload `dct` must be solved.
const DCT_SECONDS: f64 = 4.0;

/// One of our solvers, or one peer.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) name: String,
    times: Vec<f64>,
    /// Empty for a run that was stopped.
    values: Values,
    pub(super) passes: Option<usize>,
    pub(super) peak_megabytes: Option<f64>,
    /// The ratio to this peer that we must reach.
    must: f64,
    /// Why a peer has no figures.
    pub(super) trouble: Option<String>,
}

impl Row {
    pub(super) fn new(name: &str, must: f64) -> Self {
        Self { name: name.into(), must, ..Self::default() }
    }

    /// Turn 0 is the warm-up, whose time stands only until there is another.
    pub(super) fn record(&mut self, turn: usize, seconds: f64, values: Values) {
        self.values = values;
        self.times.push(seconds);
        if turn == 0 {
            self.times = vec![seconds];
        }
    }

    /// Its name, its time and its value at the largest size, as a line of a table.
    pub(super) fn figures(&self) -> String {
        let outcome = match self.values.last_key_value() {
            Some((size, value)) => format!("{value:>18.9e}{size:>5}"),
            None => format!("{:>23}", "stopped unfinished"),
        };
        format!("  {:<18}{:>10.4}{outcome}", self.name, self.seconds())
    }

    /// The median time.
    pub(super) fn seconds(&self) -> f64 {
        let mut times = self.times[usize::from(self.times.len() > 1)..].to_vec();
        times.sort_by(f64::total_cmp);
        times.get(times.len() / 2).copied().unwrap_or(f64::NAN)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Report {
    name: String,
    description: String,
    /// Values closer than this are equal: it is the rounding in an exact fit.
    rounding: f64,
    matrix_megabytes: f64,
    is_path: bool,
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
        Self {
            name: workload.name.into(),
            description: format!("{rows} × {columns}, {}", workload.description),
            rounding: 1e-22 * problem.response.iter().map(|b| b * b).sum::<f64>(),
            matrix_megabytes: 8e-6 * (rows * columns) as f64,
            is_path: matches!(workload.task, Task::Path { .. } | Task::Validate { .. }),
            pass_seconds,
            ours,
            peers,
        }
    }

    /// The first solver's seconds and peak megabytes.
    pub(super) fn cost(&self) -> (f64, f64) {
        (self.ours[0].seconds(), self.ours[0].peak_megabytes.unwrap_or(f64::NAN))
    }

    /// How many times faster `ours` is. It counts only if our value is no worse at any size that the peer gives.
    fn ratio(&self, ours: &Row, peer: &Row) -> Result<f64, usize> {
        let is_better = |(size, value): &(&usize, &f64)| {
            ours.values
                .get(size)
                .is_some_and(|own| *own > *value + 1e-8 * value.abs() + self.rounding)
        };
        peer.values
            .iter()
            .find(is_better)
            .map_or(Ok(peer.seconds() / ours.seconds()), |(&size, _)| Err(size))
    }

    /// The requirements that were not met. Outside a path, `auto` must not be slower than any peer.
    pub(crate) fn missed(&self) -> Vec<String> {
        let mut missed = Vec::new();
        for peer in self.peers.iter().filter(|peer| peer.trouble.is_none()) {
            for (ours, must) in
                self.ours.iter().zip([peer.must, if self.is_path { 0.0 } else { 1.0 }])
            {
                if !self.ratio(ours, peer).is_ok_and(|ratio| ratio >= must) {
                    missed.push(format!("{} at {must}× {}", ours.name, peer.name));
                }
            }
        }
        let (seconds, megabytes) = self.cost();
        let (most_passes, most_megabytes) = match self.name.as_str() {
            "omp" | "subset" => (f64::INFINITY, 1.3 * self.matrix_megabytes),
            "sparse" => (150.0, 200.0),
            "dct" => (f64::INFINITY, 500.0),
            _ => (f64::INFINITY, f64::INFINITY),
        };
        missed.extend(
            (seconds > most_passes * self.pass_seconds)
                .then(|| format!("the time of {most_passes} passes")),
        );
        missed.extend(
            (self.name == "dct" && seconds > DCT_SECONDS).then(|| format!("{DCT_SECONDS} s")),
        );
        missed.extend((megabytes > most_megabytes).then(|| format!("{most_megabytes:.0} MB")));
        missed.into_iter().map(|what| format!("{}: {what}", self.name)).collect()
    }

    /// A line for each solver that `baseline` has too.
    pub(crate) fn compare(&self, baseline: &[Self]) -> String {
        let earlier = baseline
            .iter()
            .filter(|old| (&old.name, &old.description) == (&self.name, &self.description));
        let line = |old: &Row| {
            let new = self.ours.iter().find(|row| row.name == old.name)?;
            let worse = self
                .ratio(new, old)
                .err()
                .map_or(String::new(), |size| format!(", and a worse value at s = {size}"));
            Some(format!(
                "  {} takes {:.2} of the baseline's time{worse}\n",
                new.name,
                new.seconds() / old.seconds()
            ))
        };
        earlier.flat_map(|old| &old.ours).filter_map(line).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limit = self.ours[0].seconds() / self.pass_seconds;
        writeln!(
            f,
            "{}: {}; one pass takes {:.3} ms, the first row {limit:.0} of those",
            self.name,
            self.description,
            1e3 * self.pass_seconds
        )?;
        writeln!(
            f,
            "  {:<18}{:>10}{:>18}{:>5}{:>8}{:>9}",
            "", "seconds", "value", "at s", "passes", "peak MB"
        )?;
        for row in &self.ours {
            let peak = row.peak_megabytes.map_or(String::new(), |peak| format!("{peak:.0}"));
            writeln!(f, "{}{:>8}{peak:>9}", row.figures(), row.passes.unwrap_or(0))?;
        }
        for peer in &self.peers {
            match &peer.trouble {
                Some(why) => writeln!(f, "  {:<18}{why}", peer.name)?,
                None => match self.ratio(&self.ours[0], peer) {
                    Ok(ratio) if peer.must < 1.0 => writeln!(
                        f,
                        "  {:<18}{:>10.4}   the first row takes {:.2} times as long (must: {:.1})",
                        peer.name,
                        peer.seconds(),
                        ratio.recip(),
                        peer.must.recip()
                    )?,
                    Ok(ratio) => {
                        writeln!(f, "{}   {ratio:.1}× (must: {}×)", peer.figures(), peer.must)?
                    }
                    Err(size) => writeln!(
                        f,
                        "{}   no ratio: its value is lower at s = {size}",
                        peer.figures()
                    )?,
                },
            }
        }
        Ok(())
    }
}

/// An SVG of the ratio to the fastest peer that finished each workload.
pub(crate) fn chart(reports: &[Report]) -> Result<String> {
    let bar = |report: &Report| {
        let finished =
            report.peers.iter().filter(|peer| peer.trouble.is_none() && !peer.values.is_empty());
        // A row that we need not beat is no peer, but a yardstick.
        let finished = finished.filter(|peer| peer.must >= 1.0);
        let peer = finished.min_by(|a, b| a.seconds().total_cmp(&b.seconds()))?;
        Some((
            format!("{} against {}", report.name, peer.name),
            report.ratio(&report.ours[0], peer).ok()?,
        ))
    };
    let (bars, mut svg): (Vec<_>, _) = (reports.iter().filter_map(bar).collect(), String::new());
    {
        let root = SVGBackend::with_string(&mut svg, (760, 50 + 26 * bars.len() as u32))
            .into_drawing_area();
        root.fill(&WHITE)?;
        root.draw(&Text::new(
            "Times faster than the fastest peer (logarithmic scale)",
            (10, 10),
            ("sans-serif", 18),
        ))?;
        let longest = bars.iter().fold(10f64, |most, (_, ratio)| most.max(*ratio)).ln();
        for (top, (name, ratio)) in (42..).step_by(26).zip(&bars) {
            let end = 270 + (420.0 * ratio.max(1.0).ln() / longest) as i32;
            root.draw(&Text::new(name.as_str(), (10, top + 3), ("sans-serif", 15)))?;
            root.draw(&Rectangle::new([(270, top), (end, top + 18)], COLORS[0].filled()))?;
            root.draw(&Text::new(format!("{ratio:.1}×"), (end + 6, top + 3), ("sans-serif", 15)))?;
        }
        root.present()?;
    }
    Ok(svg)
}
