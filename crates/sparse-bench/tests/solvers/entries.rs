//! Complex unknowns and joint responses, against enumeration on the real problem that they stand for.

use itertools::{Itertools, iproduct};
use sparse_bench::problems::{Generator, product};
use sparse_core::{
    Certifier, Constraint, Data, Error, Operator, Options, Solver, SparseVector, Status,
};
use sparse_linalg::{Beside, Complex, Dense, Joint, Order};
use sparse_objectives::{LeastSquares, LeastSquaresSettings, PhaseSettings, QuadraticMeasurements};
use sparse_testkit::{Small, solver, solver_names};

/// Whether the numbers are complex, and how many responses there are.
const KINDS: [(bool, usize); 3] = [(true, 1), (false, 3), (true, 2)];

/// An operator whose columns have unequal norms and correlate with their neighbours by `rho`.
fn operator(
    seed: u64,
    [rows, columns]: [usize; 2],
    rho: f64,
    kind: (bool, usize),
) -> Box<dyn Operator> {
    let part = |offset| Small::random(2 * seed + offset, rows, columns, rho).matrix();
    match kind {
        (true, 1) => Box::new(Complex::new(part(0), part(1)).unwrap()),
        (true, count) => {
            Box::new(Joint::new(Complex::new(part(0), part(1)).unwrap(), count).unwrap())
        }
        (false, count) => Box::new(Joint::new(part(0), count).unwrap()),
    }
}

/// The coordinates of these entries.
fn coordinates(entries: &[usize], width: usize) -> Vec<usize> {
    entries.iter().flat_map(|entry| entry * width..(entry + 1) * width).collect()
}

#[test]
fn optima_and_verdicts_agree_with_enumeration() {
    for (seed, kind) in iproduct!(0..sparse_testkit::cases([6, 12]), KINDS) {
        let (rows, sparsity) = ([7, 14][seed as usize % 2], 1 + seed as usize % 3);
        let a = operator(seed, [rows, 9], 0.8, kind);
        let (width, ridge) = (a.entry_width(), if seed % 4 == 3 { 0.5 } else { 0.0 });
        let columns = (0..a.columns()).map(|j| a.columns_at(&[j])).collect();
        let real = Small { columns, b: Generator::new(100 + seed).normals(a.rows()), ridge };
        let fitted = |entries: &[usize]| real.refitted(&coordinates(entries, width));
        let supports = (0..9).combinations(sparsity).map(|s| (fitted(&s), s)).collect_vec();
        let optimum = supports.iter().map(|pair| pair.0).fold(f64::INFINITY, f64::min);

        let settings = LeastSquaresSettings::default().ridge(ridge);
        let f = LeastSquares::with_settings(&Data::new(&*a, &real.b).unwrap(), &settings).unwrap();
        for name in solver_names().filter(|&name| name != "basis-pursuit" || ridge == 0.0) {
            let case = format!("{name}, seed {seed}, {kind:?}");
            let solution = solver(name).solve(&f, sparsity).expect(&case);
            let (support, value) = (solution.x.entry_support(width), solution.value);
            assert!(support.len() <= sparsity, "{case}");
            assert!((real.value(&solution.x.to_dense()) - value).abs() < 1e-9 * value, "{case}");

            let found = Certifier::default().certify_solution(&f, sparsity, &solution).unwrap();
            let is_near =
                |other: &[usize]| other.iter().filter(|j| !support.contains(j)).count() <= 1;
            let nearby = supports.iter().filter(|pair| is_near(&pair.1));
            let is_lowest = |other: f64| value <= other * (1.0 + 1e-8);
            let is_swap_optimal = nearby.map(|pair| pair.0).all(is_lowest);
            assert!(!found.swap_optimal.holds() || is_swap_optimal, "{case}");
            assert!(!found.global.holds() || is_lowest(optimum), "{case}");
            assert!(
                found.lower_bound.is_none_or(|bound| bound <= optimum * (1.0 + 1e-9)),
                "{case}"
            );
            match name {
                "auto" | "exact" => assert!(is_lowest(optimum) && found.global.holds(), "{case}"),
                "swap" => assert!(found.swap_optimal.holds(), "{case}"),
                "gss" => assert!(found.cw_minimum.holds(), "{case}"),
                _ => {}
            }
        }
    }
}

