//! A solution for each of several sizes.

use super::Run;
use crate::{Constraint, Error, Objective, Options, Result, Scope, Solution, Solver};

pub(super) fn solve(
    solver: &(impl Solver + ?Sized),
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
    let solutions = if solver.follows_paths() || distinct.len() == 1 {
        Run::new(objective, scope, &distinct, options)?.drive(solver)?
    } else {
        solve_each_size(solver, objective, &scope, &distinct, options)?
    };
    let position =
        |&size: &usize| distinct.partition_point(|&other| other < size).min(distinct.len() - 1);
    Ok(sizes.iter().map(|size| solutions[position(size)].clone()).collect())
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
        let other = run(sizes[k], Some(&path[k + 1]))?;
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
