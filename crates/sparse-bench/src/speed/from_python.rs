//! What a NumPy user gets: the Python package on row-major arrays, with every side held to AVX2.

use anyhow::{Context, Result};
use sparse_linalg::Order;

use super::problem::Workload;
use super::report::Row;
use super::shapes::LARGE_S;
use super::tasks::Task;
use super::workloads::{BATCH_SMALL, OMP, signals};
use super::{Harness, peers};

/// Each with the one peer that it must beat, and by how much.
const WORKLOADS: [Workload; 3] = [
    Workload { rivals: &[("scikit-learn", 4.0)], ..OMP },
    Workload {
        name: "batch",
        description: "s = 10, 50,000 Gaussian signals",
        generate: |order| signals(100, 50_000, order),
        task: Task::Solve { sparsity: 10 },
        ..BATCH_SMALL
    },
    LARGE_S,
];
/// Rows may take this many times as long as columns.
const MOST_ORDER_RATIO: f64 = 1.25;

impl Harness {
    /// Returns what it missed.
    pub(crate) fn python(&self) -> Result<Vec<String>> {
        let peers = self.peers.as_ref().context("the workload `python` needs --peers")?.on_avx2();
        peers.install_sparsefit()?;
        let mut missed = Vec::new();
        for workload in WORKLOADS {
            let (problem, (rival, must)) =
                ((workload.generate)(Order::ColumnMajor)?, workload.rivals[0]);
            peers.share(&problem)?;
            let mut task = serde_json::to_value(workload.task)?;
            task["solver"] = workload.solvers[0].into();
            let start =
                |name| (Row::new(name, must), peers.start(name, &task.to_string(), "problem.bin"));
            let mut sides = ["row-major", "column-major", rival].map(start);
            for (turn, side) in itertools::iproduct!(0..=self.turns, 0..sides.len()) {
                let (row, worker) = &mut sides[side];
                peers::take_turn(row, worker, turn, &|_| Ok([].into()));
            }
            let (name, matrix) = (workload.name, &problem.matrix);
            println!(
                "python, {name}: {} × {}, {}, on AVX2",
                matrix.rows(),
                matrix.columns(),
                workload.description
            );
            for (row, _) in &sides {
                println!(
                    "{}",
                    row.trouble
                        .as_ref()
                        .map_or_else(|| row.figures(), |why| format!("  {:<18}{why}", row.name))
                );
            }
            let [rows, columns, theirs] =
                sides.map(|(row, _)| row.trouble.is_none().then(|| row.seconds()));
            let Some(((rows, columns), theirs)) = rows.zip(columns).zip(theirs) else {
                missed.push(format!("python, {name}: a side has no figures"));
                continue;
            };
            let (speed, order) = (theirs / rows, rows / columns);
            println!(
                "  {speed:.1}× {rival} (must: {must}×), in {order:.2} of the column-major time\n"
            );
            missed.extend((speed < must).then(|| format!("python, {name}: {must}× {rival}")));
            missed.extend(
                (name == OMP.name && order > MOST_ORDER_RATIO).then(|| {
                    format!("python, {name}: {MOST_ORDER_RATIO} of the column-major time")
                }),
            );
        }
        Ok(missed)
    }
}
