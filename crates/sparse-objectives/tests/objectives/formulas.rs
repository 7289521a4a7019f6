//! Each objective against its formula, finite differences and the generic defaults.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, SparseVector, registry};
use sparse_linalg::{Dense, Order};
use sparse_objectives::{FourierSettings, QuadraticMeasurements, Shape};
use sparse_testkit::problems::{Generator, product};
use sparse_testkit::{Small, dot, normal_surprise, solver};

type Formula = Box<dyn Fn(&[f64]) -> f64>;

/// A name, a response from a normal number, and a loss.
type Family = (&'static str, fn(f64) -> f64, fn(f64, f64) -> f64);

/// A registered objective of six unknowns, and its value written out plainly.
struct Case {
    name: &'static str,
    data: Data<'static>,
    settings: &'static str,
    formula: Formula,
}

fn by_rows(rows: &[Vec<f64>], response: &[f64]) -> Data<'static> {
    Data::new(
        Dense::new(rows.concat(), rows.len(), rows[0].len(), Order::RowMajor).unwrap(),
        response,
    )
    .unwrap()
}

/// Regressions with weights, an offset, a ridge, and an intercept in the last column.
fn regressions(random: &mut Generator) -> Vec<Case> {
    let losses: [Family; 9] = [
        ("least-squares", |z| z, |y, eta| (y - eta).powi(2)),
        ("logistic", |z| f64::from(z > 0.0), |y, eta| (1.0 + eta.exp()).ln() - y * eta),
        ("binomial", |z| z.abs().min(1.0), |y, eta| (1.0 + eta.exp()).ln() - y * eta),
        ("poisson", |z| z.exp().floor(), |y, eta| eta.exp() - y * eta),
        ("probit", |z| f64::from(z > 0.0), |y, eta| normal_surprise((2.0 * y - 1.0) * eta)),
        ("tweedie", |z| z.max(0.0), |y, eta| 2.0 * y / (eta / 2.0).exp() + 2.0 * (eta / 2.0).exp()),
        ("quantile", |z| z, |y, eta| 0.1 * (2.0 * ((y - eta) / 0.2).cosh()).ln()),
        ("gamma", f64::exp, |y, eta| y * (-eta).exp() + eta),
        (
            "huber",
            |z| 2.0 * z,
            |y, eta| match (y - eta).abs() {
                ..=1.35 => (y - eta).powi(2),
                size => 2.7 * size - 1.35 * 1.35,
            },
        ),
    ];
    let case = |(name, respond, loss): Family| {
        let rows = (0..30).map(|_| [random.normals(5), vec![1.0]].concat()).collect_vec();
        let (y, offset) =
            (random.normals(30).into_iter().map(respond).collect_vec(), random.normals(30));
        let weights = (0..30).map(|i| f64::from(i % 4) / 2.0).collect_vec();
        let data = by_rows(&rows, &y).with_weights(&weights).unwrap().with_offset(&offset).unwrap();
        let formula = move |x: &[f64]| {
            let losses = (0..30).map(|i| weights[i] * loss(y[i], dot(&rows[i], x) + offset[i]));
            losses.sum::<f64>() + 0.3 * dot(&x[..5], &x[..5])
        };
        Case {
            name,
            data: data.with_intercept(5).unwrap(),
            settings: r#"{"ridge": 0.3}"#,
            formula: Box::new(formula),
        }
    };
    losses.into_iter().map(case).collect()
}

/// Σ (xᵀAᵢx − cᵢ)² for flattened matrices.
fn misfit(matrices: Vec<Vec<f64>>, targets: Vec<f64>) -> Formula {
    Box::new(move |x| {
        let outer = x.iter().cartesian_product(x).map(|(a, b)| a * b).collect_vec();
        matrices.iter().zip(&targets).map(|(matrix, c)| (dot(matrix, &outer) - c).powi(2)).sum()
    })
}

/// Re d Re dᵀ + Im d Im dᵀ for a row that holds its one or two parts side by side.
fn outer_product(row: &[f64]) -> Vec<f64> {
    (0..36).map(|at| row.chunks(6).map(|part| part[at / 6] * part[at % 6]).sum()).collect()
}

