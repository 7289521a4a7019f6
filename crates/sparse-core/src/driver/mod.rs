//! The one driver of all solvers: it owns the start, the limits, the observer and the best iterate.

mod branch;
mod deprecated;
mod finish;
mod incumbent;
mod options;
mod run;
mod solution;

pub use branch::Branch;
pub use options::{Observer, ObserverError, Options, Progress, SharedOptions};
pub use run::{Halt, Run};
pub use solution::{Solution, Starts};

use crate::{Constraint, Error, Objective, Result, Scope, Settings, Status};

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
    fn honours_entries(&self) -> bool {
        self.honours_groups()
    }

    /// Whether the method honours equalities, least magnitudes and caps. It does if it refits and searches only through the [`Scope`], and
    /// copes with a support that has no feasible point.
    fn honours_side_constraints(&self) -> bool {
        false
    }

    /// Whether each of its iterates is a [projection](Scope::project), or a refit through the scope. It then honours bounds, and those side
    /// constraints that have a projection.
    fn moves_by_projections(&self) -> bool {
        false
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

    /// The work that the method spends on a proof, as a multiple of that of `auto`. A search for the next best supports
    /// spends as much. The default is 1.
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
        let Some(&largest) = sizes.iter().max() else {
            return Err(Error::invalid("the sizes", "are none"));
        };
        let scope = Scope::new(objective, Constraint { sparsity: largest, ..constraint.clone() })?;
        let mut distinct: Vec<_> = sizes.iter().map(|&size| size.min(scope.sparsity())).collect();
        distinct.sort_unstable();
        distinct.dedup();
        // Under side constraints a point of one size need not lead to a feasible one of the next.
        let solutions =
            if (self.follows_paths() && !scope.has_side_constraints()) || distinct.len() == 1 {
                Run::new(objective, scope, &distinct, options)?.drive(self)?
            } else {
                solve_each_size(self, objective, &scope, &distinct, options)?
            };
        let position =
            |&size: &usize| distinct.partition_point(|&other| other < size).min(distinct.len() - 1);
        Ok(sizes.iter().map(|size| solutions[position(size)].clone()).collect())
    }
}

/// One run for each size on the way up and one on the way down, each from its neighbour's solution.
fn solve_each_size(
    solver: &(impl Solver + ?Sized),
    objective: &dyn Objective,
    scope: &Scope,
    sizes: &[usize],
    mut options: Options<'_>,
) -> Result<Vec<Solution>> {
    let mut observer = options.take_observer();
    if solver.follows_paths() {
        // Its budget is for a whole path.
        options.plan.budget_share /= (2 * sizes.len() - 1) as f64;
    }
    let options = options.shared()?;
    let mut run = |size: usize, neighbour: Option<&Solution>| -> Result<Solution> {
        let mut options =
            neighbour.iter().fold(options.get(), |options, near| options.start(near.x.clone()));
        if let Some(observer) = &mut observer {
            options = options.observer(observer);
        }
        Ok(Run::new(objective, scope.with_sparsity(size), &[size], options)?
            .drive(solver)?
            .remove(0))
    };
    let mut path: Vec<Solution> = Vec::new();
    for &size in sizes {
        let stopped = path.last().filter(|last| last.observer_error.is_some());
        path.push(stopped.cloned().map_or_else(|| run(size, path.last()), Ok)?);
    }
    for k in (0..sizes.len() - 1).rev() {
        if path[k + 1].observer_error.is_some() {
            break;
        }
        let Solution { x, value, lower_bound, .. } = &path[k];
        if lower_bound.is_some_and(|bound| scope.closes_gap(objective, bound, x, *value)) {
            continue;
        }
        // The way up has found a feasible point, which a start from above may fail to do.
        let other = match run(sizes[k], Some(&path[k + 1])) {
            Err(_) if scope.has_side_constraints() => continue,
            other => other?,
        };
        path[k].observer_error.clone_from(&other.observer_error);
        if scope.improves(other.value, path[k].value) {
            path[k] = other;
        }
    }
    for k in 1..path.len() {
        if path[k - 1].value < path[k].value {
            (path[k].x, path[k].value) = (path[k - 1].x.clone(), path[k - 1].value);
        }
    }
    Ok(path)
}
