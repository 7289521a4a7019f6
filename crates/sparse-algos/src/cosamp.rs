//! Compressive sampling matching pursuit (CoSaMP).

use sparse_core::{Halt, Need, Run, Solver, Status, settings};

use crate::pursuit::Pursuit;

settings! {
    /// Compressive sampling matching pursuit (CoSaMP).
    ///
    /// - **Step:** that of GraSP, with slopes and entries compared as if all columns had unit norm.
    /// - **Needs:** the objective's scales, which least squares has.
    /// - **Ends at:** its best iterate.
    /// - **Source:** Needell and Tropp, *CoSaMP*, Applied and Computational Harmonic Analysis 26 (2009).
    pub struct Cosamp {
        /// Refit after pruning. The textbook form does not, and can diverge on coherent columns.
        refit: bool = true,
    }
}

impl Solver for Cosamp {
    fn name(&self) -> &'static str {
        "cosamp"
    }

    fn honours_groups(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        run.prepare(Need::Scales)?;
        let scales =
            run.objective().scales().ok_or_else(|| self.lacks("column norms (try grasp)"))?;
        Pursuit { breadth: 2, scales: Some(scales), refit: self.refit }.iterate(run)
    }
}