fn quadratics(random: &mut Generator) -> Vec<Case> {
    let targets = random.normals(12).iter().map(|c| 9.0 * c * c).collect_vec();
    let mut rows = |count, length| (0..count).map(|_| random.normals(length)).collect_vec();
    let symmetric = |m: &Vec<f64>| (0..36).map(|at| m[at] + m[at % 6 * 6 + at / 6]).collect_vec();
    let (general, real, complex, wide) =
        (rows(12, 36).iter().map(symmetric).collect_vec(), rows(12, 6), rows(12, 12), rows(1, 54));
    let fourier = |[height, width]: [usize; 2], across: usize| {
        let row = |k: usize| {
            let turns = |j: usize| {
                (k / width * (j / across)) as f64 / height as f64
                    + (k % width * (j % across)) as f64 / width as f64
            };
            (0..6)
                .map(|j| (TAU * turns(j)).cos())
                .chain((0..6).map(|j| (TAU * turns(j)).sin()))
                .collect_vec()
        };
        (0..12).map(row).collect_vec()
    };
    let phase = |name, settings, rows: Vec<Vec<f64>>| Case {
        name,
        data: if name == "phase-retrieval" {
            by_rows(&rows, &targets)
        } else {
            Data::without_matrix(&targets).unwrap()
        },
        settings,
        formula: misfit(rows.iter().map(|row| outer_product(row)).collect(), targets.clone()),
    };
    let (q, b) = (outer_product(&wide[0]), targets[..6].to_vec());
    let quadratic_data = by_rows(&q.chunks(6).map(<[f64]>::to_vec).collect_vec(), &b);
    let quadratic =
        move |x: &[f64]| (0..6).map(|j| x[j] * (dot(&q[6 * j..][..6], x) + 2.0 * b[j])).sum();
    vec![
        Case {
            name: "quadratic",
            data: quadratic_data,
            settings: "{}",
            formula: Box::new(quadratic),
        },
        Case {
            name: "quadratic-measurements",
            data: by_rows(&general, &targets),
            settings: "{}",
            formula: misfit(general, targets.clone()),
        },
        phase("phase-retrieval", "{}", real),
        phase("phase-retrieval", r#"{"complex": true}"#, complex),
        phase("fourier-phase-retrieval", "{}", fourier([1, 12], 6)),
        phase(
            "fourier-phase-retrieval",
            r#"{"shape": [2, 3], "grid": [3, 4]}"#,
            fourier([3, 4], 3),
        ),
    ]
}

fn cases(seed: u64) -> Vec<Case> {
    let mut random = Generator::new(seed);
    regressions(&mut random).into_iter().chain(quadratics(&mut random)).collect()
}

#[test]
fn every_objective_is_its_formula_and_conforms() {
    // The others have their formulas in `models.rs`.
    let names = cases(0)
        .iter()
        .map(|case| case.name)
        .chain(sparse_testkit::models::MODELS)
        .sorted()
        .dedup()
        .collect_vec();
    assert_eq!(
        names,
        registry::objectives().unwrap().iter().map(|entry| entry.name()).collect_vec()
    );
    for seed in 0..8 {
        for Case { name, data, settings, formula } in cases(seed) {
            let settings: SettingsMap = serde_json::from_str(settings).unwrap();
            let objective = registry::objective(name).unwrap().build(&data, &settings).unwrap();
            let x = Generator::new(seed).sparse_normal(6, 4);
            assert_relative_eq!(objective.value(&x), formula(&x.to_dense()), max_relative = 1e-12);
            if let Err(faults) = sparse_core::conformance::check(&*objective) {
                panic!("{name}, seed {seed}: {faults}");
            }
        }
    }
}

#[test]
fn a_quadratic_from_a_gram_matrix_gives_the_least_squares_answer() {
    let problem = Small::random(1, 20, 10, 0.8);
    let gram = problem
        .columns
        .iter()
        .map(|a| problem.columns.iter().map(|b| dot(a, b)).collect())
        .collect_vec();
    let b = problem.columns.iter().map(|a| -dot(a, &problem.b)).collect_vec();
    let quadratic = sparse_objectives::Quadratic::new(&by_rows(&gram, &b)).unwrap();
    let value = solver("auto").solve(&quadratic, 4).unwrap().value + dot(&problem.b, &problem.b);
    assert_relative_eq!(value, problem.optimum(4), max_relative = 1e-10);
}

#[test]
fn a_quadratic_without_a_minimum_is_refused_or_ends_with_a_status() {
    let build = |q: [f64; 4], b: [f64; 2]| {
        sparse_objectives::Quadratic::new(&by_rows(&[q[..2].to_vec(), q[2..].to_vec()], &b))
    };
    let message = |q| build(q, [1.0, 2.0]).map(drop).unwrap_err().to_string();
    assert!(message([1.0, 2.0, 3.0, 9.0]).starts_with("A[0, 1] is 2, but its mirror image is 3"));
    assert!(message([1.0, 0.0, 0.0, -1.0]).starts_with("A[1, 1] is -1, so f is unbounded below"));
    for q in [[1.0, 2.0, 2.0, 1.0], [1.0; 4]] {
        let f = build(q, [1.0, 2.0]).unwrap();
        assert_relative_eq!(solver("swap").solve(&f, 1).unwrap().value, -4.0, epsilon = 1e-12);
        assert_ne!(solver("swap").solve(&f, 2).unwrap().status, sparse_core::Status::Converged);
    }
}

#[test]
fn signals_are_compared_up_to_the_symmetries_of_the_objective() {
    let signal = |entries: [f64; 5]| SparseVector::from_dense(&entries);
    let (truth, mirrored) =
        (signal([3.0, 0.0, 4.0, 0.0, 0.0]), signal([0.0, -4.0, 0.0, -3.0, 0.0]));
    let transform = product(&sparse_linalg::Fourier::new(5, 10).unwrap(), &truth);
    let squares = (0..10).map(|k| transform[k].powi(2) + transform[10 + k].powi(2)).collect_vec();
    let settings = FourierSettings::default().shape(Some(Shape::Length(5)));
    let f = QuadraticMeasurements::fourier(&squares, &settings).unwrap();
    assert!(sparse_core::Objective::value(&f, &mirrored) < 1e-20);
    assert_eq!(f.relative_error(&mirrored, &truth), 0.0);
    assert_relative_eq!(
        f.relative_error(&signal([0.0, 0.0, 3.0, 0.0, 5.0]), &truth),
        0.2,
        epsilon = 1e-12
    );
}
