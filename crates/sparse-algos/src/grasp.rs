//! Gradient support pursuit (GraSP).

use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::pursuit::Pursuit;

settings! {
    /// Gradient support pursuit (GraSP).
    ///
    /// - **Step:** merge the support with the 2s largest entries of |∇f|, minimise on that set, keep
    ///   the s largest entries, and refit. It stops when a merged set repeats.
    /// - **Needs:** a gradient, and columns of like norms.
    /// - **Ends at:** its best iterate. Under the Stable Hessian Property with μ₄ₛ ≤ √(3/2), each step
    ///   of the textbook form halves the distance to the solution, down to a floor.
    /// - **Source:** Bahmani, Raj and Boufounos, *Greedy sparsity-constrained optimization*, Journal of Machine
    ///   Learning Research 14 (2013).
    pub struct Grasp {
        /// Refit after pruning. The textbook form does not, and can diverge on coherent columns.
        refit: bool = true,
    }
}

impl Solver for Grasp {
    fn name(&self) -> &'static str {
        "grasp"
    }

    fn honours_groups(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        Pursuit { breadth: 2, scales: None, refit: self.refit }.iterate(run)
    }
}
