//! The short cuts for tall tables, many chosen columns and phase retrieval: they save work and change no answer.
//!
//! A view that picks rows does not hand them out a few at a time. A fit on one therefore takes no short cut.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_bench::Counting;
use sparse_bench::problems::{Generator, product};
use sparse_core::{
    Certifier, Data, Objective, Operator, Options, Scope, Solver, SparseVector, Status,
};
use sparse_linalg::kernels::{add_scaled, dot};
use sparse_linalg::{Csc, Dense, Fourier, Order, Rows};
use sparse_model::{Criterion, Fitted, Folds, Regression, Selection};
use sparse_objectives::{FourierSettings, LeastSquares, QuadraticMeasurements};
use sparse_testkit::solver;

const ROWS: usize = 54_000;
const COLUMNS: usize = 20;

fn plain<A: Operator>(matrix: A) -> Rows<A> {
    let rows = Vec::from_iter(0..matrix.rows());
    Rows::new(matrix, rows).unwrap()
}

fn by_swap(objective: &str) -> Regression {
    let mut regression = Regression::default().objective(objective);
    regression.solver = solver("swap");
    regression
}

fn assert_same_path(found: &[Fitted<'_>], expected: &[Fitted<'_>], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert_eq!(found.support().len(), expected.support().len());
        assert_relative_eq!(
            found.solution.value,
            expected.solution.value,
            max_relative = tolerance
        );
    }
}

/// Cross-validates a tall table whose columns `alter` has changed, and compares it with the fit on the real rows.
fn assert_reduced(most_passes: usize, tolerance: f64, alter: impl Fn(&mut [&mut [f64]])) {
    let mut random = Generator::new(21);
    let matrix = random.correlated(ROWS, COLUMNS, 0.7, Order::ColumnMajor).into_dense();
    let mut truth = random.planted(COLUMNS, 12, 1.0);
    truth.set(0, 1.5);
    let signal = product(&matrix, &truth);
    let (response, mut entries) =
        (random.noisy(&signal, 5.0), matrix.columns_at(&Vec::from_iter(0..COLUMNS)));
    alter(&mut Vec::from_iter(entries.chunks_exact_mut(ROWS)));
    let matrix = Dense::new(entries, ROWS, COLUMNS, Order::ColumnMajor).unwrap();
    let weights = Vec::from_iter((0..ROWS).map(|row| ((row + 1) % 4) as f64));
    let mut selection = Selection::default();
    selection.criterion = Criterion::Cv;
    selection.folds = Some(Folds::Given((0..ROWS).map(|row| row % 3).collect()));
    let (counted, sizes) = (Counting::new(&matrix), [1, 4, 9, COLUMNS]);
    let [found, expected] = [
        Data::weighted(&counted, &response, &weights),
        Data::weighted(plain(&matrix), &response, &weights),
    ]
    .map(|data| {
        Regression::default().select(&data.unwrap(), &sizes, &selection, Options::default())
    })
    .map(Result::unwrap);
    assert_same_path(&found.path, &expected.path, tolerance);
    assert_relative_eq!(&found.scores[..], &expected.scores[..], max_relative = tolerance);
    assert!(counted.passes() <= most_passes, "{} passes", counted.passes());
}

#[test]
fn a_tall_cross_validation_reads_its_rows_once_after_checking_them() {
    assert_reduced(2, 1e-10, |columns| columns[3].iter_mut().for_each(|entry| *entry += 1e6));
}

#[test]
fn dependent_columns_cost_one_more_pass() {
    assert_reduced(3, 1e-10, |columns| {
        (0..ROWS).for_each(|row| columns[0][row] = columns[1][row] + columns[2][row]);
        // All levels of a category, and a column that only the first row of one fold has.
        for (row, level) in (0..ROWS).cartesian_product(0..3) {
            columns[5 + level][row] = f64::from(row % 7 % 3 == level);
        }
        columns[9].fill(0.0);
        columns[9][0] = 1.0;
    });
}

#[test]
fn a_near_copy_keeps_its_digits() {
    // AᵀA has no digit of the difference between columns 0 and 1, and the response depends on it.
    for (distance, tolerance) in [(1e-7, 1e-7), (1e-11, 1e-4)] {
        assert_reduced(3, tolerance, |columns| {
            (0..ROWS)
                .for_each(|row| columns[0][row] = columns[1][row] + distance * columns[0][row]);
        });
    }
}

