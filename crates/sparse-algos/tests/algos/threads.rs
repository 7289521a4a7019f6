//! Parallel searches give one answer on any number of threads.

use approx::assert_relative_eq;
use sparse_algos::MultiStart;
use sparse_core::Solver;
use sparse_testkit::{Small, solver};

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let problem = Small::random(5, 300, 2500, 0.8);
    let solve = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solver("auto").solve(&problem.objective(), 6).unwrap().x)
    };
    assert_eq!(solve(1), solve(3));
}

#[test]
fn more_starts_find_the_optimum_on_any_number_of_threads() {
    let problem = Small::random(3, 8, 12, 0.9);
    let solve = |starts, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            MultiStart::new(solver("gss"), starts).solve(&problem.objective(), 3).unwrap()
        })
    };
    assert_eq!(solve(1, 1).x, solver("gss").solve(&problem.objective(), 3).unwrap().x);
    assert!(solve(1, 1).value > 1.01 * problem.optimum(3));
    assert_relative_eq!(solve(200, 1).value, problem.optimum(3), max_relative = 1e-8);
    assert_eq!(solve(200, 1).x, solve(200, 3).x);
}
