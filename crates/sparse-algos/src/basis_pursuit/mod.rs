//! Basis pursuit.

mod homotopy;
mod pareto;

use sparse_core::settings::check;
use sparse_core::{Halt, Run, Solver, Status, settings};

settings! {
    /// Basis pursuit: the least ‖x‖₁ with ‖Ax − b‖ ≤ ε. It is the convex baseline.
    ///
    /// - **Step:** the minimiser of ½‖Ax − b‖² + λ‖x‖₁ is piecewise linear in λ. Each step follows one
    ///   piece towards λ = 0, until the residual is down to ε. For complex or joint entries, whose
    ///   norms are summed, and on a large implicit matrix, each step is a gradient step projected on a growing
    ///   ℓ₁ ball. A start has no effect.
    /// - **Needs:** least squares without a ridge.
    /// - **Ends at:** its optimum, or if no x gets within ε, the least-squares solution of least
    ///   ‖x‖₁. If that has more than s entries, the s largest are kept and refitted.
    /// - **Source:** Chen, Donoho and Saunders, *Atomic decomposition by basis pursuit* (1998), for
    ///   the problem. Osborne, Presnell and Turlach, *A new approach to variable selection in least
    ///   squares problems* (2000), for the homotopy method. Van den Berg and Friedlander, *Probing the Pareto
    ///   frontier for basis pursuit solutions* (2008), for the projections.
    pub struct BasisPursuit {
        /// ε, the norm of the residual to allow, not its square.
        residual_norm: f64 = 0.0 => check::non_negative,
    }
}

impl Solver for BasisPursuit {
    fn name(&self) -> &'static str {
        "basis-pursuit"
    }

    fn honours_entries(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let objective = run.objective();
        let data = objective
            .linear_system()
            .ok_or_else(|| self.lacks("a linear system: least squares without a ridge"))?;
        if objective.entry_width() > 1 || objective.product_work().is_some() {
            pareto::solve(run, self.residual_norm)
        } else {
            homotopy::solve(run, data, self.residual_norm)
        }
    }
}
