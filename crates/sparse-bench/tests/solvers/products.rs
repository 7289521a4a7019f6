//! The products that solvers take on a large implicit matrix, set-up included.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use sparse_bench::ProductCounter;
use sparse_bench::problems::{Generator, product};
use sparse_bench::signals::Recovery;
use sparse_core::settings::SettingsMap;
use sparse_core::{
    Cancel, Certifier, Constraint, Data, Operator, Options, Solution, SparseVector, Status,
    Verdict, registry,
};
use sparse_linalg::{Dct, Dense, Diagonal, Joint, MatrixFree, Order, Product, Rows};
use sparse_objectives::LeastSquares;
use sparse_testkit::{solver, solver_names};

/// Solves least squares, and returns the solution with the products that it took.
fn counted(name: &str, problem: &Recovery) -> (Solution, usize) {
    let a = ProductCounter::new(&*problem.operator);
    let f = LeastSquares::new(&Data::new(&a, &problem.response).unwrap()).unwrap();
    (solver(name).solve(&f, problem.sparsity).unwrap(), a.products())
}

#[track_caller]
fn assert_recovers(name: &str, problem: &Recovery, most_products: usize) {
    let (solution, products) = counted(name, problem);
    let error = problem.relative_error(&solution.x);
    assert!(
        error < 1e-8 && products <= most_products,
        "{name} on {problem:?}: {error:e} in {products} products"
    );
}

/// A quarter of the samples, at a signal-to-noise ratio of 30 dB.
fn noisy(length: usize, sparsity: usize) -> Recovery {
    let mut problem = Recovery::cosines(length, length / 4, sparsity, 1).unwrap();
    problem.response = Generator::new(2).noisy(&problem.response, 1e3);
    problem
}

#[test]
fn auto_recovers_a_thousand_entries_in_under_a_hundred_products() {
    assert_recovers("auto", &Recovery::cosines(65_536, 16_384, 1000, 1).unwrap(), 100);
    assert_recovers("auto", &Recovery::complex_fourier(65_536, 16_384, 1000, 2).unwrap(), 100);
}

#[test]
fn thresholding_takes_no_more_products_for_a_larger_support() {
    for (length, sparsity) in [(2048, 32), (16_384, 256)] {
        let real = Recovery::cosines(length, length / 4, sparsity, 3).unwrap();
        let complex = Recovery::complex_fourier(length, length / 4, sparsity, 4).unwrap();
        for (name, most) in [
            ("niht", 180),
            ("iht", 500),
            ("htp", 160),
            ("cosamp", 260),
            ("subspace-pursuit", 200),
            ("grasp", 260),
        ] {
            assert_recovers(name, &real, most);
            assert_recovers(name, &complex, most);
        }
    }
}

#[test]
fn auto_recovers_as_many_entries_as_basis_pursuit_could() {
    // At a quarter of the samples, the phase transition of ℓ₁ is at 0.27 entries for each.
    assert_recovers("auto", &Recovery::cosines(8192, 2048, 510, 5).unwrap(), 500);
}

#[test]
fn a_sparsity_that_is_too_large_leaves_no_spurious_entries() {
    let mut problem = Recovery::cosines(8192, 2048, 100, 6).unwrap();
    for sparsity in [150, 500, 1000] {
        problem.sparsity = sparsity;
        let (solution, products) = counted("auto", &problem);
        assert_eq!(solution.x.support(), problem.truth.support());
        assert!(products < 250, "{sparsity}: {products}");
    }
}

#[test]
fn an_image_comes_close_to_its_best_approximation() {
    let pixel = |at: usize| {
        let (x, y) = ((at % 128) as f64, (at / 128) as f64);
        if (x - 70.0).hypot(y - 50.0) < 30.0 { 230.0 } else { 40.0 + x + 20.0 * (0.1 * y).sin() }
    };
    let pixels = Vec::from_iter((0..128 * 128).map(pixel));
    let problem = Recovery::image(&pixels, [128, 128], 6500, 1000, 7).unwrap();
    let best = sparse_core::projection::top(1000, 0..128 * 128, |j| problem.truth.get(j).abs());
    let best = problem.truth.restricted_to(&best);
    let (solution, products) = counted("auto", &problem);
    let loss = problem.psnr(&best) - problem.psnr(&solution.x);
    assert!(loss < 3.0 && products <= 400, "{loss} dB in {products} products");
}

#[test]
fn columns_of_very_different_norms_are_found_alike() {
    let (mut random, plain) = (Generator::new(8), Recovery::cosines(8192, 2048, 100, 8).unwrap());
    let scales = Vec::from_iter(random.normals(8192).iter().map(|z| (2.0 * z).exp()));
    let mut problem = plain.clone();
    problem.truth =
        SparseVector::new(8192, plain.truth.iter().map(|(j, x)| (j, x / scales[j]))).unwrap();
    problem.operator =
        Arc::new(Product::new(plain.operator, Diagonal::new(scales).unwrap()).unwrap());
    assert_recovers("auto", &problem, 250);
}

