//! Limits, observers, cancellation and constraints.

use std::time::Duration;

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::{Cancel, Constraint, Options, Solution, SparseVector, Status};
use sparse_testkit::{Small, solver};

fn run(options: Options<'_>) -> Solution {
    let objective = Small::random(1, 20, 30, 0.5).objective();
    solver("forward").solve_with(&objective, &8.into(), options).unwrap()
}

#[test]
fn each_limit_ends_the_run_with_its_status_and_the_best_iterate() {
    let limited = run(Options::default().max_iterations(3));
    assert_eq!((limited.status, limited.x.support().len()), (Status::IterationLimit, 3));
    assert_eq!(run(Options::default().time_limit(Duration::ZERO)).status, Status::TimeLimit);

    let reached = run(Options::default().stop_at_value(1.0001 * limited.value));
    assert_eq!((reached.status, reached.x), (Status::ValueReached, limited.x));
    let capped = run(Options::default().stop_at_value(1e-9));
    assert_eq!((capped.status, capped.x.support().len()), (Status::Converged, 8));
}

#[test]
fn an_observer_sees_every_iterate_and_can_end_the_run() {
    let (problem, flag, mut seen) = (Small::random(1, 20, 30, 0.5), Cancel::default(), Vec::new());
    let options = Options::default().cancel(flag.clone()).observer(|progress| {
        assert_relative_eq!(
            progress.value,
            problem.value(&progress.x.to_dense()),
            max_relative = 1e-10
        );
        seen.push(progress.x.support().len());
        if progress.iteration == 4 {
            flag.cancel();
        }
        Ok(())
    });
    assert_eq!(run(options).status, Status::Cancelled);
    assert_eq!(seen, [1, 2, 3, 4]);

    let failed = run(Options::default().observer(|_| Err("the disk is full".into())));
    assert_eq!((failed.status, failed.iterations), (Status::Cancelled, 1));
    assert_eq!(failed.observer_error.unwrap().to_string(), "the disk is full");
}

#[test]
fn kept_and_excluded_indices_match_enumeration() {
    for seed in 0..30 {
        let problem = Small::random(seed, 14, 9, 0.8);
        let constraint = Constraint::new(3).keep([7]).exclude([0, 2]);
        let solution =
            solver("auto").solve_with(&problem.objective(), &constraint, Options::default());
        let supports = [1, 3, 4, 5, 6, 8].into_iter().combinations(3);
        let best =
            supports.map(|s| problem.refitted(&[&s[..], &[7]].concat())).fold(f64::MAX, f64::min);
        assert_relative_eq!(solution.unwrap().value, best, max_relative = 1e-9);
    }
}

#[test]
fn what_cannot_start_is_an_error_that_names_the_cause() {
    let objective = Small::random(1, 5, 4, 0.0).objective();
    let message = |constraint: Constraint, options| {
        solver("omp").solve_with(&objective, &constraint, options).unwrap_err().to_string()
    };
    let (one, plain) = (|| Constraint::new(1), Options::default);
    assert_eq!(message(one().keep([4]), plain()), "index 4 is outside the dimension 4");
    assert_eq!(message(one().keep([1]).exclude([1]), plain()), "index 1 is both kept and excluded");
    assert!(message(one(), plain().tolerance(f64::NAN)).starts_with("tolerance must be"));
    assert!(
        message(one(), plain().start(SparseVector::zeros(3))).starts_with("start has 3 entries")
    );
}
