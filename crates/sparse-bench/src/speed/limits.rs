//! Two checks beside the workloads: growth with the size, and the reading of a large table.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use sparse_io::Reader;

use super::report::Row;
use super::workloads::{SUBSET, Workload, regression};
use super::{Harness, peers, timed};
use crate::problems::Generator;

impl Harness {
    /// `subset` at ten times the columns, and at ten times the rows. Returns what it missed.
    pub(crate) fn growth(&self) -> Result<Vec<String>> {
        let workload = Workload { name: "growth", solvers: &["swap"], rivals: &[], ..SUBSET };
        let (mut base, mut missed) = (None, Vec::new());
        println!("growth: subset with swap");
        for (rows, columns) in [(1000, 10_000), (1000, 100_000), (10_000, 10_000)] {
            let (seconds, megabytes) =
                self.measure_on(&workload, &regression(rows, columns, self.order)?)?.cost();
            let (base_seconds, base_megabytes) = *base.get_or_insert((seconds, megabytes));
            let (time, memory) = (seconds / base_seconds, megabytes / base_megabytes);
            println!(
                "  {rows:>6} × {columns:<7}{seconds:>8.4} s ({time:>4.1}×){megabytes:>7.0} MB ({memory:>4.1}×)"
            );
            missed.extend(
                (time > 12.0 || memory > 12.0)
                    .then(|| format!("growth: above 12× at {rows} × {columns}")),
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