#[test]
fn a_tall_path_that_ends_in_separation_says_so() {
    for seed in 0..4 {
        let mut random = Generator::new(seed);
        let matrix = random.correlated(10_000, 20, 0.9, Order::ColumnMajor).into_dense();
        let eta = product(&matrix, &random.planted(20, 5, 1.0));
        let classes = Vec::from_iter(eta.iter().map(|&eta| f64::from(eta > 0.0)));
        let data = Data::new(&matrix, &classes).unwrap();
        let path = by_swap("logistic").path(&data, &[4, 7, 8], Options::default()).unwrap();
        let statuses = Vec::from_iter(path.iter().map(|fitted| fitted.solution.status));
        assert_eq!(statuses[1..], [Status::Separable; 2], "seed {seed}");
    }
}

#[test]
fn a_tall_glm_takes_the_same_path_in_few_passes() {
    let mut random = Generator::new(22);
    let matrix = random.correlated(10_000, 40, 0.7, Order::RowMajor).into_dense();
    let eta = product(&matrix, &random.planted(40, 8, 0.3));
    let counts = eta.iter().zip(random.normals(eta.len())).map(|(eta, noise)| 0.5 * eta + noise);
    let counts = Vec::from_iter(counts.map(|level| level.exp().floor()));
    for (objective, response) in [("logistic", random.classes(&eta)), ("poisson", counts)] {
        let (counted, sizes) = (Counting::new(&matrix), Vec::from_iter(1..=12));
        let [found, expected] =
            [Data::new(&counted, &response), Data::new(plain(&matrix), &response)]
                .map(|data| by_swap(objective).path(&data.unwrap(), &sizes, Options::default()))
                .map(Result::unwrap);
        assert_same_path(&found, &expected, 1e-10);
        assert!(counted.passes() <= 45, "{objective}: {} passes", counted.passes());
    }
}

#[test]
fn a_tall_glm_on_indicators_reads_their_stored_entries_and_takes_the_same_path() {
    // Six categories with all of their ten levels, which depend on the intercept, and a number with a large mean.
    let (rows, columns, mut random) = (12_000, 61, Generator::new(25));
    let mut triplets = Vec::new();
    for category in 0..6 {
        let level = |noise: f64| ((3.0 * noise.abs()) as usize).min(9);
        let cells = random.normals(rows).into_iter().enumerate();
        triplets.extend(cells.map(|(row, noise)| (row, 10 * category + level(noise), 1.0)));
    }
    let numbers = random.normals(rows);
    triplets.extend(numbers.iter().enumerate().map(|(row, number)| (row, 60, 1e7 + number)));
    let sparse = Csc::from_triplets(rows, columns, triplets.into_iter()).unwrap();
    let entries = sparse.columns_at(&Vec::from_iter(0..columns));
    let dense = Dense::new(entries, rows, columns, Order::ColumnMajor).unwrap();
    let mut truth = random.planted(columns, 20, 0.3);
    truth.set(60, 0.0);
    let mut eta = product(&sparse, &truth);
    add_scaled(&mut eta, 0.3, &numbers);
    let classes = random.classes(&eta);
    let weights = Vec::from_iter((0..rows).map(|row| (row % 13) as f64));
    let sizes = Vec::from_iter(1..=10);
    for ridge in [0.0, 500.0] {
        let path = |matrix: &'_ dyn Operator| {
            let data = Data::weighted(matrix, &classes, &weights).unwrap();
            let path =
                by_swap("logistic").setting("ridge", ridge).path(&data, &sizes, Options::default());
            Vec::from_iter(path.unwrap().iter().map(|fitted| fitted.solution.value))
        };
        let expected = path(&plain(&dense));
        for (matrix, most_passes) in [(&sparse as &dyn Operator, 14), (&dense, 35)] {
            let counted = Counting::new(matrix);
            assert_relative_eq!(path(&counted)[..], expected[..], max_relative = 1e-9);
            assert!(counted.passes() <= most_passes, "{} passes", counted.passes());
        }
    }
}

