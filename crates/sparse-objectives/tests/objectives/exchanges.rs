//! The updated scores of least squares against a refit of every move.

use approx::assert_relative_eq;
use sparse_core::{Data, Objective, Scope, SparseVector};
use sparse_objectives::{LeastSquares, LeastSquaresSettings};
use sparse_testkit::problems::Generator;
use sparse_testkit::{Small, solver};

fn lowest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::INFINITY, f64::min)
}

#[test]
fn every_scan_finds_the_best_move_all_along_a_random_walk() {
    for seed in 0..40 {
        let mut problem = Small::random(seed, 14, 11, [0.0, 0.9, 0.99][seed as usize % 3]);
        problem.ridge = [0.0, 0.3][seed as usize % 2];
        let objective = problem.objective();
        let mut search = objective.support_search(&Scope::new(&objective, 11).unwrap());
        let mut random = Generator::new(seed);
        for step in 0..25 {
            let support = random.indices(11, 1 + step % 6);
            search.go_to(&support, &SparseVector::zeros(11));
            let value = problem.refitted(&support);
            assert_relative_eq!(search.value(), value, max_relative = 1e-9);

            let outside = (0..11).filter(|j| !support.contains(j));
            let added = lowest(outside.map(|j| problem.refitted(&[&support[..], &[j]].concat())));
            assert_relative_eq!(search.best_addition().unwrap().value, added, max_relative = 1e-9);

            let without = |k: usize| problem.refitted(&[&support[..k], &support[k + 1..]].concat());
            let removed = lowest((0..support.len()).map(without));
            assert_relative_eq!(search.best_removal().unwrap().value, removed, max_relative = 1e-9);

            let exchanged = search.best_exchange().map_or(value, |step| {
                let truth = problem.refitted(&step.applied_to(&support));
                assert_relative_eq!(step.value, truth, max_relative = 1e-9);
                step.value
            });
            let best = problem.best_exchange(&support).min(value);
            assert_relative_eq!(exchanged, best, max_relative = 1e-9);
        }
    }
}

#[test]
fn scans_over_several_panels_find_the_best_exchange() {
    let problem = Small::random(7, 12, 2200, 0.5);
    let objective = problem.objective();
    let mut search = objective.support_search(&Scope::new(&objective, 4).unwrap());
    let (mut random, mut support) = (Generator::new(7), vec![5, 1030, 1500, 2199]);
    // From one to four indices change between scans, so that few updates of W wait, or too many.
    for changed in [0, 1, 2, 1, 4, 1, 3, 1] {
        support.drain(..changed);
        support.extend(random.indices(2200, changed));
        search.go_to(&support, &SparseVector::zeros(2200));
        let found = search.best_exchange().unwrap().value;
        assert_relative_eq!(found, problem.best_exchange(&support), max_relative = 1e-9);
    }
}

#[test]
fn a_scan_that_rules_out_most_indices_misses_no_exchange() {
    let mut problem = Small::random(9, 150, 1100, 0.95);
    let (planted, noise) = ([100, 400, 700], Generator::new(9).normals(150));
    problem.b = (0..150)
        .map(|i| noise[i] + planted.iter().map(|&j| 2.0 * problem.columns[j][i]).sum::<f64>())
        .collect();
    let objective = problem.objective();
    let mut search = objective.support_search(&Scope::new(&objective, 3).unwrap());
    // Beside a planted column its own slope is small, yet it is the one to exchange for.
    for support in [[101, 400, 700], [99, 402, 699], planted] {
        search.go_to(&support, &SparseVector::zeros(1100));
        let found = search.best_exchange().map_or(search.value(), |step| step.value);
        assert_relative_eq!(
            found,
            problem.best_exchange(&support).min(search.value()),
            max_relative = 1e-9
        );
    }
}

#[test]
fn a_search_too_large_to_keep_its_first_scan_agrees_with_a_fresh_one() {
    let mut random = Generator::new(8);
    let data = Data::new(random.gaussian(60, 9000).into_dense(), &random.normals(60)).unwrap();
    let objective = LeastSquares::new(&data).unwrap();
    let at = |support: &[usize]| {
        let mut search = objective.support_search(&Scope::new(&objective, 16).unwrap());
        search.go_to(support, &SparseVector::zeros(9000));
        search
    };
    let mut search = at(&random.indices(9000, 16));
    for _ in 0..6 {
        let (step, fresh) =
            (search.best_exchange().unwrap(), at(search.support()).best_exchange().unwrap());
        assert_eq!((step.removed, step.added), (fresh.removed, fresh.added));
        search.apply(&step);
    }
}

#[test]
fn the_size_of_the_cache_changes_no_answer() {
    let problem = Small::random(1, 30, 200, 0.8);
    let solve = |cache_mib| {
        let settings = LeastSquaresSettings::default().cache_mib(cache_mib);
        let objective = LeastSquares::with_settings(&problem.data(), &settings).unwrap();
        solver("auto").solve(&objective, 6).unwrap().x
    };
    assert_eq!(solve(0), solve(64));
}
