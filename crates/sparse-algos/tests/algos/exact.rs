//! Branch and bound, and paths, against enumeration.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_algos::{Auto, Exact};
use sparse_core::{
    Cancel, Certifier, Constraint, Objective, Options, Scope, Solver, SparseVector, Status, Verdict,
};
use sparse_testkit::{Plain, Small, logistic, solver, solver_names};

/// With no search first, the tree has to find the optimum as well as prove it.
fn bare() -> Exact {
    Exact::default().effort(0.0)
}

/// Correlated, ridged, duplicated, rank-deficient, wide and nearly duplicated problems in turn.
fn awkward(seed: u64) -> Small {
    let mut problem = Small::random(
        seed,
        if seed % 6 == 4 { 8 } else { 16 },
        12,
        [0.5, 0.95][seed as usize / 6 % 2],
    );
    let combination = |entries| problem.clone().planted(entries).b;
    match seed % 6 {
        1 => problem.ridge = 0.2,
        2 => {
            (problem.columns[3], problem.columns[11]) =
                (combination(&[(7, 1.0)]), combination(&[(7, -2.0)]))
        }
        3 => {
            (problem.columns[0], problem.columns[5]) =
                (combination(&[(1, 1.0), (2, 1.0), (9, -1.0)]), vec![0.0; 16])
        }
        5 => {
            problem.columns[4] = problem.columns[8]
                .iter()
                .zip(&problem.columns[4])
                .map(|(a, e)| a + 1e-3 * e)
                .collect()
        }
        _ => {}
    }
    problem
}

#[test]
fn exact_equals_enumeration_and_proves_it() {
    let mut improved = 0;
    for seed in 0..360 {
        let (problem, sparsity) = (awkward(seed), 1 + seed as usize / 12 % 6);
        let (f, optimum) = (problem.objective(), problem.optimum(sparsity));
        let solution = bare().solve(&f, sparsity).unwrap();
        assert_relative_eq!(solution.value, optimum, max_relative = 1e-7);
        let certificate = Certifier::default().certify_solution(&f, sparsity, &solution).unwrap();
        assert!(certificate.global.holds(), "seed {seed}");
        improved +=
            usize::from(solver("swap").solve(&f, sparsity).unwrap().value > 1.0001 * optimum);
    }
    assert!(improved > 50, "only {improved} problems need the tree");
}

#[test]
fn one_run_serves_every_size() {
    for seed in 0..36 {
        let (problem, sizes) =
            (awkward(seed), if seed < 24 { vec![0, 1, 2, 3, 4, 5, 6] } else { vec![6, 2, 4] });
        let path =
            bare().solve_path(&problem.objective(), &0.into(), &sizes, Options::default()).unwrap();
        for (solution, size) in path.iter().zip(sizes) {
            assert_relative_eq!(solution.value, problem.optimum(size), max_relative = 1e-7);
            assert_relative_eq!(solution.lower_bound.unwrap(), solution.value, max_relative = 1e-9);
        }
    }
}

#[test]
fn kept_columns_and_wide_matrices_are_searched_too() {
    for seed in 0..12 {
        let (problem, constraint) = (awkward(seed), Constraint::new(4).keep([7, 3]).exclude([1]));
        let supports = [0, 2, 4, 5, 6, 8, 9, 10, 11].into_iter().combinations(4);
        let optimum = supports
            .map(|s| problem.refitted(&[&[7, 3], &s[..]].concat()))
            .fold(f64::MAX, f64::min);
        let solution =
            bare().solve_with(&problem.objective(), &constraint, Options::default()).unwrap();
        assert_relative_eq!(solution.value, optimum, max_relative = 1e-7);
    }
    let problem = Small::random(1, 7, 520, 0.9);
    assert_relative_eq!(
        bare().solve(&problem.objective(), 2).unwrap().value,
        problem.optimum(2),
        max_relative = 1e-7
    );
}

#[test]
fn other_convex_objectives_are_bounded_by_refits() {
    for seed in 0..12 {
        let f = logistic(seed, 50, 9, 0.01);
        let (scope, zero) = (Scope::new(&f, 9).unwrap(), SparseVector::zeros(9));
        let path = bare().solve_path(&f, &0.into(), &[2, 3, 5], Options::default()).unwrap();
        for (solution, size) in path.iter().zip([2, 3, 5]) {
            let optimum = (0..9)
                .combinations(size)
                .map(|s| f.refit(&s, &zero, &scope).value)
                .fold(f64::MAX, f64::min);
            assert_relative_eq!(solution.lower_bound.unwrap(), optimum, max_relative = 1e-9);
        }
        let plain = Plain { inner: awkward(6 * seed).objective(), convex: true };
        assert_relative_eq!(
            bare().solve(&plain, 3).unwrap().value,
            awkward(6 * seed).optimum(3),
            max_relative = 1e-7
        );
    }
}

#[test]
fn stopped_early_it_has_a_valid_bound_and_no_proof() {
    let f = Small::random(1, 60, 40, 0.7).objective();
    let (optimum, flag) = (bare().solve(&f, 10).unwrap().value, Cancel::default());
    let options = Options::default().cancel(flag.clone()).observer(|progress| {
        progress.lower_bound.inspect(|_| flag.cancel());
        Ok(())
    });
    let stopped = bare().solve_with(&f, &10.into(), options).unwrap();
    let certificate = Certifier::default().certify_solution(&f, 10, &stopped).unwrap();
    assert_eq!((stopped.status, certificate.global), (Status::Cancelled, Verdict::Unknown));
    assert!((1.0..optimum).contains(&certificate.lower_bound.unwrap()));
}

#[test]
fn the_value_on_a_path_never_rises() {
    let f = Small::random(2, 15, 30, 0.8).objective();
    for name in solver_names() {
        let path = solver(name)
            .solve_path(&f, &0.into(), &[0, 1, 2, 3, 5, 6], Options::default().max_iterations(500))
            .unwrap();
        assert!(
            path.iter()
                .zip([0, 1, 2, 3, 5, 6])
                .all(|(solution, size)| solution.x.support().len() <= size),
            "{name}"
        );
        assert!(
            path.iter().tuple_windows().all(|(a, b)| b.value <= a.value * (1.0 + 1e-12)),
            "{name}"
        );
    }
}

#[test]
fn auto_stops_when_its_starts_agree_and_beats_swap_when_they_do_not() {
    let mut easy =
        Small::random(3, 100, 600, 0.0).planted(&[(5, 3.0), (300, -3.0), (590, 3.0), (77, 3.0)]);
    easy.b[0] += 1.0;
    let starts = Auto::default().solve(&easy.objective(), 4).unwrap().starts.unwrap();
    assert_eq!((starts.agreed, starts.total), (9, 9));

    let hard = Small::random(4, 30, 600, 0.9).objective();
    let solve = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Auto::default().effort(0.05).solve(&hard, 8).unwrap())
    };
    assert!(solve(1).value < 0.8 * solver("swap").solve(&hard, 8).unwrap().value);
    assert_eq!((solve(1).x, solve(1).starts), (solve(3).x, solve(3).starts));
}

#[test]
fn auto_retrieves_phase_from_a_stationary_start() {
    for seed in 0..5 {
        let mut random = sparse_testkit::problems::Generator::new(seed);
        let (f, truth) =
            sparse_testkit::papers::experiments::quadratic_equations(&mut random, 7).unwrap();
        let solution = Auto::default().solve(&f, 7).unwrap();
        assert!(
            f.relative_error(&solution.x, &truth) < 1e-6 && solution.status == Status::ExactFit
        );
    }
}
