//! Subspace pursuit.

use sparse_core::{Halt, Need, Run, Solver, Status, settings};

use crate::pursuit::Pursuit;

settings! {
    /// Subspace pursuit.
    ///
    /// - **Step:** that of CoSaMP, with s new candidates in place of 2s.
    /// - **Needs:** the objective's scales, which least squares has.
    /// - **Ends at:** its best iterate.
    /// - **Source:** Dai and Milenkovic, *Subspace pursuit for compressive sensing signal reconstruction*, IEEE
    ///   Transactions on Information Theory 55 (2009).
    pub struct SubspacePursuit {
        /// Refit after pruning, as the textbook form does.
        refit: bool = true,
    }
}

impl Solver for SubspacePursuit {
    fn name(&self) -> &'static str {
        "subspace-pursuit"
    }

    fn honours_groups(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        run.prepare(Need::Scales)?;
        let scales =
            run.objective().scales().ok_or_else(|| self.lacks("column norms (try grasp)"))?;
        Pursuit { breadth: 1, scales: Some(scales), refit: self.refit }.iterate(run)
    }
}
