//! The selection that runs when no size is given.

use std::time::Duration;

use approx::assert_relative_eq;
use rand_distr::{Binomial, Gamma, Poisson};
use sparse_algos::Swap;
use sparse_core::{Cancel, Certifier, Constraint, Data, Options, Status};
use sparse_model::{Criterion, Folds, Note, Regression, Selection};

use crate::common::{Table, by_default, chosen, regression, setting, support};

fn by(criterion: Criterion) -> Selection {
    let mut selection = Selection::default();
    selection.criterion = criterion;
    selection
}

#[test]
fn wide_data_gives_the_true_columns_and_little_else() {
    for seed in 0..3 {
        let mut table = Table::new(seed, 60, 400);
        let y = table.linear(&[2.0, -2.0, 2.0], 1.0);
        let selected = by_default(&Regression::default(), &table.data(&y));
        let (found, held_out) = (support(&selected), selected.held_out.as_ref().unwrap());
        assert!(found.starts_with(&[0, 1, 2]) && found.len() <= 5, "{found:?}");
        assert_eq!(held_out.shares.gather(&[0, 1, 2]), [1.0; 3]);
        assert!(chosen(&selected).certify(&Certifier::default()).unwrap().swap_optimal.holds());
        assert!(selected.explanation().contains("cross-validation"));
    }
}

#[test]
fn tall_data_gets_an_unshrunk_subset_even_when_most_columns_matter() {
    // The plain EBIC often takes useless columns here, because its penalty falls towards the end.
    let is_fooled = (0..1000).map(|seed| {
        let mut table = Table::new(seed, 100, 10);
        let y = table.linear(&[1.0; 7], 1.0);
        let (data, regression) = (table.data(&y), Regression::default());
        let selected = by_default(&regression, &data);
        let is_exact = support(&selected).len() == 7
            && (selected.criterion, setting(chosen(&selected), "ridge")) == (Criterion::Ebic, 0.0);
        // The score is m·ln(RSS/m) plus the penalty.
        let penalties = selected.path.iter().zip(&selected.scores);
        let penalties: Vec<_> = penalties
            .map(|(fit, score)| score - 100.0 * (fit.solution.value / 100.0).ln())
            .collect();
        assert!(
            !is_exact || penalties.windows(2).all(|pair| pair[1] >= pair[0] + 100f64.ln() - 1e-9)
        );
        let plain = regression.select_any_size(&data, &by(Criterion::Ebic), Options::default());
        [!is_exact, support(&plain.unwrap()).len() != 7].map(usize::from)
    });
    let [ours, plain] = is_fooled.fold([0, 0], |sum, one| [sum[0] + one[0], sum[1] + one[1]]);
    // Each of three useless columns passes a penalty of 6.6 with a chance of 1.4%.
    assert!(ours <= 70 && plain >= 250, "wrong in {ours} and {plain} of 1000");
}

#[test]
fn a_path_goes_past_thirty_columns_while_its_score_improves() {
    let mut table = Table::new(1, 500, 45);
    let y = table.linear(&[1.0; 38], 1.0);
    let mut regression = Regression::default();
    regression.solver = Box::new(Swap::default());
    for criterion in [Criterion::Auto, Criterion::Bic, Criterion::Cv] {
        let selected = regression
            .select_any_size(&table.data(&y), &by(criterion), Options::default())
            .unwrap();
        let found = support(&selected);
        assert!(found.starts_with(&Vec::from_iter(0..38)), "{criterion:?}: {found:?}");
        assert!(criterion == Criterion::Cv || found.len() == 38, "{criterion:?}: {found:?}");
        assert!(selected.path.windows(2).all(|pair| {
            pair[0].sparsity < pair[1].sparsity && pair[0].solution.value >= pair[1].solution.value
        }));
    }
}

#[test]
fn a_wide_classifier_is_shrunk_and_beats_a_coin_on_new_rows() {
    let mut table = Table::new(2, 1060, 200);
    let y = table.classes(&[2.0, -2.0, 2.0]);
    let training: Vec<_> = (0..1060).map(|row| f64::from(row < 60)).collect();
    let selected =
        by_default(&regression("logistic"), &table.data(&y).with_weights(&training).unwrap());
    let fitted = chosen(&selected);
    let log_loss = |row: usize| {
        let terms = fitted.coefficients.iter().map(|(j, c)| c * table.columns[j][row]);
        let eta = fitted.intercept + terms.sum::<f64>();
        eta.exp().ln_1p() - y[row] * eta
    };
    assert!(setting(fitted, "ridge") > 0.0 && fitted.solution.status == Status::Converged);
    assert!((60..1060).map(log_loss).sum::<f64>() / 1000.0 < 0.9 * 2f64.ln());
}

