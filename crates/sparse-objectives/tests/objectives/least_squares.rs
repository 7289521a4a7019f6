//! The paths of least squares for batches and for large problems give the answers of the usual one.

use approx::assert_relative_eq;
use sparse_core::{Data, Objective, Options, Scope, Solver, SparseVector, Status, certify};
use sparse_linalg::{Csc, Dct};
use sparse_objectives::{LeastSquares, LeastSquaresSettings};
use sparse_testkit::problems::{Generator, distance, product};
use sparse_testkit::{Small, solver};

#[test]
fn a_batch_equals_one_signal_at_a_time() {
    let mut problem = Small::random(2, 12, 24, 0.6);
    problem.columns[9] = problem.columns[3].clone();
    let exact = [&[][..], &[(3, 2.0)], &[(1, 1.0), (20, -1.0)]]
        .map(|entries| problem.clone().planted(entries).b);
    let responses = [Generator::new(3).normals(12 * 70), exact.concat()].concat();
    for (name, ridge) in [
        ("omp", 0.0),
        ("forward", 0.0),
        ("forward", 0.5),
        ("swap", 0.0),
        ("gss", 0.0),
        ("cosamp", 0.5),
    ] {
        problem.ridge = ridge;
        let batch = problem
            .objective()
            .solve_batch(&*solver(name), &5.into(), &responses, Options::default())
            .unwrap();
        assert_eq!(batch.len(), 73);
        for (response, found) in responses.chunks(12).zip(batch) {
            let alone = solver(name)
                .solve(&Small { b: response.to_vec(), ..problem.clone() }.objective(), 5)
                .unwrap();
            assert_eq!(
                (found.x.support(), found.status),
                (alone.x.support(), alone.status),
                "{name}"
            );
            assert_relative_eq!(found.value, alone.value, max_relative = 1e-9, epsilon = 1e-20);
            assert!(distance(&found.x, &alone.x) < 1e-6, "{name}");
        }
    }
    let limited = problem.objective().solve_batch(
        &*solver("omp"),
        &5.into(),
        &responses,
        Options::default().max_iterations(2),
    );
    assert_eq!(limited.unwrap()[0].status, Status::IterationLimit);
}

#[test]
fn a_search_too_large_to_hold_its_columns_gives_the_same_answer() {
    // With no cache, a search holds 64 MiB of columns: 32 of these.
    let (length, mut random) = (1 << 18, Generator::new(4));
    let matrix = Dct::sampled(length, random.indices(length, 1500)).unwrap();
    let signal = product(&matrix, &random.planted(length, 34, 1.0));
    let data = Data::new(&matrix, &random.noisy(&signal, 100.0)).unwrap();
    let [streamed, held] = [0, 1024].map(|cache_mib| {
        let f = LeastSquares::with_settings(
            &data,
            &LeastSquaresSettings::default().ridge(1e-4).cache_mib(cache_mib),
        )
        .unwrap();
        sparse_algos::Swap::default().solve(&f, 34).unwrap().x
    });
    assert_eq!(streamed, held);
}

#[test]
fn a_refit_too_tall_for_qr_reaches_the_minimiser() {
    let (rows, mut random) = (1 << 20, Generator::new(5));
    let triplets: Vec<_> = (0..4000).map(|k| (k * 7919 % 300, k % 20, random.normal())).collect();
    let response: Vec<_> =
        (0..rows).map(|row| if row < 300 { random.normal() } else { 0.0 }).collect();
    let [tall, short] = [rows, 300].map(|rows| {
        let data = Data::new(
            Csc::from_triplets(rows, 20, triplets.iter().copied()).unwrap(),
            &response[..rows],
        );
        let f = LeastSquares::new(&data.unwrap()).unwrap();
        let x = solver("grasp").solve(&f, 20).unwrap().x;
        assert!(certify(&f, 20, &x).unwrap().basic_feasible.holds());
        x
    });
    assert!(distance(&tall, &short) < 1e-9);
}

#[test]
fn many_rows_are_refitted_to_full_accuracy_with_a_bound() {
    // The columns of a Hadamard matrix are orthogonal, so the minimum is known: the part of b along the last.
    let (rows, count) = (1_usize << 18, 12);
    let sign = |i: usize, j: usize| if (i & j).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
    let column = |j: usize| Vec::from_iter((0..rows).map(|i| sign(i, 1) + 0.05 * sign(i, j + 2)));
    let columns = Vec::from_iter((0..count).map(column));
    let b =
        Vec::from_iter((0..rows).map(|i| 3.0 * columns[2][i] - columns[7][i] + 1e-4 * sign(i, 99)));
    let f = sparse_testkit::Small { columns, b, ridge: 0.0 }.objective();
    let scope = Scope::new(&f, count).unwrap().with_bounds_needed();
    let fit = f.refit(&Vec::from_iter(0..count), &SparseVector::zeros(count), &scope);
    let minimum = 1e-8 * rows as f64;
    assert!(fit.work.is_some(), "QR does not count its work, so it has taken over");
    assert!((minimum * (1.0 - 1e-7)..=minimum).contains(&fit.lower_bound), "{fit:?}");
    assert!((fit.x.get(2) - 3.0).abs() + (fit.x.get(7) + 1.0).abs() < 1e-12, "{fit:?}");
}

#[test]
fn ties_between_copies_are_all_settled_only_for_a_proof() {
    // Two copies of a factor with 40 levels, which explains nearly all of the response.
    let mut problem = Small::random(5, 80, 80, 0.0);
    for (j, column) in problem.columns.iter_mut().enumerate() {
        *column = (0..80).map(|row| f64::from(row % 40 == j % 40)).collect();
    }
    problem.ridge = 0.01;
    for (row, entry) in problem.b.iter_mut().enumerate() {
        *entry = 1e-3 * *entry + 0.8_f64.powi(row as i32 % 40);
    }
    let objective = problem.objective();
    let scope = Scope::new(&objective, 30).unwrap();
    let [usual, proof] = [scope.clone(), scope.with_bounds_needed()].map(|scope| {
        let mut search = objective.support_search(&scope);
        for _ in 0..30 {
            let step = search.best_addition().unwrap();
            search.apply(&step);
            while let Some(step) = search.best_exchange() {
                search.apply(&step);
            }
        }
        (search.value(), search.work(), search.is_conclusive())
    });
    assert_relative_eq!(usual.0, proof.0, max_relative = 1e-9);
    assert!(usual.1 < 0.8 * proof.1 && proof.2, "{usual:?} {proof:?}");
}
