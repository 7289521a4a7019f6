//! The one driver of all solvers: it owns the start, the limits, the observer and the best iterate.

mod branch;
mod deprecated;
mod finish;
mod incumbent;
mod options;
mod path;
mod run;
mod solution;

pub use branch::Branch;
pub use options::{Observer, ObserverError, Options, Progress, SharedOptions};
pub use run::{Halt, Run};
pub use solution::{Solution, Starts, Status};

use crate::{Constraint, Error, Objective, Result, Scope, Settings};

/// Which addition of a [`SupportSearch`](crate::SupportSearch) a greedy method takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GreedyRule {
    /// The steepest.
    Steepest,
    /// The one that leaves the lowest f.
    Best,
}

/// A method for minimising f over the sparse vectors. The value of the type holds its settings.
pub trait Solver: Settings + Send + Sync {
    /// The name by which users choose it.
    fn name(&self) -> &'static str;

    /// The method itself. It reports each iterate to `run`, passes on with `?` the [`Halt`] that
    /// it may get back, and returns the status with which it ended of its own accord.
    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt>;

    /// Whether the method honours groups and bounds, as it does if it refits and searches only through the
    /// [`Scope`]. If not, the driver refuses them.
    fn honours_groups_and_bounds(&self) -> bool {
        false
    }

    /// Whether the method honours groups, even if it cannot honour bounds.
    fn honours_groups(&self) -> bool {
        self.honours_groups_and_bounds()
    }

    /// Whether the method moves whole [entries](Objective::entry_width), even if it cannot honour other groups.
    #[doc(hidden)]
    fn honours_entries(&self) -> bool {
        self.honours_groups()
    }

    /// Whether one call of [`iterate`](Self::iterate) serves all [sizes](Run::sizes) of a path. If not,
    /// it is called for each.
    fn follows_paths(&self) -> bool {
        false
    }

    /// The rule, if the method does nothing but add indices by it until the support is full. A batch
    /// can then run it as one kernel.
    fn greedy_rule(&self) -> Option<GreedyRule> {
        None
    }

    /// The work that the method spends on a proof, as a multiple of that of `auto`. A search for the next best
    /// supports spends as much.
    #[doc(hidden)]
    fn proof_effort(&self) -> f64 {
        1.0
    }

    /// The error with which to refuse an objective that does not offer `capability`.
    fn lacks(&self, capability: &str) -> Error {
        Error::unsupported(format!("solver `{}`", self.name()), format!("needs {capability}"))
    }

    /// Minimises with at most `sparsity` non-zero entries and the default options.
    ///
    /// # Errors
    /// As [`solve_with`](Self::solve_with).
    fn solve(&self, objective: &dyn Objective, sparsity: usize) -> Result<Solution> {
        self.solve_with(objective, &sparsity.into(), Options::default())
    }

    /// Minimises under `constraint`.
    ///
    /// # Errors
    /// The run could not start: a setting, an option or the constraint is invalid, or the
    /// objective lacks something that the solver needs. Anything later is a [`Status`].
    fn solve_with(
        &self,
        objective: &dyn Objective,
        constraint: &Constraint,
        options: Options<'_>,
    ) -> Result<Solution> {
        let scope = Scope::new(objective, constraint.clone())?;
        let sizes = [scope.sparsity()];
        Ok(Run::new(objective, scope, &sizes, options)?.drive(self)?.remove(0))
    }

    /// A solution for each of `sizes`, which stand in for the sparsity of `constraint`. Sizes are solved
    /// upwards and then downwards with warm starts, and the value never rises with the size.
    ///
    /// # Errors
    /// As [`solve_with`](Self::solve_with), or there are no sizes.
    fn solve_path(
        &self,
        objective: &dyn Objective,
        constraint: &Constraint,
        sizes: &[usize],
        options: Options<'_>,
    ) -> Result<Vec<Solution>> {
        path::solve(self, objective, constraint, sizes, options)
    }
}