#[test]
fn separation_in_tall_data_leads_to_a_ridge() {
    let table = Table::new(3, 200, 3);
    let y: Vec<_> = table.columns[1].iter().map(|&x| f64::from(x > 0.0)).collect();
    let selected = by_default(&regression("logistic"), &table.data(&y));
    assert_eq!(support(&selected), [1]);
    assert!(setting(chosen(&selected), "ridge") > 0.0);
    assert!(selected.explanation().contains("separated"), "{}", selected.explanation());
}

#[test]
fn overdispersed_counts_are_cross_validated_and_plain_counts_are_not() {
    let mut exact = 0;
    for seed in 0..6 {
        let mut table = Table::new(seed, 300, 10);
        let means: Vec<_> =
            table.linear(&[0.4, -0.4], 0.0).iter().map(|e| 50.0 * e.exp()).collect();
        let mut counts = |shape: f64| {
            let count = |mean: &f64| {
                let rate = table.draw(Gamma::new(shape, mean / shape).unwrap());
                table.draw(Poisson::new(rate).unwrap())
            };
            Vec::from_iter(means.iter().map(count))
        };
        let (wild, plain) = (counts(2.0), counts(1e9));
        let selected = by_default(&regression("poisson"), &table.data(&wild));
        assert!(matches!(
            selected.notes()[..],
            [Note::Overdispersion { dispersion: 15.0..50.0, is_cross_validated: true }]
        ));
        assert_eq!(selected.criterion, Criterion::Cv);
        exact += usize::from(support(&selected) == [0, 1]);
        let selected = by_default(&regression("poisson"), &table.data(&plain));
        assert_eq!((selected.criterion, selected.notes()), (Criterion::Ebic, vec![]));
    }
    assert!(exact >= 5, "{exact} of 6");
}

#[test]
fn a_huge_constant_in_the_likelihood_does_not_hide_a_small_effect() {
    let mut table = Table::new(4, 200, 3);
    let eta = table.linear(&[1.0, 5e-5], 0.0);
    let noise = table.linear(&[], 1.0);
    let count =
        |(eta, z): (&f64, &f64)| ((23.0 + eta).exp() + z * ((23.0 + eta) / 2.0).exp()).round();
    let data = table.data(&Vec::from_iter(eta.iter().zip(&noise).map(count)));
    for criterion in [Criterion::Auto, Criterion::Bic] {
        let selected =
            regression("poisson").select_any_size(&data, &by(criterion), Options::default());
        assert_eq!(support(&selected.unwrap()), [0, 1]);
    }
}

#[test]
fn a_given_ridge_is_kept_and_an_automatic_one_is_chosen_at_a_given_size() {
    let mut table = Table::new(5, 40, 30);
    let y = table.linear(&[0.3; 30], 1.5);
    let (data, mut regression) = (table.data(&y), Regression::default());
    let mut selection = Selection::auto();
    selection.auto_ridge = true;
    let selected = regression.select(&data, &[25], &selection, Options::default()).unwrap();
    assert!(support(&selected).len() == 25 && setting(chosen(&selected), "ridge") >= 2.0);

    for ridge in [0.0, 7.0] {
        regression.settings.insert("ridge".into(), ridge.into());
        assert_eq!(setting(chosen(&by_default(&regression, &data)), "ridge"), ridge);
    }
    let refusal = regression.select(&data, &[25], &selection, Options::default()).err().unwrap();
    assert!(refusal.to_string().contains("no room for a fixed ridge"));
}

