//! A solver: rank the coordinates once, and fit the best of them.

use sparse_algos::register_solver;
use sparse_core::projection::top;
use sparse_core::{Halt, Run, Solver, Status, settings};

settings! {
    /// Marginal screening: fits the s coordinates along which f is steepest at the start.
    pub struct Marginal {
        /// Divide each slope by the scale of its coordinate, if the objective has scales.
        scaled: bool = true,
    }
}

register_solver! {
    description: "marginal screening: fits the s steepest coordinates",
    solver: Marginal,
}

impl Solver for Marginal {
    fn name(&self) -> &'static str {
        "marginal"
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (objective, scope) = (run.objective(), run.scope());
        let (start, _) = run.begin()?;
        let mut gradient = vec![0.0; objective.dimension()];
        objective.value_and_gradient(&start.to_dense(), &mut gradient);

        let scales = objective.scales().filter(|_| self.scaled);
        let steepness = |j: usize| gradient[j].abs() / scales.map_or(1.0, |scales| scales[j]);
        let chosen = top(scope.sparsity(), scope.free().iter().copied(), steepness);

        let fit = objective.refit(&scope.with_kept(&chosen), &start, &scope);
        run.report(&fit.x, fit.value)?;
        Ok(fit.status)
    }
}
