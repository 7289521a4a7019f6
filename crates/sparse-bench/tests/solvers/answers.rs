//! What the default solver and the certificate owe each other, on tables where a local model is a poor guide.

use std::sync::Arc;

use itertools::Itertools;
use sparse_bench::problems::{Generator, product};
use sparse_bench::targets::{REGRESSIONS, data_of, outputs};
use sparse_core::{Certifier, Constraint, Data, Options, Route, SparseVector, Verdict};
use sparse_linalg::{Dense, Order, parallel};
use sparse_model::{
    Criterion, Encoder, Frame, Gaps, Regression, Selection, Trial, Values, Variable,
};
use sparse_objectives::LeastSquares;
use sparse_testkit::{Small, solver};

/// Normal columns, indicators of a few rows and log-normal columns in turn, with a target for `objective`.
fn awkward_table(objective: &str, seed: u64) -> Data<'static> {
    let (rows, count, mut random) = (1000, 45, Generator::new(seed));
    let common = random.normals(rows);
    let column = |j: usize| {
        let normal = common.iter().map(|shared| 0.7 * (shared + random.normal())).collect_vec();
        match j % 3 {
            0 => normal,
            1 => {
                let marked = random.indices(rows, 1 << (j % 5));
                (0..rows).map(|row| f64::from(marked.contains(&row))).collect()
            }
            _ => normal.iter().map(|entry| (2.0 * entry).exp()).collect(),
        }
    };
    let matrix =
        Dense::new((0..count).flat_map(column).collect_vec(), rows, count, Order::ColumnMajor)
            .unwrap();
    let predictor = |_| {
        let effect = |j: usize| {
            let (size, chance) = [(0.13, 0.2), (2.0, 0.5), (0.01, 0.2)][j % 3];
            size * random.normal() * f64::from(random.uniform() < chance)
        };
        let x = SparseVector::from_dense(&(0..count).map(effect).collect_vec());
        product(&matrix, &x).iter().map(|eta| eta.clamp(-5.0, 5.0)).collect_vec()
    };
    let predictors = (0..outputs(objective)).map(predictor).collect_vec();
    data_of(objective, matrix, &random.target(objective, &predictors)).unwrap()
}

#[test]
fn no_model_is_refuted_on_rare_levels_and_skewed_columns() {
    let seeds = sparse_testkit::cases([1, 3]);
    let refuted =
        parallel::map_long(itertools::iproduct!(REGRESSIONS, 0..seeds), |(name, seed)| {
            let data = awkward_table(name, seed);
            let fitted = Regression::default()
                .objective(name)
                .fit(&data, 3 + seed as usize % 4, Options::default())
                .unwrap();
            let found = fitted.certify(&Certifier::default()).unwrap();
            let witness = [found.cw_minimum, found.swap_optimal, found.global]
                .into_iter()
                .find_map(|verdict| verdict.witness());
            witness.map(|witness| format!("{name}, seed {seed}: f = {}, {witness:?}", found.value))
        });
    assert!(refuted.iter().all(Option::is_none), "{}", refuted.iter().flatten().join("\n"));
}

#[test]
fn no_size_of_a_path_is_worse_than_a_backward_step_from_the_next() {
    for seed in 0..6 {
        let problem = Small::random(seed, 50, 90, 0.9);
        let f = LeastSquares::new(&Data::new(problem.matrix(), &problem.b).unwrap()).unwrap();
        let options = Options::default().budget_share(0.01);
        let path =
            solver("auto").solve_path(&f, &0.into(), &Vec::from_iter(1..=16), options).unwrap();
        for (smaller, larger) in path.iter().tuple_windows() {
            for support in
                larger.x.support().iter().copied().combinations(larger.x.support().len() - 1)
            {
                let value: f64 =
                    problem.residual(&problem.fit(&support)).iter().map(|r| r * r).sum();
                assert!(
                    smaller.value <= value * (1.0 + 1e-8),
                    "seed {seed}: {} against {value} on {support:?}",
                    smaller.value
                );
            }
        }
    }
}