#[test]
fn a_noisy_answer_is_the_fit_on_the_true_support_and_its_certificate_is_cheap() {
    let problem = noisy(32_768, 100);
    let a = ProductCounter::new(&*problem.operator);
    let f = LeastSquares::new(&Data::new(&a, &problem.response).unwrap()).unwrap();
    let solution = solver("auto").solve(&f, 100).unwrap();
    let solving = a.products();
    assert_eq!(solution.x.support(), problem.truth.support());

    let columns = problem.operator.columns_at(problem.truth.support());
    let stored = Dense::new(columns, 8192, 100, Order::ColumnMajor).unwrap();
    let oracle = LeastSquares::new(&Data::new(stored, &problem.response).unwrap()).unwrap();
    let least = solver("omp").solve(&oracle, 100).unwrap().value;
    assert!((solution.value - least).abs() < 1e-9 * least);
    assert!(solving < 200, "{solving}");

    let certificate = Certifier::default().effort(0.1).certify(&f, 100, &solution.x).unwrap();
    assert!(certificate.basic_feasible.holds());
    assert_eq!(
        [certificate.swap_optimal, certificate.global],
        [Verdict::Unknown, Verdict::Unknown]
    );
    assert!(a.products() - solving < 20, "{}", a.products() - solving);
}

#[test]
fn bounds_and_other_losses_are_solved_by_products_too() {
    let problem = noisy(8192, 100);
    for (objective, bound) in [("least-squares", 1.5), ("huber", f64::INFINITY)] {
        let a = ProductCounter::new(&*problem.operator);
        let data = Data::new(&a, &problem.response).unwrap();
        let f = registry::objective(objective).unwrap().build(&data, &SettingsMap::new()).unwrap();
        let constraint = Constraint::new(100).bound(0..8192, -bound, bound);
        let x = solver("auto").solve_with(&*f, &constraint, Options::default()).unwrap().x;
        assert_eq!(x.support(), problem.truth.support(), "{objective}");
        assert!(x.values().iter().all(|entry| entry.abs() <= bound));
        assert!(a.products() < 250, "{objective}: {}", a.products());
    }
}

#[test]
fn joint_responses_recover_more_entries_than_one_could() {
    // One response would need about three samples for each entry.
    let (mut random, count) = (Generator::new(9), 4);
    let sampled = Rows::new(Dct::new(4096).unwrap(), random.indices(4096, 1024)).unwrap();
    let inner = ProductCounter::new(sampled);
    let a = Joint::new(&inner, count).unwrap();
    let support = random.indices(4096, 450).into_iter().flat_map(|j| j * count..(j + 1) * count);
    let truth = SparseVector::new(4096 * count, support.zip(random.normals(450 * count))).unwrap();
    let f = LeastSquares::new(&Data::new(&a, &product(&a, &truth)).unwrap()).unwrap();
    assert_eq!(solver("auto").solve(&f, 450).unwrap().x.support(), truth.support());
    assert!(inner.products() < 300 * count, "{}", inner.products());
}

#[test]
fn building_an_objective_probes_no_norms() {
    let problem = noisy(8192, 10);
    for objective in ["least-squares", "huber"] {
        let a = ProductCounter::new(&*problem.operator);
        let data = Data::new(&a, &problem.response).unwrap();
        registry::objective(objective).unwrap().build(&data, &SettingsMap::new()).unwrap();
        assert!(a.products() <= 2, "{objective}: {}", a.products());
    }
}

#[test]
fn every_solver_stops_within_a_few_products_of_being_cancelled() {
    let problem = noisy(8192, 200);
    for (name, moment) in itertools::iproduct!(solver_names(), [3, 12, 60]) {
        let (cancel, products) = (Cancel::default(), AtomicUsize::new(0));
        let count = || {
            if products.fetch_add(1, Ordering::Relaxed) == moment {
                cancel.cancel();
            }
        };
        let forward = |x: &[f64], out: &mut [f64]| {
            count();
            problem.operator.apply(&SparseVector::from_dense(x), out);
        };
        let transpose = |vector: &[f64], out: &mut [f64]| {
            count();
            problem.operator.apply_transpose(vector, out);
        };
        let a = MatrixFree::new(2048, 8192, forward, transpose);
        let f = LeastSquares::new(&Data::new(a, &problem.response).unwrap()).unwrap();
        let options = Options::default().cancel(cancel.clone());
        let status = solver(name).solve_with(&f, &200.into(), options).unwrap().status;
        let taken = products.load(Ordering::Relaxed);
        assert!(status == Status::Cancelled || taken <= moment + 2, "{name}: {status:?}");
        assert!(taken <= moment + 20, "{name} took {taken} products, cancelled at {moment}");
    }
}

#[test]
fn a_small_implicit_matrix_gives_the_answers_of_the_stored_one() {
    let mut problem = Recovery::cosines(96, 32, 6, 10).unwrap();
    problem.response = Generator::new(11).noisy(&problem.response, 10.0);
    let entries = problem.operator.columns_at(&Vec::from_iter(0..96));
    let stored = Dense::new(entries, 32, 96, Order::ColumnMajor).unwrap();
    let f = LeastSquares::new(&Data::new(stored, &problem.response).unwrap()).unwrap();
    for name in solver_names().filter(|&name| name != "exact") {
        let (implicit, stored) = (counted(name, &problem).0, solver(name).solve(&f, 6).unwrap());
        assert_eq!(implicit.x.support(), stored.x.support(), "{name}");
        assert!((implicit.value - stored.value).abs() <= 1e-7 * stored.value, "{name}");
    }
}