#[test]
fn every_solver_recovers_a_planted_signal() {
    for (kind, name) in
        iproduct!(KINDS, solver_names().filter(|&name| name != "l0-iht").collect_vec())
    {
        let a = operator(1, [60, 30], 0.0, kind);
        let support = coordinates(&[4, 17, 29], a.entry_width());
        let values = Generator::new(2).normals(support.len()).into_iter().map(|z| z + z.signum());
        let truth = SparseVector::new(a.columns(), support.into_iter().zip(values)).unwrap();
        let f = LeastSquares::new(&Data::new(&*a, &product(&*a, &truth)).unwrap()).unwrap();
        let error = sparse_bench::problems::distance(&solver(name).solve(&f, 3).unwrap().x, &truth);
        assert!(error < 1e-6, "{name}, {kind:?}: {error:e}");
    }
}

#[test]
fn a_batch_of_complex_signals_is_solved_as_each_would_be_alone() {
    let a = operator(3, [12, 20], 0.5, (true, 1));
    let responses = Generator::new(4).normals(5 * a.rows());
    let alone = |response| LeastSquares::new(&Data::new(&*a, response).unwrap()).unwrap();
    for name in ["omp", "forward", "swap", "niht"] {
        let (first, solver) = (alone(&responses[..a.rows()]), solver(name));
        let batch = first.solve_batch(&*solver, &3.into(), &responses, Options::default()).unwrap();
        for (solution, response) in batch.iter().zip_eq(responses.chunks(a.rows())) {
            let expected = solver.solve(&alone(response), 3).unwrap();
            assert_eq!(solution.x.support(), expected.x.support(), "{name}");
            assert!((solution.value - expected.value).abs() < 1e-9 * expected.value, "{name}");
        }
    }
}

#[test]
fn a_solver_that_would_split_an_entry_refuses() {
    sparse_core::settings! {
        /// A solver that knows of no groups.
        struct Naive {}
    }
    impl Solver for Naive {
        fn name(&self) -> &'static str {
            "naive"
        }
        fn iterate(&self, _: &mut sparse_core::Run<'_>) -> Result<Status, sparse_core::Halt> {
            unreachable!("the driver refuses first")
        }
    }
    let a = operator(5, [6, 8], 0.0, (true, 1));
    let f = LeastSquares::new(&Data::new(&*a, &[1.0; 12]).unwrap()).unwrap();
    let refusal = Naive::default().solve_with(&f, &Constraint::new(2), Options::default());
    assert!(matches!(refusal, Err(Error::Unsupported { .. })));
}

#[test]
fn a_complex_signal_is_retrieved_up_to_a_global_phase() {
    let (rows, columns) = (80, 40);
    for seed in 0..4 {
        let mut random = Generator::new(seed);
        let [real, imaginary]: [Dense<'_>; 2] = [(); 2].map(|()| {
            Dense::new(random.normals(rows * columns), rows, columns, Order::RowMajor).unwrap()
        });
        let support = coordinates(&random.indices(columns, 4), 2);
        let truth =
            SparseVector::new(2 * columns, support.into_iter().zip(random.normals(8))).unwrap();
        let image = product(&Complex::new(&real, &imaginary).unwrap(), &truth);
        let squares = image.iter().tuples().map(|(re, im)| re * re + im * im).collect_vec();

        let data = Data::new(Beside::new(&real, &imaginary).unwrap(), &squares).unwrap();
        let settings = PhaseSettings::default().complex(true).complex_signal(true);
        let f = QuadraticMeasurements::phase_retrieval(&data, &settings).unwrap();
        assert_eq!(sparse_core::conformance::check(&f), Ok(()));
        let x = solver("auto").solve(&f, 4).unwrap().x;
        // That comparison does not resolve errors below 10⁻⁷.
        let error = f.relative_error(&x, &truth);
        assert!(error < 1e-7, "seed {seed}: {error:e}");

        // The conjugate is another signal.
        let conjugate = truth.iter().map(|(j, part)| (j, if j % 2 == 1 { -part } else { part }));
        assert!(f.relative_error(&x, &SparseVector::new(2 * columns, conjugate).unwrap()) > 0.05);
    }
}
