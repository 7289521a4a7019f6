//! Two checks beside the workloads: growth with the size, and the reading of a large table.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use sparse_io::Reader;

use super::problem::{Problem, Workload};
use super::report::Row;
use super::shapes::{TALL_CV, TALL_LOGISTIC, tall_classification, tall_regression};
use super::workloads::{SUBSET, regression};
use super::{Harness, peers, timed};
use crate::problems::Generator;

/// The most by which time or memory may grow with a matrix ten times as large.
const MOST_GROWTH: f64 = 12.0;

impl Harness {
    /// `subset` at ten times the columns and at ten times the rows, and the tall workloads at ten times the rows.
    /// Returns what it missed.
    pub(crate) fn growth(&self) -> Result<Vec<String>> {
        let (order, wide) = (self.order, [(1000, 10_000), (1000, 100_000), (10_000, 10_000)]);
        let tall = |rows| [(rows, 100), (10 * rows, 100)];
        let missed = [
            self.growth_of(SUBSET, &wide, &|rows, columns| regression(rows, columns, order))?,
            self.growth_of(TALL_CV, &tall(200_000), &|rows, _| tall_regression(rows, order))?,
            self.growth_of(TALL_LOGISTIC, &tall(100_000), &|rows, _| {
                tall_classification(rows, order)
            })?,
        ];
        Ok(missed.concat())
    }

    /// The first solver of `workload` on each of the `shapes`, beside the first of them.
    fn growth_of(
        &self,
        workload: Workload,
        shapes: &[(usize, usize)],
        generate: &dyn Fn(usize, usize) -> Result<Problem>,
    ) -> Result<Vec<String>> {
        let Workload { name, solvers, .. } = workload;
        let workload = Workload { solvers: &solvers[..1], rivals: &[], ..workload };
        let (mut base, mut missed) = (None, Vec::new());
        println!("growth: {name} with {}", solvers[0]);
        for &(rows, columns) in shapes {
            let (seconds, megabytes) =
                self.measure_on(&workload, &generate(rows, columns)?)?.cost();
            let (base_seconds, base_megabytes) = *base.get_or_insert((seconds, megabytes));
            let (time, memory) = (seconds / base_seconds, megabytes / base_megabytes);
            println!(
                "  {rows:>7} × {columns:<7}{seconds:>8.4} s ({time:>4.1}×){megabytes:>7.0} MB ({memory:>4.1}×)"
            );
            missed.extend(
                (time > MOST_GROWTH || memory > MOST_GROWTH)
                    .then(|| format!("growth: {name} above {MOST_GROWTH}× at {rows} × {columns}")),
            );
        }
        println!();
        Ok(missed)
    }

    /// A numeric CSV of 200 MB, beside pandas. Returns what it missed.
    pub(crate) fn reading(&self, scratch: &Path) -> Result<Vec<String>> {
        let (mut random, path) = (Generator::new(8), scratch.join("table.csv"));
        let mut text = (0..100).map(|j| format!("x{j}")).collect::<Vec<_>>().join(",") + "\n";
        while text.len() < 200_000_000 {
            (0..100).try_for_each(|j| {
                write!(text, "{:.7}{}", random.normal(), if j < 99 { ',' } else { '\n' })
            })?;
        }
        std::fs::create_dir_all(scratch)?;
        std::fs::write(&path, text)?;
        let (mut ours, mut theirs) = (Row::new("sparse-io", 0.0), Row::new("pandas", 1.0));
        let mut worker = self.peers.as_ref().map(|peers| peers.start("pandas", "{}", "table.csv"));
        for turn in 0..=self.turns {
            let (seconds, table) = timed(|| Reader::default().table(&path));
            ours.record(turn, seconds, [(0, table?.rows.len() as f64)].into());
            worker
                .iter_mut()
                .for_each(|worker| peers::take_turn(&mut theirs, worker, turn, &|_| Ok([].into())));
        }
        std::fs::remove_file(path)?;
        println!("reading: a numeric CSV of 200 MB\n  sparse-io {:.3} s", ours.seconds());
        if worker.is_some() {
            println!(
                "  pandas    {}",
                theirs.trouble.clone().unwrap_or_else(|| format!("{:.3} s", theirs.seconds()))
            );
        }
        println!();
        Ok(Vec::from_iter(
            (ours.seconds() > theirs.seconds()).then(|| "reading: slower than pandas".into()),
        ))
    }
}
