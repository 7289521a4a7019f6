//! Runs inside another run, such as the starts of a multi-start.

use super::Run;
use super::options::Plan;
use crate::{Objective, Options, Result, Scope, Solution, Solver, SparseVector};

impl<'a> Run<'a> {
    /// What it takes to start other runs on this problem, within the same limits.
    pub fn branch(&self) -> Branch<'a> {
        let Plan { max_iterations, stop_at_value, budget_share, .. } = self.options.plan;
        let start = self.options.plan.start.clone();
        Branch {
            objective: self.objective,
            start,
            scope: self.scope(),
            max_iterations,
            stop_at_value,
            budget_share,
        }
    }
}

/// Starts runs inside another run. Threads may share it.
pub struct Branch<'a> {
    objective: &'a dyn Objective,
    start: Option<SparseVector>,
    scope: Scope,
    max_iterations: usize,
    stop_at_value: Option<f64>,
    budget_share: f64,
}

impl Branch<'_> {
    /// Runs `solver` from `start`, or else from the outer run's. It ends no later than the outer run,
    /// whose observer does not see it.
    ///
    /// # Errors
    /// The run could not start.
    pub fn solve(
        &self,
        solver: &dyn Solver,
        start: Option<SparseVector>,
        seed: u64,
    ) -> Result<Solution> {
        let mut options = Options::default()
            .seed(seed)
            .max_iterations(self.max_iterations)
            .budget_share(self.budget_share);
        options.plan.stop_at_value = self.stop_at_value;
        options.plan.start = start.or_else(|| self.start.clone());
        let run =
            Run::within(self.objective, self.scope.clone(), &[self.scope.sparsity()], options)?;
        Ok(run.drive(solver)?.remove(0))
    }
}