#[test]
fn held_out_figures_equal_a_loop_over_the_folds() {
    let mut table = Table::new(6, 48, 6);
    let labels: Vec<_> = (0..48).map(|row| row % 4).collect();
    let responses = [table.linear(&[1.0, 0.4], 1.0), table.classes(&[1.5, 0.6])];
    for (objective, y) in ["least-squares", "logistic"].into_iter().zip(responses) {
        let (data, mut regression, mut selection) =
            (table.data(&y), regression(objective), by(Criterion::Cv));
        regression.settings.insert("ridge".into(), 1.0.into());
        selection.folds = Some(Folds::Given(labels.clone()));
        let found = regression.select(&data, &[2], &selection, Options::default()).unwrap();
        let found = found.held_out.unwrap();

        let (mut eta, mut shares) = (vec![0.0; 48], [0.0; 6]);
        for fold in 0..4 {
            let training: Vec<_> = labels.iter().map(|&label| f64::from(label != fold)).collect();
            let fitted = regression
                .fit(&data.with_weights(&training).unwrap(), 2, Options::default())
                .unwrap();
            fitted.coefficients.support().iter().for_each(|&j| shares[j] += 0.25);
            for row in (fold..48).step_by(4) {
                let terms = fitted.coefficients.iter().map(|(j, c)| c * table.columns[j][row]);
                eta[row] = fitted.intercept + terms.sum::<f64>();
            }
        }
        let mean = |term: &dyn Fn(f64, f64) -> f64| {
            y.iter().zip(&eta).map(|(&y, &eta)| term(y, eta)).sum::<f64>() / 48.0
        };
        assert_eq!(found.shares.to_dense(), shares);
        if objective == "logistic" {
            let log_loss = mean(&|y, eta| eta.exp().ln_1p() - y * eta);
            assert_relative_eq!(found.log_loss.unwrap(), log_loss, max_relative = 1e-7);
            assert_eq!(found.accuracy, Some(mean(&|y, eta| f64::from((eta > 0.0) == (y == 1.0)))));
        } else {
            let centre = mean(&|y, _| y);
            let unexplained =
                mean(&|y, eta| (y - eta).powi(2)) / mean(&|y, _| (y - centre).powi(2));
            assert_relative_eq!(found.r_squared.unwrap(), 1.0 - unexplained, max_relative = 1e-10);
        }
    }
}

#[test]
fn the_units_of_the_response_do_not_change_a_cross_validation() {
    let mut table = Table::new(7, 30, 20);
    let y = table.linear(&[1.0, 1.0], 1.0);
    let select = |unit: f64| {
        let selected = by_default(
            &Regression::default(),
            &table.data(&Vec::from_iter(y.iter().map(|y| y * unit))),
        );
        (support(&selected), setting(chosen(&selected), "ridge"))
    };
    assert!(select(1.0) == select(1e-12) && select(1.0) == select(1e12));
}

#[test]
fn tiny_tables_and_a_class_of_one_still_get_a_model() {
    for rows in 2..7 {
        let mut table = Table::new(8, rows, 4);
        let y = table.linear(&[1.0], 0.1);
        assert!(support(&by_default(&Regression::default(), &table.data(&y))).len() < rows);
    }
    let y: Vec<_> = (0..30).map(|row| f64::from(row == 0)).collect();
    let selected = by_default(&regression("logistic"), &Table::new(8, 30, 4).data(&y));
    assert!(selected.explanation().contains("too few for folds"));
}

#[test]
fn a_limit_ends_the_selection_with_a_model_and_says_so() {
    let mut table = Table::new(9, 40, 100);
    let y = table.linear(&[1.0], 1.0);
    let select = |options| {
        Regression::default().select_any_size(&table.data(&y), &Selection::auto(), options).unwrap()
    };
    assert!(
        select(Options::default().time_limit(Duration::ZERO)).notes().contains(&Note::TimeLimit)
    );
    let flag = Cancel::default();
    flag.cancel();
    assert_eq!(chosen(&select(Options::default().cancel(flag))).solution.status, Status::Cancelled);
}

#[test]
fn many_weak_effects_in_tall_data_are_shrunk_and_not_dropped() {
    let mut table = Table::new(10, 300, 30);
    let y = table.linear(&[0.13; 30], 1.0);
    let selected = by_default(&Regression::default(), &table.data(&y));
    assert!(selected.explanation().contains("small effects"), "{}", selected.explanation());
    // With independent unit columns, the excess error on new rows is the squared distance from the truth.
    let coefficients = chosen(&selected).coefficients.to_dense();
    let excess: f64 = coefficients.iter().map(|c| (c - 0.13).powi(2)).sum();
    assert!(excess < 0.35 * 30.0 * 0.13 * 0.13, "{excess}");
}

#[test]
fn large_counts_as_weights_do_not_make_a_wide_table_tall() {
    let mut table = Table::new(11, 50, 60);
    let y = table.linear(&[2.0, 2.0], 1.0);
    let data = table.data(&y).with_weights(&[30.0; 50]).unwrap();
    assert!(support(&by_default(&Regression::default(), &data)).len() <= 5);
}

#[test]
fn a_selection_that_is_stopped_at_once_claims_no_scores_and_has_its_intercept() {
    let mut table = Table::new(12, 30, 10);
    let y: Vec<_> = table.linear(&[1.0], 1.0).iter().map(|y| y + 100.0).collect();
    let options = || Options::default().time_limit(Duration::ZERO);
    let (data, regression) = (table.data(&y), regression("huber"));
    let selected = regression.select_any_size(&data, &Selection::auto(), options()).unwrap();
    assert!(selected.held_out.is_none() && selected.notes() == [Note::TimeLimit]);
    for fitted in [chosen(&selected), &regression.fit(&data, 2, options()).unwrap()] {
        assert_relative_eq!(fitted.intercept, 100.0, epsilon = 1.0);
    }
}

