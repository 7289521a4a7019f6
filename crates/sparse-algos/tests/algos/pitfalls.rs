//! Least-squares inputs on which sparse solvers tend to go wrong.

use approx::assert_relative_eq;
use sparse_algos::Auto;
use sparse_core::{Data, Options, Solution, Solver, Status};
use sparse_linalg::{Dense, Order};
use sparse_objectives::{LeastSquares, LeastSquaresSettings};
use sparse_testkit::problems::{Generator, product};
use sparse_testkit::{Small, solver, solver_names};

/// The solvers that build a support index by index, and so see when no independent column is left.
const GREEDY: [&str; 4] = ["auto", "forward", "omp", "swap"];
/// The solvers that compare raw gradients or raw entries, and so depend on the units of a column.
const RAW: [&str; 7] = ["basis-pursuit", "grasp", "htp", "iht", "l0-iht", "niht", "pss"];

fn solutions(problem: &Small, sparsity: usize) -> impl Iterator<Item = (&'static str, Solution)> {
    let objective = problem.objective();
    solver_names().map(move |name| (name, solver(name).solve(&objective, sparsity).unwrap()))
}

fn greedy(problem: &Small, sparsity: usize) -> impl Iterator<Item = (&'static str, Solution)> {
    solutions(problem, sparsity).filter(|(name, _)| GREEDY.contains(name))
}

/// Whether the solver only ever nears its limit by gradient steps.
fn only_steps(name: &str) -> bool {
    name.ends_with("iht")
}

/// A problem whose three planted columns every solver finds.
fn easy(support: [usize; 3]) -> Small {
    let [i, j, k] = support;
    let mut problem =
        Small::random(7, 60, 12, 0.0).normalized().planted(&[(i, 3.0), (j, -2.0), (k, 2.5)]);
    problem.b = Generator::new(1).noisy(&problem.b, 1e4);
    problem
}

#[test]
fn an_exact_fit_stops_early() {
    for entries in [&[(3, 1.0)][..], &[]] {
        let problem = Small::random(1, 30, 8, 0.2).normalized().planted(entries);
        for (name, solution) in solutions(&problem, 2) {
            assert_eq!(solution.status, Status::ExactFit, "{name}");
            assert!(only_steps(name) || solution.x.support().len() == entries.len(), "{name}");
        }
    }
}

#[test]
fn one_of_two_duplicates_is_chosen() {
    // These differ by a few roundings at most. Columns that differ by more are independent, however little.
    for wobble in [0.0, 1e-16, 1e-15] {
        let mut problem = easy([2, 5, 9]);
        let noise = Generator::new(2).normals(60);
        problem.columns[7] =
            problem.columns[2].iter().zip(noise).map(|(a, e)| a + wobble * e).collect();
        // A gradient step treats two equal columns alike.
        for (name, solution) in solutions(&problem, 4).filter(|(name, _)| !only_steps(name)) {
            let chosen = [2, 7].map(|index| solution.x.get(index) != 0.0);
            assert!(
                chosen == [true, false] || (wobble > 0.0 && chosen == [false, true]),
                "{name} {wobble}"
            );
            assert_eq!(solution.status, Status::Converged, "{name}");
        }
        for (name, solution) in greedy(&problem, 12) {
            assert_eq!(solution.status, Status::RankDeficient, "{name}");
            assert_eq!(solution.x.support().len(), 11, "{name}");
        }
    }
}

#[test]
fn units_change_only_the_coefficients() {
    let problem = easy([2, 5, 9]);
    for (of_b, of_column) in [(1e-10, 1.0), (1e10, 1.0), (1.0, 1e-10), (1.0, 1e10), (1e10, 1e-10)] {
        let mut scaled = problem.clone();
        scaled.b.iter_mut().for_each(|b| *b *= of_b);
        scaled.columns[5].iter_mut().for_each(|a| *a *= of_column);
        for ((name, plain), (_, scaled)) in solutions(&problem, 4).zip(solutions(&scaled, 4)) {
            if of_column != 1.0 && RAW.contains(&name) {
                continue;
            }
            assert_eq!(plain.x.support(), scaled.x.support(), "{name}");
            assert_relative_eq!(
                scaled.x.get(5) * of_column,
                plain.x.get(5) * of_b,
                max_relative = 1e-6
            );
        }
    }
    for (name, solution) in solutions(&Small::new(&[&[2.0, 0.0], &[0.0, 5.0]], &[4.0, 3.0]), 1) {
        assert!(RAW.contains(&name) || solution.x.to_dense() == [2.0, 0.0], "{name}");
    }
}