#[test]
fn a_level_a_gap_and_a_scorer_keep_the_reduction_and_its_answers() {
    let (rows, count, mut random) = (900, 8, Generator::new(9));
    let matrix = random.correlated(rows, count, 0.5, Order::ColumnMajor).into_dense();
    let target = random.planted_target("least-squares", &matrix, 3, 0.3);
    for (level, has_gap, has_scorer) in
        [(1e6, false, false), (0.0, true, false), (0.0, false, true)]
    {
        let response = target.iter().map(|y| y + level).collect_vec();
        let mut columns =
            (0..count).map(|j| sparse_core::Operator::columns_at(&matrix, &[j])).collect_vec();
        if has_gap {
            columns.iter_mut().enumerate().for_each(|(j, column)| column[100 * j] = f64::NAN);
        }
        let named = columns.into_iter().chain([response.clone()]).enumerate();
        let variables =
            named.map(|(j, column)| Variable::new(j.to_string(), Values::Numbers(column)));
        let encoder = Encoder::default().target(count.to_string()).gaps(Gaps::Mean);
        let design = encoder.design(Frame::new(variables.collect(), rows).unwrap()).unwrap();
        let (data, mut selection) =
            (Data::new(design.matrix, &response).unwrap(), Selection::default());
        selection.criterion = Criterion::Cv;
        if has_scorer {
            selection.hooks.scorer = Some(Arc::new(move |trial: &Trial<'_>| {
                trial
                    .rows
                    .iter()
                    .zip(&trial.predictors[0])
                    .map(|(&row, eta)| (response[row] - eta).abs())
                    .sum()
            }));
        }
        let select = || {
            Regression::default()
                .select(&data, &[1, 2, 3, 4, 5], &selection, Options::default())
                .unwrap()
        };
        let [reduced, plain] =
            [true, false].map(|is_taken| Route::Reduction.forced(is_taken, select));
        for (k, (fast, slow)) in reduced.path.iter().zip(&plain.path).enumerate() {
            assert!(
                fast.solution.routes.contains(Route::Reduction)
                    && !slow.solution.routes.contains(Route::Reduction)
            );
            assert_eq!(fast.coefficients.support(), slow.coefficients.support());
            approx::assert_relative_eq!(
                fast.solution.value,
                slow.solution.value,
                max_relative = 1e-8
            );
            approx::assert_relative_eq!(reduced.scores[k], plain.scores[k], max_relative = 1e-8);
        }
    }
}

#[test]
fn bounds_keep_their_search_and_their_verdict_beyond_the_cache() {
    let mut random = Generator::new(10);
    let matrix = random.sparse(400, 20_000, 8);
    let data =
        Data::new(&matrix, &random.planted_target("least-squares", &matrix, 15, 1.0)).unwrap();
    let fit = || {
        let mut regression = Regression::default().constraint(Constraint::default().bound(
            0..20_000,
            0.0,
            f64::INFINITY,
        ));
        regression.solver = solver("swap");
        let fitted = regression.fit(&data, 12, Options::default()).unwrap();
        assert_eq!(fitted.certify(&Certifier::default()).unwrap().swap_optimal, Verdict::Holds);
        fitted.solution
    };
    let [held, unheld] = [false, true].map(|is_taken| Route::UnheldGram.forced(is_taken, fit));
    assert!(unheld.routes.contains(Route::UnheldGram) && !held.routes.contains(Route::UnheldGram));
    approx::assert_relative_eq!(unheld.value, held.value, max_relative = 1e-9);
}

#[test]
fn the_one_model_of_size_zero_is_proven() {
    for name in REGRESSIONS.into_iter().filter(|name| *name != "negative-binomial") {
        let regression =
            Regression::default().objective(name).constraint(Constraint::default().keep([0]));
        let fitted = regression.fit(&awkward_table(name, 0), 0, Options::default()).unwrap();
        assert_eq!(fitted.certify(&Certifier::default()).unwrap().global, Verdict::Holds, "{name}");
    }
}

#[test]
fn no_proof_stands_beside_a_large_gap() {
    let mut random = Generator::new(11);
    let matrix = random.gaussian(3000, 9).into_dense();
    let signal = product(&matrix, &SparseVector::on_support(9, &[0, 1, 2], &[1.0; 3]));
    let (noise, mut proven) = (random.normals(3000), 0);
    // The first levels of noise are near the rounding of the response.
    for (power, is_reduced) in itertools::iproduct!(0..16, [false, true]) {
        let level = 5e-9 * 2f64.powi(power);
        let response =
            signal.iter().zip(&noise).map(|(eta, e)| 1e7 + eta + level * e).collect_vec();
        let fit = || {
            Regression::default().fit(
                &Data::new(&matrix, &response).unwrap(),
                3,
                Options::default(),
            )
        };
        let found = Route::Reduction
            .forced(is_reduced, fit)
            .unwrap()
            .certify(&Certifier::default())
            .unwrap();
        assert!(
            !found.global.holds() || found.gap.is_none_or(|gap| gap <= 0.01),
            "{level:e}: {found:?}"
        );
        proven += usize::from(found.global.holds());
    }
    assert!(proven >= 8, "{proven}");
}

#[test]
fn the_difference_of_two_near_copies_is_found_on_many_rows() {
    let mut random = Generator::new(12);
    let mut columns = (0..6).map(|_| random.normals(30_000)).collect_vec();
    let eta = (0..30_000)
        .map(|i| 0.3 * columns[0][i] + 0.4 * columns[1][i] + 0.2 * columns[2][i])
        .collect_vec();
    columns[1] = columns[0].iter().zip(&columns[1]).map(|(a, z)| a + 1e-8 * z).collect();
    let matrix = Dense::new(columns.concat(), 30_000, 6, Order::ColumnMajor).unwrap();
    let targets = ["ordinal", "cox", "logistic"]
        .map(|name| (name, random.target(name, std::slice::from_ref(&eta))));
    parallel::map_long(targets, |(name, target)| {
        let data = data_of(name, &matrix, &target).unwrap();
        let fitted = Regression::default()
            .objective(name)
            .fit(&data, 2, Options::default().budget_share(0.01))
            .unwrap();
        assert_eq!(fitted.coefficients.support(), [0, 1], "{name}");
    });
}