#[test]
fn the_row_that_makes_a_table_tall_hardly_changes_the_model() {
    // With ten rows for each column a criterion comes into play, and on its own it would take two or three of these effects.
    let mut distance = 0.0;
    for seed in 0..20 {
        let mut table = Table::new(seed, 200, 20);
        let y = table.linear(&[0.2; 12], 1.0);
        let fit = |rows: usize| {
            let weights = Vec::from_iter((0..200).map(|row| f64::from(row < rows)));
            let selected =
                by_default(&Regression::default(), &table.data(&y).with_weights(&weights).unwrap());
            assert_eq!(selected.criterion, Criterion::Cv);
            chosen(&selected).coefficients.to_dense()
        };
        distance += fit(199).iter().zip(fit(200)).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / 20.0;
    }
    // The error of one coefficient has the variance 1/200.
    assert!(distance < 3.0 / 200.0, "{distance}");
}

#[test]
fn a_clear_truth_is_found_although_forward_selection_starts_with_a_decoy() {
    for objective in ["least-squares", "logistic"] {
        let mut table = Table::new(13, 2000, 12);
        table.columns[2] = table.linear(&[1.0, 1.0], 0.5);
        let y = if objective == "logistic" {
            table.classes(&[2.0, 2.0])
        } else {
            table.linear(&[1.0, 1.0], 1.0)
        };
        let selected = by_default(&regression(objective), &table.data(&y));
        assert_eq!(selected.path[1].support(), [2]);
        assert_eq!((selected.criterion, support(&selected)), (Criterion::Ebic, vec![0, 1]));
    }
}

#[test]
fn a_largest_size_keeps_the_ridge_that_a_given_size_drops() {
    let mut table = Table::new(14, 60, 300);
    let y = table.classes(&[2.0; 12]);
    let (data, regression) = (table.data(&y), regression("logistic"));
    assert_eq!(
        regression.fit(&data, 10, Options::default()).unwrap().solution.status,
        Status::Separable
    );
    for most in [0, 3, 10] {
        let selection = Selection::auto().max_size(most);
        let selected = regression.select_any_size(&data, &selection, Options::default()).unwrap();
        assert_eq!(selected.path.last().unwrap().sparsity, most);
        assert!(
            chosen(&selected).ridge() > 0.0
                && chosen(&selected).solution.status == Status::Converged
        );
        assert!(regression.select(&data, &[2], &selection, Options::default()).is_err());
    }
}

#[test]
fn overdispersed_trials_are_cross_validated_and_plain_ones_are_not() {
    for seed in 0..4 {
        let mut table = Table::new(seed, 150, 10);
        for (noise, criterion) in [(0.8, Criterion::Cv), (0.0, Criterion::Ebic)] {
            let eta = table.linear(&[0.8, -0.6], noise);
            let successes = |eta: &f64| {
                table.draw(Binomial::new(200, 1.0 / (1.0 + (-eta).exp())).unwrap()) as f64
            };
            let y = Vec::from_iter(eta.iter().map(successes));
            let data = table.data(&y).with_side(Data::TRIALS, &[200.0; 150]).unwrap();
            let selected = by_default(&regression("logistic"), &data);
            assert_eq!((selected.criterion, support(&selected)), (criterion, vec![0, 1]));
            let is_noted = matches!(
                selected.notes()[..],
                [Note::OverdispersedTrials { is_cross_validated: true, .. }]
            );
            assert_eq!(is_noted, noise > 0.0);
        }
    }
}

#[test]
fn every_fit_on_a_bounded_path_has_the_value_of_its_coefficients() {
    // The bound of 50 on columns of spread 0.01 is one of 0.5 on the standardised ones.
    let mut table = Table::new(11, 400, 5);
    let y = table.classes(&[1.5, 1.5]);
    table.columns.iter_mut().flatten().for_each(|entry| *entry *= 0.01);
    let bounded = regression("logistic").constraint(Constraint::default().bound(0..5, -50.0, 50.0));
    for fitted in by_default(&bounded, &table.data(&y)).path {
        let loss = |row: usize| {
            let terms = fitted.coefficients.iter().map(|(j, c)| c * table.columns[j][row]);
            let eta = fitted.intercept + terms.sum::<f64>();
            eta.exp().ln_1p() - y[row] * eta
        };
        let loss: f64 = (0..400).map(loss).sum();
        assert_relative_eq!(loss + fitted.penalty(), fitted.solution.value, max_relative = 1e-9);
    }
}