#[test]
fn the_answer_follows_the_columns_wherever_they_stand() {
    for support in [[0, 1, 2], [9, 10, 11], [1, 6, 7]] {
        let mut problem = easy(support);
        solutions(&problem, 3).for_each(|(name, s)| assert_eq!(s.x.support(), support, "{name}"));
        problem.columns.reverse();
        let mirrored = [11 - support[2], 11 - support[1], 11 - support[0]];
        solutions(&problem, 3).for_each(|(name, s)| assert_eq!(s.x.support(), mirrored, "{name}"));
    }
}

#[test]
fn every_sparsity_has_an_answer() {
    let (tall, wide) = (Small::random(1, 20, 5, 0.2), Small::random(2, 4, 9, 0.2));
    for (name, solution) in solutions(&tall, 0) {
        assert_eq!((solution.status, solution.x.support().len()), (Status::Converged, 0), "{name}");
    }
    for (name, solution) in solutions(&tall, 5).chain(solutions(&tall, usize::MAX)) {
        assert_eq!(solution.status, Status::Converged, "{name}");
        assert_relative_eq!(solution.value, tall.optimum(5), max_relative = 1e-9);
    }
    for (name, solution) in greedy(&wide, 7) {
        assert_eq!((solution.status, solution.x.support().len()), (Status::ExactFit, 4), "{name}");
    }
}

#[test]
fn a_tie_goes_to_the_first_index() {
    for (name, solution) in solutions(&Small::new(&[&[1.0, 0.0], &[0.0, 1.0]], &[1.0, 1.0]), 1) {
        assert_eq!(solution.x.support(), [0], "{name}");
        assert_relative_eq!(solution.x.get(0), 1.0, epsilon = 1e-6);
    }
}

#[test]
fn solve_does_not_centre() {
    let mut problem = Small::random(1, 30, 8, 0.0);
    problem.columns[3].iter_mut().for_each(|entry| *entry += 5.0);
    let problem = problem.planted(&[(3, 2.0), (6, -4.0)]);
    for (name, solution) in solutions(&problem, 2).filter(|(name, _)| !RAW.contains(name)) {
        assert!(problem.value(&solution.x.to_dense()) < 1e-18, "{name}");
    }
}

#[test]
fn a_tolerance_with_no_sparsity_needs_no_square_matrix() {
    // A square matrix of this width would take 80 GB.
    let mut random = Generator::new(1);
    let matrix = random.gaussian(12, 100_000).into_dense();
    let data = Data::new(&matrix, &random.normals(12)).unwrap();
    let options = Options::default().stop_at_value(1e-2);
    let objective = LeastSquares::new(&data).unwrap();
    let solution = solver("omp").solve_with(&objective, &usize::MAX.into(), options).unwrap();
    assert_eq!(solution.status, Status::ValueReached);
    let fitted = product(&matrix, &solution.x);
    assert!(fitted.iter().zip(data.response()).map(|(f, b)| (f - b).powi(2)).sum::<f64>() <= 1e-2);
}

#[test]
fn bad_input_is_named_with_its_position() {
    let message = |entries: &[f64], columns: usize, b: &[f64]| {
        let matrix = Dense::new(entries, 2, columns, Order::RowMajor);
        let objective = matrix.and_then(|a| LeastSquares::new(&Data::new(a, b)?).map(drop));
        objective.unwrap_err().to_string()
    };
    let (nan, inf) = (f64::NAN, f64::INFINITY);
    assert_eq!(message(&[], 0, &[1.0, 2.0]), "A is empty (2 × 0)");
    assert_eq!(message(&[1.0; 3], 2, &[1.0; 2]), "A has 3 entries, which do not make 2 × 2");
    assert_eq!(message(&[1.0; 4], 2, &[1.0; 3]), "b has 3 entries, but A has 2 rows");
    assert_eq!(message(&[1.0, 2.0, nan, 4.0], 2, &[1.0; 2]), "A[1, 0] is NaN, but must be finite");
    assert_eq!(message(&[1.0, inf, 3.0, inf], 2, &[1.0; 2]), "A[0, 1] is inf, but must be finite");
    assert_eq!(message(&[1.0; 4], 2, &[1.0, -inf]), "b[1] is -inf, but must be finite");
    assert!(
        message(&[1.0, 1e200, 3.0, 0.0], 2, &[1.0; 2]).starts_with("column 1 of A has the norm")
    );

    let problem = Small::random(1, 4, 3, 0.0);
    let settings = LeastSquaresSettings::default().ridge(nan);
    let error = LeastSquares::with_settings(&problem.data(), &settings).map(drop).unwrap_err();
    assert!(error.to_string().starts_with("setting `ridge` must be"));
    let error = Auto::default().effort(nan).solve(&problem.objective(), 1).unwrap_err();
    assert!(error.to_string().starts_with("setting `effort` must be"));
}
