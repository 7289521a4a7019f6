//! The best few supports, against enumeration.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_algos::{Ranking, best_supports};
use sparse_core::{Constraint, Objective, Options, Scope, SparseVector};
use sparse_testkit::{Plain, Small, logistic, solver};

fn ranking(name: &str, f: &dyn Objective, constraint: &Constraint, count: usize) -> Ranking {
    let solution = solver(name).solve_with(f, constraint, Options::default()).unwrap();
    best_supports(&*solver(name), f, constraint, &solution, count, Options::default()).unwrap()
}

/// Asserts that `ranking` is proven, and is the best `count` of the `supports` by their `value`.
#[track_caller]
fn assert_best(
    ranking: &Ranking,
    count: usize,
    supports: impl Iterator<Item = Vec<usize>>,
    value: impl Fn(&[usize]) -> f64,
) {
    let all = supports.map(|support| (value(&support), support));
    let best = all.sorted_by(|a, b| a.0.total_cmp(&b.0)).take(count).collect_vec();
    assert!(ranking.is_proven);
    assert_eq!(ranking.fits.len(), best.len());
    for (fit, (value, support)) in ranking.fits.iter().zip(best) {
        assert_eq!(fit.x.support(), support.into_iter().sorted().collect_vec());
        assert_relative_eq!(fit.value, value, max_relative = 1e-8);
    }
}

#[test]
fn least_squares_is_ranked_as_by_enumeration() {
    for seed in 0..90 {
        let mut problem = Small::random(seed, [9, 25][seed as usize % 2], 11, 0.8);
        problem.ridge = [0.0, 0.0, 2.0][seed as usize % 3];
        let (size, count) = (1 + seed as usize % 5, [1, 4, 15][seed as usize / 5 % 3]);
        let name = ["exact", "auto", "omp"][seed as usize / 30];
        let found = ranking(name, &problem.objective(), &size.into(), count);
        assert_best(&found, count, (0..11).combinations(size), |s| problem.refitted(s));
    }
}

#[test]
fn kept_columns_and_groups_are_honoured() {
    let problem = Small::random(7, 30, 13, 0.7);
    let constraint = Constraint::new(2).keep([12]).group_by_label((0..13).map(|j| j / 2));
    let members =
        |units: Vec<usize>| units.iter().flat_map(|u| [2 * u, 2 * u + 1]).chain([12]).collect();
    let found = ranking("auto", &problem.objective(), &constraint, 6);
    assert_best(&found, 6, (0..6).combinations(2).map(members), |s| problem.refitted(s));
}

#[test]
fn a_logistic_regression_is_ranked_too() {
    for (seed, ridge) in [(1, 0.0), (2, 0.01), (3, 3.0)] {
        let f = logistic(seed, 80, 9, ridge);
        let (scope, zero) = (Scope::new(&f, 9).unwrap(), SparseVector::zeros(9));
        let found = ranking("exact", &f, &3.into(), 7);
        assert_best(&found, 7, (0..9).combinations(3), |s| f.refit(s, &zero, &scope).value);
    }
}

#[test]
fn without_convexity_the_list_is_sorted_but_not_proven() {
    let f = Plain { inner: Small::random(8, 20, 7, 0.5).objective(), convex: false };
    let found = ranking("swap", &f, &2.into(), 4);
    assert_eq!((found.is_proven, found.fits.len()), (false, 4));
    assert!(found.fits.is_sorted_by(|a, b| a.value <= b.value));
}

#[test]
fn a_long_list_is_proven_within_the_budget() {
    let problem = Small::random(9, 40, 24, 0.5);
    let found = ranking("auto", &problem.objective(), &3.into(), 1000);
    assert_best(&found, 1000, (0..24).combinations(3), |s| problem.refitted(s));
}
