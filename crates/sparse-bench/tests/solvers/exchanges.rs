//! The updated scores of least squares against a refit of every move.

use approx::assert_relative_eq;
use sparse_bench::Counting;
use sparse_bench::problems::{Generator, product};
use sparse_core::{Data, Objective, Scope, Solver, SparseVector};
use sparse_objectives::{LeastSquares, LeastSquaresSettings};

use crate::common::{Small, dot, solver};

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
fn omp_and_forward_pick_what_their_definitions_pick() {
    for seed in 0..50 {
        let problem = Small::random(seed, 12, 20, 0.7);
        let correlation = |support: &[usize], j: usize| {
            let (column, residual) = (&problem.columns[j], problem.residual(&problem.fit(support)));
            dot(column, &residual).abs() / dot(column, column).sqrt()
        };
        let decrease = |support: &[usize], j: usize| -problem.refitted(&[support, &[j]].concat());
        for name in ["omp", "forward"] {
            let score: &dyn Fn(&[usize], usize) -> f64 =
                if name == "omp" { &correlation } else { &decrease };
            let mut support = Vec::new();
            for _ in 0..6 {
                let outside = (0..20).filter(|j| !support.contains(j));
                let best =
                    outside.max_by(|&i, &j| score(&support, i).total_cmp(&score(&support, j)));
                support.push(best.unwrap());
            }
            let solution = solver(name).solve(&problem.objective(), 6).unwrap();
            assert_relative_eq!(
                &solution.x.to_dense()[..],
                &problem.fit(&support)[..],
                epsilon = 1e-8
            );
        }
    }
}

#[test]
fn swap_ends_where_no_exchange_helps_and_auto_finds_the_optimum() {
    for seed in 0..60 {
        let problem = Small::random(seed, 12, 13, 0.9);
        let swapped = solver("swap").solve(&problem.objective(), 4).unwrap();
        assert!(problem.best_exchange(swapped.x.support()) > swapped.value * (1.0 - 1e-9));
        let auto = solver("auto").solve(&problem.objective(), 4).unwrap();
        assert_relative_eq!(auto.value, problem.optimum(4), max_relative = 1e-9);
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

#[test]
fn omp_takes_far_fewer_passes_than_steps() {
    let mut random = Generator::new(3);
    let matrix = Counting::new(random.gaussian(500, 2000).into_dense());
    let x = random.planted(2000, 32, 1.0);
    let data = Data::new(&matrix, &product(&matrix, &x)).unwrap();
    let solution =
        sparse_algos::Omp::default().solve(&LeastSquares::new(&data).unwrap(), 32).unwrap();
    assert_eq!(solution.x.support(), x.support());
    assert!(matrix.passes() <= 7, "{} passes", matrix.passes());
}
