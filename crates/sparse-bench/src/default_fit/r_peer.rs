//! The peers of the fit with no options, in an R process that answers for one table after another.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use anyhow::{Context, Error, Result};

use super::{Figures, Table};
use crate::speed::{Peers, Worker};

const SCRIPT: &str = include_str!("../../peers/fit_peer.R");
/// The objectives in the order of the script's families.
const FAMILIES: [&str; 5] = ["least-squares", "logistic", "poisson", "cox", "multinomial"];

/// A peer, in the order of the script's methods.
#[derive(Clone, Copy, Debug)]
pub(super) enum Method {
    Lasso,
    RelaxedLasso,
    Earth,
}

pub(super) struct RPeer {
    worker: Worker,
    file: PathBuf,
}

impl RPeer {
    pub(super) fn start(peers: &Peers) -> Result<Self> {
        let (worker, file) = peers.start_r(SCRIPT)?;
        Ok(Self { worker, file })
    }

    /// The seconds of a `method` on one fit of all rows of `table`.
    pub(super) fn time(&mut self, table: &Table, method: Method) -> Result<f64> {
        Ok(self.ask(&Self::message(table, method, 0)?)?.seconds)
    }

    /// The figures of a `method` on the outer folds of `table`. They follow from the table and the
    /// script, and take minutes in all, so they are kept for later runs.
    pub(super) fn hold_out(&mut self, table: &Table, method: Method) -> Result<Figures> {
        let (message, mut hasher) =
            (Self::message(table, method, table.outer_folds)?, DefaultHasher::new());
        (SCRIPT, &message).hash(&mut hasher);
        let folder = self.file.with_file_name("figures");
        let kept = folder.join(format!("{:016x}.json", hasher.finish()));
        if let Some(figures) =
            fs::read(&kept).ok().and_then(|text| serde_json::from_slice(&text).ok())
        {
            return Ok(figures);
        }
        let figures =
            self.ask(&message).with_context(|| format!("{method:?} on {}", table.name))?;
        fs::create_dir_all(folder)?;
        fs::write(kept, serde_json::to_string(&figures)?)?;
        Ok(figures)
    }

    /// `table` in the layout that the script states.
    fn message(table: &Table, method: Method, outer_folds: usize) -> Result<Vec<u8>> {
        let family = FAMILIES
            .iter()
            .position(|&name| name == table.objective)
            .context("glmnet has no such family")?;
        let head = [table.rows(), table.columns(), family, method as usize, outer_folds]
            .map(|count| count as f64);
        let folds = Vec::from_iter(table.folds.iter().map(|&fold| fold as f64));
        let numbers = [&head[..], &table.entries, &table.target, &folds].into_iter().flatten();
        Ok(numbers.flat_map(|number| number.to_le_bytes()).collect())
    }

    fn ask(&mut self, message: &[u8]) -> Result<Figures> {
        fs::write(&self.file, message)?;
        self.worker.ask().map_err(Error::msg)
    }
}
