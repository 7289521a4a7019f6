//! Cross-validation against a loop by hand.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::Options;
use sparse_model::{Criterion, Fold, Folds, Regression, Selection};
use sparse_testkit::Small;

fn by_folds(folds: Folds) -> Selection {
    let mut selection = Selection::default();
    (selection.criterion, selection.folds) = (Criterion::Cv, Some(folds));
    selection
}

fn rows(problem: &Small, rows: &[usize]) -> Small {
    let pick = |values: &Vec<f64>| rows.iter().map(|&row| values[row]).collect();
    Small { columns: problem.columns.iter().map(pick).collect(), b: pick(&problem.b), ridge: 0.0 }
}

#[test]
fn built_in_cross_validation_equals_a_loop_over_copies() {
    let mut problem = Small::random(1, 36, 5, 0.5);
    problem.b.iter_mut().for_each(|y| *y = f64::from(*y > 0.0));
    // Constant but for fold 0, so that fold's path ends a size early.
    problem.columns[4] =
        (0..36).map(|row| if row % 3 == 0 { f64::from(row) } else { 2.0 }).collect();
    let (labels, sizes) = ((0..36).map(|row| row % 3).collect_vec(), [0, 1, 3, 5]);
    for (objective, ridge) in [("least-squares", 0.0), ("least-squares", 4.0), ("logistic", 1.0)] {
        let mut regression = Regression::default();
        regression.objective = objective.into();
        regression.settings.insert("ridge".into(), ridge.into());
        let selected = regression
            .select(
                &problem.data(),
                &sizes,
                &by_folds(Folds::Given(labels.clone())),
                Options::default(),
            )
            .unwrap();
        for (k, size) in sizes.into_iter().enumerate() {
            let mean_loss = |fold| {
                let (held, training): (Vec<_>, Vec<_>) =
                    (0..36).partition(|&row| labels[row] == fold);
                let fitted = regression
                    .fit(&rows(&problem, &training).data(), size, Options::default())
                    .unwrap();
                let loss = |&row: &usize| {
                    let eta = fitted.intercept
                        + fitted
                            .coefficients
                            .iter()
                            .map(|(j, x)| x * problem.columns[j][row])
                            .sum::<f64>();
                    if objective == "logistic" {
                        eta.exp().ln_1p() - problem.b[row] * eta
                    } else {
                        (eta - problem.b[row]).powi(2)
                    }
                };
                held.iter().map(loss).sum::<f64>() / 12.0
            };
            let means = [0, 1, 2].map(mean_loss);
            let mean = means.iter().sum::<f64>() / 3.0;
            let error = (means.iter().map(|m| (m - mean).powi(2)).sum::<f64>() / 6.0).sqrt();
            assert_relative_eq!(selected.scores[k], mean, max_relative = 1e-7);
            assert_relative_eq!(
                selected.standard_errors.as_ref().unwrap()[k],
                error,
                max_relative = 1e-5
            );
        }
    }
}

#[test]
fn a_row_of_weight_two_scores_as_that_row_twice() {
    let (problem, doubled) = (Small::random(2, 20, 4, 0.3), (0..20).chain(0..6).collect_vec());
    let weights = (0..20).map(|row| if row < 6 { 2.0 } else { 1.0 }).collect_vec();
    let scores = |data, rows: &[usize]| {
        let selection = by_folds(Folds::Given(rows.iter().map(|row| row % 4).collect()));
        Regression::default()
            .select(&data, &[1, 2, 3], &selection, Options::default())
            .unwrap()
            .scores
    };
    let weighted = scores(problem.data().with_weights(&weights).unwrap(), &doubled[..20]);
    assert_relative_eq!(
        &weighted[..],
        &scores(rows(&problem, &doubled).data(), &doubled)[..],
        max_relative = 1e-10
    );
}

