//! Timed workloads: from data in memory to coefficients, the median of several turns after a warm-up.

mod cliffs;
mod from_python;
mod limits;
mod models;
mod peers;
mod problem;
mod report;
mod shapes;
mod signals;
mod stopping;
mod tall_models;
mod tasks;
mod workloads;

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
pub(crate) use peers::{Peers, Worker};
pub(crate) use problem::Workload;
use problem::{PLUGIN, Problem};
use report::Row;
pub(crate) use report::{Report, chart};
pub(crate) use signals::SIGNALS;
use sparse_linalg::Order;
pub(crate) use workloads::WORKLOADS;

use crate::Counting;

/// A fit within bounds must take at most 1.5 times as long as the same fit without them.
const LEAST_BOUNDED_SPEED: f64 = 0.67;

/// How workloads are run.
pub(crate) struct Harness {
    pub(crate) order: Order,
    pub(crate) turns: usize,
    pub(crate) peers: Option<Peers>,
    /// A registered objective to put in place of that of a regression.
    pub(crate) objective: Option<&'static str>,
}

impl Harness {
    pub(crate) fn measure(&self, workload: &Workload) -> Result<Report> {
        let task =
            self.objective.map_or(Some(workload.task), |name| workload.task.with_objective(name));
        let task = task.with_context(|| {
            format!("--objective needs a regression or a path, and {} is neither", workload.name)
        })?;
        self.measure_on(&Workload { task, ..*workload }, &(workload.generate)(self.order)?)
    }

    /// Runs our solvers and the peers in turn, so that a slow spell of the machine hits them alike.
    fn measure_on(&self, workload: &Workload, problem: &Problem) -> Result<Report> {
        let mut ours: Vec<_> =
            workload.solvers.iter().map(|solver| Row::new(solver, 0.0)).collect();
        let mut theirs = Vec::new();
        if let Some(peers) = &self.peers {
            for &(name, must) in workload.rivals.iter().filter(|(name, _)| *name != PLUGIN) {
                theirs.is_empty().then(|| peers.share(problem)).transpose()?;
                theirs.push((
                    Row::new(name, must),
                    peers.start(name, &serde_json::to_string(&workload.task)?, "problem.bin"),
                ));
            }
        }

        let mut unconstrained = workload
            .task
            .unconstrained()
            .map(|task| (task, Row::new("unconstrained", LEAST_BOUNDED_SPEED)));

        let (mut pass, mut out) = (Row::new("one pass", 0.0), vec![0.0; problem.matrix.columns()]);
        for turn in 0..=self.turns {
            for (position, row) in ours.iter_mut().enumerate() {
                // Only the first solver's memory is measured before others have left theirs behind.
                reset_peak_memory();
                let matrix = Counting::new(&*problem.matrix);
                let (seconds, values) =
                    timed(|| workload.task.run(&matrix, &problem.response, &row.name));
                row.record(turn, seconds, values?);
                row.passes = Some(matrix.passes());
                if turn == 0 && position == 0 {
                    row.peak_megabytes = peak_megabytes();
                }
            }
            if let Some((task, row)) = &mut unconstrained {
                let (seconds, values) =
                    timed(|| task.run(&*problem.matrix, &problem.response, workload.solvers[0]));
                row.record(turn, seconds, values?);
            }
            for _ in 0..3 {
                let vector = &problem.response[..problem.matrix.rows()];
                pass.record(
                    turn,
                    timed(|| problem.matrix.apply_transpose(vector, &mut out)).0,
                    [].into(),
                );
            }
            for (row, worker) in &mut theirs {
                let refit = |support: &[usize]| {
                    workload.task.refitted(&*problem.matrix, &problem.response, support)
                };
                peers::take_turn(row, worker, turn, &refit);
            }
        }
        let mut theirs: Vec<_> = theirs.into_iter().map(|(row, _)| row).collect();
        theirs.extend(unconstrained.map(|(_, row)| row));
        if let Some(&(_, must)) =
            workload.rivals.iter().find(|(name, _)| *name == PLUGIN && self.peers.is_some())
        {
            theirs.push(plugin_row(workload, problem, must, ours[0].seconds())?);
        }
        Ok(Report::new(workload, problem, pass.seconds(), ours, theirs))
    }
}

/// The bare plugin could take hours, so it gets one run, which is stopped once the ratio is settled.
fn plugin_row(workload: &Workload, problem: &Problem, must: f64, ours: f64) -> Result<Row> {
    let (mut row, limit) =
        (Row::new(PLUGIN, must), Duration::from_secs_f64((1.2 * must * ours).max(5.0)));
    let (seconds, values) = timed(|| {
        workload.task.attempt(&*problem.matrix, &problem.response, workload.solvers[0], Some(limit))
    });
    row.record(1, seconds, values?.unwrap_or_default());
    Ok(row)
}

pub(crate) fn timed<R>(task: impl FnOnce() -> R) -> (f64, R) {
    let start = Instant::now();
    let result = task();
    (start.elapsed().as_secs_f64(), result)
}

/// Only Linux offers this; elsewhere no peak is reported.
pub(crate) fn reset_peak_memory() {
    let _ = std::fs::write("/proc/self/clear_refs", "5");
}

/// The most memory that the whole process has held since the last reset.
pub(crate) fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<f64>().ok()? * 1024e-6)
}
