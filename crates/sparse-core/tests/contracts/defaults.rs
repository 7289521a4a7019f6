//! Objectives that supply only a value and a gradient.

use approx::assert_relative_eq;
use sparse_core::{Objective, Status, certify};
use sparse_testkit::{Function, Plain, Small, solver, solver_names};

/// The solvers that need more than a gradient.
const NEED_MORE: [&str; 4] = ["basis-pursuit", "cosamp", "exact", "subspace-pursuit"];

#[test]
fn a_solver_that_needs_more_names_what_is_missing() {
    let plain = Plain { inner: Small::random(1, 5, 4, 0.0).objective(), convex: false };
    for name in NEED_MORE {
        let message = solver(name).solve(&plain, 2).unwrap_err().to_string();
        assert!(message.starts_with(&format!("solver `{name}` needs ")), "{message}");
    }
}

#[test]
fn the_defaults_reach_the_answers_of_the_fast_path() {
    for seed in 0..20 {
        let mut problem = Small::random(seed, 15, 9, 0.8);
        problem.columns[seed as usize % 9].iter_mut().for_each(|entry| *entry *= 1e6);
        let plain = Plain { inner: problem.objective(), convex: seed % 2 == 0 };
        for name in ["forward", "swap"] {
            let (slow, fast) = (solver(name).solve(&plain, 3), solver(name).solve(&plain.inner, 3));
            let (slow, fast) = (slow.unwrap(), fast.unwrap());
            assert_eq!((slow.x.support(), slow.status), (fast.x.support(), Status::Converged));
            assert_relative_eq!(slow.x.values(), fast.x.values(), max_relative = 1e-6);
        }
    }
}

#[test]
fn a_function_that_is_no_quadratic_is_solved() {
    // Σ cosh(xⱼ − cⱼ) is lowest with xⱼ = cⱼ for the largest |cⱼ|.
    let centres = [0.5, -3.0, 1.0, 2.0, -0.2];
    let objective = Function(5, |x: &[f64], gradient: &mut [f64]| {
        (0..5).for_each(|j| gradient[j] = (x[j] - centres[j]).sinh());
        (0..5).map(|j| (x[j] - centres[j]).cosh()).sum()
    });
    for name in solver_names().filter(|name| !NEED_MORE.contains(name)) {
        let solution = solver(name).solve(&objective, 2).unwrap();
        assert_relative_eq!(
            &solution.x.to_dense()[..],
            &[0.0, -3.0, 0.0, 2.0, 0.0][..],
            epsilon = 1e-5
        );
        assert!(certify(&objective, 2, &solution.x).unwrap().basic_feasible.holds());
    }
}

#[test]
fn a_wide_problem_is_solved_from_shortlists_and_claims_no_proof() {
    let problem =
        Small::random(1, 60, 700, 0.0).planted(&[(3, 2.0), (400, -3.0), (650, 2.0), (9, 0.3)]);
    let plain = Plain { inner: problem.objective(), convex: true };
    let solution = solver("swap").solve(&plain, 3).unwrap();
    assert_eq!(solution.x.support(), [3, 400, 650]);
    assert_eq!(
        certify(&plain, 3, &solution.x).unwrap().swap_optimal,
        sparse_core::Verdict::Unknown
    );
}

#[test]
fn a_broken_objective_ends_with_a_status() {
    let not_a_number = Function(3, |_: &[f64], gradient: &mut [f64]| {
        gradient.fill(f64::NAN);
        f64::NAN
    });
    let unbounded = Function(3, |x: &[f64], gradient: &mut [f64]| {
        gradient.fill(-1.0);
        -x.iter().sum::<f64>()
    });
    let uphill = Function(3, |x: &[f64], gradient: &mut [f64]| {
        gradient.iter_mut().zip(x).for_each(|(g, x)| *g = -2.0 * (x - 1.0));
        x.iter().map(|x| (x - 1.0).powi(2)).sum()
    });
    for (case, objective) in
        [&not_a_number as &dyn Objective, &unbounded, &uphill].into_iter().enumerate()
    {
        for name in solver_names().filter(|name| !NEED_MORE.contains(name)) {
            let solution = solver(name).solve(objective, 2).unwrap();
            assert_eq!(solution.status, Status::NumericalTrouble, "{name} in case {case}");
            assert!(solution.x.values().iter().all(|entry| entry.is_finite()));
            assert!(!certify(objective, 2, &solution.x).unwrap().cw_minimum.holds());
        }
    }
}
