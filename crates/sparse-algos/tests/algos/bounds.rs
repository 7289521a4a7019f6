//! Lower bounds that take no branching, and what a certificate makes of them.

use approx::assert_relative_eq;
use sparse_algos::{Auto, Exact};
use sparse_core::{
    Certifier, Constraint, Objective, Options, Solver, SparseVector, Verdict, certify,
};
use sparse_testkit::{Small, solver};

/// Least squares with a ridge, known by its gradient and its modulus alone.
#[derive(Clone)]
struct Ridged(Small);

impl Objective for Ridged {
    fn dimension(&self) -> usize {
        self.0.columns.len()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let residual = self.0.residual(x);
        for (j, column) in self.0.columns.iter().enumerate() {
            gradient[j] = 2.0 * (self.0.ridge * x[j] - sparse_testkit::dot(column, &residual));
        }
        self.0.value(x)
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn strong_convexity(&self) -> Option<f64> {
        Some(2.0 * self.0.ridge)
    }
}

/// Four clear effects among `columns` columns, with noise.
fn planted(seed: u64, rows: usize, columns: usize) -> Small {
    let noise = Small::random(seed, rows, columns, 0.3);
    let mut problem = noise.clone().planted(&[(1, 2.0), (4, -2.0), (7, 2.0), (10, 2.0)]);
    problem.b.iter_mut().zip(&noise.b).for_each(|(b, noise)| *b += noise);
    problem
}

#[test]
fn the_bound_of_any_point_is_below_the_optimum_and_near_it_under_a_strong_ridge() {
    for seed in 0..60 {
        let mut problem = Small::random(seed, [8, 30][seed as usize % 2], 12, 0.6);
        problem.ridge = [0.1, 5.0, 200.0][seed as usize % 3];
        let (optimum, poor) = (problem.optimum(3), problem.point(&[0, 1, 2]));
        for f in [&problem.objective() as &dyn Objective, &Ridged(problem.clone())] {
            let bound = certify(f, 3, &poor).unwrap().lower_bound.unwrap();
            assert!(bound <= optimum, "seed {seed}: {bound} > {optimum}");
            assert!(problem.ridge < 200.0 || bound > 0.98 * optimum, "seed {seed}");
        }
    }
}

#[test]
fn a_level_below_the_modulus_is_a_proof_with_no_search() {
    let mut problem = planted(1, 60, 30);
    problem.ridge = 300.0;
    let (f, one_gradient) = (Ridged(problem.clone()), Certifier::default().effort(0.0));
    let mut proven = 0;
    for size in 1..=8 {
        let x = solver("swap").solve(&problem.objective(), size).unwrap().x;
        let certificate = one_gradient.certify(&f, size, &x).unwrap();
        let is_below = certificate.stationarity_level.unwrap() <= 2.0 * problem.ridge;
        assert_eq!(certificate.global.holds(), is_below, "size {size}");
        proven += usize::from(is_below);
    }
    assert!((1..8).contains(&proven), "both outcomes must occur, but {proven} sizes are proven");
}

#[test]
fn tall_least_squares_is_proven_by_its_least_eigenvalue() {
    let problem = planted(2, 2000, 150);
    let (f, x) = (problem.objective(), problem.point(&[1, 4, 7, 10]));
    assert!(certify(&f, 4, &x).unwrap().global.holds());
    let solution = Auto::default().solve(&f, 4).unwrap();
    assert_relative_eq!(solution.lower_bound.unwrap(), solution.value, max_relative = 1e-9);
    assert!(solution.starts.is_none(), "a proven answer needs no global search");
}

#[test]
fn wide_data_with_no_ridge_has_no_bound_to_speak_of() {
    let problem = planted(3, 40, 300);
    let certificate = certify(&problem.objective(), 4, &problem.point(&[1, 4, 7, 10])).unwrap();
    assert_eq!((certificate.global, certificate.gap), (Verdict::Unknown, Some(1.0)));
}

#[test]
fn a_proof_does_not_carry_over_to_another_problem() {
    // Two columns help only together, so no single move shows that the answer without them is poor.
    let columns: [&[f64]; 4] = [
        &[1.0, 0.0, 0.0, 0.5],
        &[0.0, 1.0, 0.0, 0.0],
        &[0.1, 0.1, 9.0, 0.0],
        &[0.1, 0.1, -9.0, 0.0],
    ];
    let problem = Small::new(&columns, &[1.0, 1.0, 0.0, 0.0]);
    let (f, tight) = (problem.objective(), Constraint::new(2).exclude([2, 3]));
    assert!(problem.optimum(2) < 0.5 * problem.refitted(&[0, 1]));
    let solution = Exact::default().solve_with(&f, &tight, Options::default()).unwrap();
    let global = |constraint: Constraint| {
        let certificate = Certifier::default().certify_solution(&f, constraint, &solution).unwrap();
        certificate.global
    };
    assert_eq!(global(tight), Verdict::Holds);
    assert_eq!(global(Constraint::new(2)), Verdict::Unknown);
}

#[test]
fn a_near_copy_counts_as_a_column_of_its_own() {
    for share in [1e-7, 1e-9, 1e-11] {
        let mut problem = Small::random(5, 30, 6, 0.0);
        let difference = problem.columns[5].clone();
        let copy = problem.columns[2].iter().zip(&difference).map(|(a, d)| a + share * d);
        (problem.columns[5], problem.b) = (copy.collect(), difference);
        let solution = Auto::default().solve(&problem.objective(), 2).unwrap();
        assert_eq!(solution.x.support(), [2, 5], "{share}");
        assert!(solution.value < 1e-4 * problem.objective().value(&SparseVector::zeros(6)));
    }
}
