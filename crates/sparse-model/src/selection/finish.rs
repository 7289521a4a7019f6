//! The last step of the automatic selection, which turns the quick fit that it has chosen into a best subset.
//!
//! The search and its certificate get a budget in proportion to what the selection has cost, so that neither holds up a quick
//! fit.

use sparse_algos::Auto;
use sparse_core::family::Scale;
use sparse_core::{Result, Solution, Status};
use sparse_linalg::parallel;

use super::Selected;
use crate::fit::Fitted;
use crate::problem::{Problem, Runs, Sample, interruption};

/// The arithmetic that the scans of a certificate get however quick the selection was. They mostly take far less than is estimated,
/// some hundredths of a second.
const LEAST_WORK: f64 = 4e8;
/// The gradients that they get for each quick fit that the selection has made, and the fits that the set-up of a path is worth.
const GRADIENTS_PER_FIT: f64 = 0.4;
const FITS_PER_SETUP: usize = 5;
/// The share of that budget which the search for a better support gets. Unlike a scan it tends to use it all, and what it finds
/// late predicts no better.
const SEARCH_SHARE: f64 = 0.25;

/// The multiple of their usual budgets that `auto` and the certificate get after this many `paths`, if the choice has this `size`.
pub(super) fn budget_share(
    sample: &Sample<'_, '_>,
    problem: &Problem<'_>,
    paths: usize,
    size: usize,
) -> f64 {
    let gradients = GRADIENTS_PER_FIT * (paths * (size + FITS_PER_SETUP)) as f64;
    let work = (gradients * problem.objective.gradient_work()).clamp(LEAST_WORK, Auto::BUDGET);
    sample.regression.solver.proof_effort() * work / Auto::BUDGET
}

/// Whether a refit of every subset of the columns would stay within the least budget. A search of all sizes then takes milliseconds.
pub(super) fn can_try_all(problem: &Problem<'_>) -> bool {
    let subsets = (problem.candidates() as f64).exp2();
    subsets * problem.objective.refit_work(problem.columns()) <= LEAST_WORK
}

/// Searches the chosen size of `selected`, which took this many `paths`, and refits the others. Sizes that the caller `has_named`
/// are all searched.
pub(super) fn search(
    selected: &mut Selected<'_>,
    sample: &Sample<'_, '_>,
    (paths, has_named): (usize, bool),
    runs: &mut Runs<'_>,
) -> Result<()> {
    let chosen = selected.path[selected.chosen].clone();
    let (problem, sizes) =
        (&chosen.problem, Vec::from_iter(selected.path.iter().map(|fitted| fitted.sparsity)));
    let share = budget_share(sample, problem, paths, chosen.sparsity);
    let (solver, scan_share) = (Auto::default().effort(share), (SEARCH_SHARE * share).min(1.0));
    let Solution { x, value, .. } = chosen.solution.clone();
    // Even a run that is stopped at once takes some passes over the data.
    let mut best = match runs.shared.interruption() {
        Some(status) => Solution::new(x, value, status, 0),
        None => {
            let options = runs.observed(SEARCH_SHARE).scan_share(scan_share).start(x);
            problem.path(&solver, &[chosen.sparsity], options)?.remove(0)
        }
    };
    // A limit that has shaped the choice must still show.
    let earlier = chosen.solution.status;
    if earlier == Status::IterationLimit || interruption([earlier]).is_some() {
        best.status = earlier;
    }

    let mut solutions = if has_named && sizes.len() > 1 {
        problem.path(&solver, &sizes, runs.shared.get().scan_share(scan_share))?
    } else {
        let scope = runs.shared.get().limit(problem.scope.clone(), &*problem.objective);
        let refit = |(position, fitted): (usize, &Fitted<'_>)| {
            let mut solution = fitted.solution.clone();
            if position == selected.chosen || scope.is_interrupted() {
                return solution;
            } else if problem.family.scale == Scale::LeastSquares {
                // Its quick fit is the minimiser already.
                solution.value = problem.objective.value(&solution.x);
            } else {
                let fit = scope.refit(&*problem.objective, solution.x.support(), &solution.x);
                (solution.x, solution.value, solution.status) = (fit.x, fit.value, fit.status);
            }
            solution
        };
        parallel::map_long(selected.path.iter().enumerate(), refit)
    };
    if !has_named || sizes.len() == 1 || best.value <= solutions[selected.chosen].value {
        solutions[selected.chosen] = best;
    }
    never_rising(&sizes, &mut solutions, selected.chosen);
    let fitted =
        |(size, solution)| Fitted { budget_share: share, ..Fitted::new(problem, size, solution) };
    selected.path = sizes.into_iter().zip(solutions).map(fitted).collect();
    selected.has_quick_fits = !has_named;
    Ok(())
}

/// Lets each of `solutions` but the `chosen` one give way to any of a smaller size that has a lower value.
fn never_rising(sizes: &[usize], solutions: &mut [Solution], chosen: usize) {
    let mut order = Vec::from_iter(0..sizes.len());
    order.sort_by_key(|&k| sizes[k]);
    for pair in order.windows(2).filter(|pair| pair[1] != chosen) {
        let (smaller, own) = (&solutions[pair[0]], &solutions[pair[1]]);
        if smaller.value < own.value {
            let (x, value) = (smaller.x.clone(), smaller.value);
            (solutions[pair[1]].x, solutions[pair[1]].value) = (x, value);
        }
    }
}
