//! Timed workloads: from data in memory to coefficients, the median of five turns after a warm-up.

mod peers;
mod report;
mod workloads;

use std::time::{Duration, Instant};

use anyhow::Result;
use sparse_core::Operator;
use sparse_linalg::Order;

use crate::Counting;
pub(crate) use peers::Peers;
use report::{Report, Row};
pub(crate) use workloads::{WORKLOADS, Workload};

const TURNS: usize = 5;

/// Runs our solvers and the peers in turn, so that a slow spell of the machine hits them alike.
pub(crate) fn measure(workload: &Workload, order: Order, peers: Option<&Peers>) -> Result<Report> {
    let problem = (workload.generate)(order);
    let mut ours: Vec<_> = workload.solvers.iter().map(|solver| Row::new(solver)).collect();
    let mut theirs = Vec::new();
    if let Some(peers) = peers {
        peers.share(&problem)?;
        let start =
            |rival: &workloads::Rival| (Row::rival(rival), peers.start(rival.name, workload));
        theirs.extend(workload.rivals.iter().map(start));
    }

    let mut pass = Row::new("one pass");
    for turn in 0..=TURNS {
        for row in &mut ours {
            reset_peak_memory();
            let matrix = Counting::new(&*problem.matrix);
            let (seconds, value) =
                timed(|| workload.task.run(&matrix, &problem.response, &row.name));
            row.record(turn, seconds, value?);
            row.passes = Some(matrix.passes());
            row.peak_megabytes = peak_megabytes();
        }
        let mut out = vec![0.0; problem.matrix.columns()];
        let vector = &problem.response[..problem.matrix.rows()];
        pass.record(turn, timed(|| problem.matrix.apply_transpose(vector, &mut out)).0, 0.0);
        for (row, worker) in &mut theirs {
            if row.trouble.is_none() {
                match worker.as_mut().map_err(|why| why.clone()).and_then(|worker| worker.run()) {
                    Ok(reply) => row.record(turn, reply.seconds, reply.value),
                    Err(why) => row.trouble = Some(why),
                }
                // A peer's idle threads spin for a while before they sleep.
                std::thread::sleep(Duration::from_millis(200));
            }
        }
    }
    let theirs = theirs.into_iter().map(|(row, _)| row).collect();
    Ok(Report::new(workload, &problem, pass.seconds(), ours, theirs))
}

pub(crate) fn timed<R>(task: impl FnOnce() -> R) -> (f64, R) {
    let start = Instant::now();
    let result = task();
    (start.elapsed().as_secs_f64(), result)
}

/// Only Linux offers this; elsewhere no peak is reported.
fn reset_peak_memory() {
    let _ = std::fs::write("/proc/self/clear_refs", "5");
}

/// The most memory that the whole process has held since the last reset.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<f64>().ok()? * 1024e-6)
}