#[test]
fn rare_levels_with_large_effects_do_not_crowd_out_the_best_move() {
    const LEVELS: usize = 40;
    for (rows, seed) in [3000, 12_000].into_iter().cartesian_product(0..3) {
        let mut random = Generator::new(seed);
        let level = |noise: f64| (noise * noise * 8.0) as usize % LEVELS;
        let levels = Vec::from_iter(random.normals(rows).into_iter().map(level));
        let (effects, noise) = (random.normals(LEVELS), random.normals(rows));
        let amount = |row: usize| (1.5 * effects[levels[row]] + 0.5 * noise[row]).exp();
        let amounts = Vec::from_iter((0..rows).map(amount));
        // Under the gamma loss each chosen level is fitted by its mean, and all other rows by theirs.
        let mut sums = [[0.0; 2]; LEVELS];
        (0..rows).for_each(|row| add_scaled(&mut sums[levels[row]], 1.0, &[1.0, amounts[row]]));
        let truth = |support: &[usize]| {
            let mut cells = vec![[0.0; 2]; support.len() + 1];
            for (level, own) in sums.iter().enumerate() {
                let cell = support.iter().position(|&j| j == level).unwrap_or(support.len());
                add_scaled(&mut cells[cell], 1.0, own);
            }
            cells.iter().map(|[count, sum]| count * (1.0 + (sum / count).ln())).sum::<f64>()
        };
        let ones = levels.iter().enumerate().map(|(row, &level)| (row, level, 1.0));
        let data = Data::new(Csc::from_triplets(rows, LEVELS, ones).unwrap(), &amounts).unwrap();
        let found = by_swap("gamma").path(&data, &[5], Options::default()).unwrap().remove(0);
        let support = found.support();
        assert_relative_eq!(found.solution.value, truth(&support), max_relative = 1e-9);
        for (position, level) in
            (0..5).cartesian_product(0..LEVELS).filter(|(_, j)| !support.contains(j))
        {
            let mut other = support.clone();
            other[position] = level;
            assert!(truth(&other) > truth(&support), "{rows} rows, seed {seed}: {other:?}");
        }
    }
}

/// The first `count` choices of forward selection, by Gram-Schmidt on all columns.
fn forward_by_hand(matrix: &Dense<'_>, response: &[f64], count: usize) -> Vec<usize> {
    let mut entries = matrix.columns_at(&Vec::from_iter(0..matrix.columns()));
    let (mut columns, mut chosen) =
        (Vec::from_iter(entries.chunks_exact_mut(matrix.rows())), Vec::new());
    for _ in 0..count {
        let gain = |j: usize| dot(columns[j], response).powi(2) / dot(columns[j], columns[j]);
        let open = (0..columns.len()).filter(|j| !chosen.contains(j));
        let (_, best) = open.map(|j| (gain(j), j)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let (pivot, square) = (columns[best].to_vec(), dot(columns[best], columns[best]));
        for column in &mut columns {
            add_scaled(column, -dot(column, &pivot) / square, &pivot);
        }
        chosen.push(best);
    }
    chosen.sort_unstable();
    chosen
}

#[test]
fn looking_ahead_on_a_large_support_changes_no_choice() {
    let mut random = Generator::new(23);
    let matrix = random.correlated(320, 8200, 0.5, Order::ColumnMajor).into_dense();
    let response = random.normals(320);
    let f = LeastSquares::new(&Data::new(&matrix, &response).unwrap()).unwrap();
    let forward = solver("forward").solve_with(&f, &160.into(), Options::default()).unwrap();
    assert_eq!(forward.x.support(), forward_by_hand(&matrix, &response, 160));
    let swapped = solver("swap").solve_with(&f, &160.into(), Options::default()).unwrap();
    let certificate = Certifier::default().certify(&f, 160, &swapped.x).unwrap();
    assert!(swapped.value <= forward.value && certificate.swap_optimal.holds());
}

#[test]
fn strongly_correlated_columns_take_forward_selection_few_refits() {
    let mut random = Generator::new(24);
    let matrix = random.correlated(600, 200, 0.999, Order::ColumnMajor).into_dense();
    let signal = product(&matrix, &SparseVector::from_dense(&random.normals(200)));
    let response = random.noisy(&signal, 1e4);
    let f = LeastSquares::new(&Data::new(&matrix, &response).unwrap()).unwrap();
    let scope = Scope::new(&f, 120).unwrap();
    let mut search = scope.support_search(&f);
    search.go_to(&[], &SparseVector::zeros(200));
    for _ in 0..120 {
        let step = search.best_addition().unwrap();
        search.apply(&step);
    }
    assert_eq!(search.point().support(), forward_by_hand(&matrix, &response, 120));
    let refits = search.work() / f.refit_work(120);
    assert!(refits < 20.0, "{refits}");
}

#[test]
fn auto_retrieves_sixteen_entries_from_their_fourier_magnitudes() {
    // Local searches alone recover fewer than half of such signals.
    for seed in 0..6 {
        let truth: SparseVector = Generator::new(seed).planted(64, 16, 3.0);
        let spectrum = product(&Fourier::new(64, 128).unwrap(), &truth);
        let squares = (0..128).map(|k| spectrum[k].powi(2) + spectrum[128 + k].powi(2));
        let f =
            QuadraticMeasurements::fourier(&Vec::from_iter(squares), &FourierSettings::default());
        let f = f.unwrap();
        let found = sparse_algos::Auto::default().solve(&f, 16).unwrap();
        assert!(f.relative_error(&found.x, &truth) < 1e-6, "seed {seed}");
    }
}