#[test]
fn the_one_standard_error_rule_and_the_ridge_grid_choose_as_defined() {
    let mut problem = Small::random(3, 40, 12, 0.3);
    problem.b = problem
        .clone()
        .planted(&[(1, 2.0), (5, -1.0), (9, 0.35)])
        .b
        .iter()
        .zip(&problem.b)
        .map(|(s, e)| s + e)
        .collect();
    let (sizes, mut selection) = ((0..8).collect_vec(), by_folds(Folds::Random(5)));
    let select = |selection: &Selection, seed| {
        Regression::default()
            .select(&problem.data(), &sizes, selection, Options::default().seed(seed))
            .unwrap()
    };
    let best = select(&selection, 0);
    assert_eq!(best.scores.iter().position_min_by(|a, b| a.total_cmp(b)), Some(best.chosen));
    assert!(
        best.scores == select(&selection, 0).scores && best.scores != select(&selection, 1).scores
    );
    selection.one_standard_error = true;
    let bar = best.scores[best.chosen] + best.standard_errors.unwrap()[best.chosen];
    assert_eq!(
        best.scores.iter().position(|&score| score <= bar),
        Some(select(&selection, 0).chosen)
    );
    selection.ridges = vec![1e4, 0.0, 500.0];
    assert_eq!(select(&selection, 0).path[0].settings["ridge"], 0.0);
}

#[test]
fn stratified_folds_always_train_on_both_classes() {
    let mut problem = Small::random(4, 30, 3, 0.0);
    problem.b = (0..30).map(|row| f64::from(row < 2)).collect();
    let mut regression = Regression::default();
    regression.objective = "logistic".into();
    for seed in 0..20 {
        let selected = regression
            .select(
                &problem.data(),
                &[0],
                &by_folds(Folds::Random(2)),
                Options::default().seed(seed),
            )
            .unwrap();
        // Each half has one case in 15, so the held-out loss is that entropy.
        assert_relative_eq!(
            selected.scores[0],
            15f64.ln() - 14.0 / 15.0 * 14f64.ln(),
            max_relative = 1e-7
        );
    }
}

#[test]
fn pairs_of_rows_equal_a_loop_over_copies() {
    let problem = Small::random(3, 40, 5, 0.5);
    // The past and the future, with rows that no fold tests, and one that a fold draws twice.
    let pairs = [(0..12, 14..20), (0..20, 22..31), (5..31, 33..40)]
        .map(|(training, test)| (training.chain([7]).collect_vec(), test.collect_vec()));
    let fold = |(training, test): &(Vec<_>, Vec<_>)| Fold::new(40, training.clone(), test.clone());
    let selection = by_folds(Folds::Pairs(pairs.iter().map(fold).try_collect().unwrap()));
    let regression = Regression::default();
    let selected =
        regression.select(&problem.data(), &[2], &selection, Options::default()).unwrap();
    let (mut squares, mut count) = (0.0, 0.0);
    for (training, test) in &pairs {
        let fitted =
            regression.fit(&rows(&problem, training).data(), 2, Options::default()).unwrap();
        let residuals = rows(&problem, test).residual(&fitted.coefficients.to_dense());
        squares += residuals.iter().map(|r| (r - fitted.intercept).powi(2)).sum::<f64>();
        count += test.len() as f64;
    }
    assert_relative_eq!(selected.scores[0], squares / count, max_relative = 1e-10);
    assert_eq!(selected.held_out.map(|found| (found.folds, found.repeats)), Some((3, 1)));
}

#[test]
fn unusable_pairs_are_refused_by_their_fault() {
    let data = Small::random(3, 20, 3, 0.0).data();
    let refusal = |fold: Fold| {
        let selection = by_folds(Folds::Pairs(vec![fold]));
        let outcome = Regression::default().select(&data, &[1], &selection, Options::default());
        outcome.err().unwrap().to_string()
    };
    assert!(Fold::new(20, [20], []).unwrap_err().to_string().contains("row 20 of 20"));
    assert!(refusal(Fold::new(19, [0, 1], [2]).unwrap()).contains("for 19 rows"));
    assert!(refusal(Fold::new(20, [], [2]).unwrap()).contains("fold 1 has none"));
    assert!(refusal(Fold::new(20, [0, 1], []).unwrap()).contains("no test rows"));
}
