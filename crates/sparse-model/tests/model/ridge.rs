//! Columns that a ridge spares, and categories whose levels it treats alike.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::{Certifier, Constraint, Data, Options};
use sparse_model::{Fitted, Regression, Selection};

use crate::common::{Table, by_default, chosen, regression};

/// The product of a `column` with the residuals of a fit whose link is canonical. It is zero unless the ridge acts on that column.
fn pull(table: &Table, y: &[f64], fitted: &Fitted<'_>, column: usize) -> f64 {
    let residual = |row: usize| {
        let eta = fitted.intercept
            + fitted.coefficients.iter().map(|(j, c)| c * table.columns[j][row]).sum::<f64>();
        y[row] - fitted.link.mean(eta)
    };
    (0..y.len()).map(|row| residual(row) * table.columns[column][row]).sum::<f64>().abs()
}

#[test]
fn the_automatic_ridge_spares_kept_columns_and_a_given_one_only_those_that_are_named() {
    let mut table = Table::new(0, 80, 30);
    let targets = [table.linear(&[0.3; 30], 2.0), table.classes(&[0.4; 30])];
    for (objective, y) in ["least-squares", "logistic"].into_iter().zip(targets) {
        let (data, keeping) =
            (table.data(&y), || regression(objective).constraint(Constraint::default().keep([0])));
        let selected = by_default(&keeping(), &data);
        let (fitted, other) = (chosen(&selected), chosen(&selected).support()[1]);
        assert!(pull(&table, &y, fitted, 0) < 1e-5 && pull(&table, &y, fitted, other) > 0.1);

        let given = keeping().setting("ridge", fitted.ridge());
        let fit = |regression: &Regression| {
            regression.fit(&data, fitted.sparsity, Options::default()).unwrap()
        };
        assert!(pull(&table, &y, &fit(&given), 0) > 0.1);
        assert!(pull(&table, &y, &fit(&given.unshrunk([0])), 0) < 1e-5);
    }
}

#[test]
fn no_bound_is_above_the_best_support_where_columns_are_spared() {
    let mut proofs = 0;
    for (seed, objective) in
        (0..48).zip(["least-squares", "logistic", "multinomial", "cox"].into_iter().cycle())
    {
        let mut table = Table::new(seed, 50, 8);
        table.columns[1] = table.linear(&[1.0], 0.5);
        let y = match objective {
            "logistic" => table.classes(&[0.5; 4]),
            "multinomial" => table
                .linear(&[0.5; 4], 2.0)
                .iter()
                .map(|y| (y.round() + 1.0).clamp(0.0, 2.0))
                .collect(),
            _ => table.linear(&[0.5; 4], 1.0).iter().map(|y| y + 10.0).collect(),
        };
        let mut data = table.data(&y);
        if objective == "cox" {
            data = data.with_side(Data::EVENT, &[1.0; 50]).unwrap();
        }
        // Column 0 is kept. In every other round, one that is free is spared too.
        let spared = if seed / 4 % 2 == 0 { vec![0] } else { vec![0, 5] };
        let posed = |constraint: Constraint| {
            regression(objective)
                .setting("ridge", 20.0)
                .unshrunk(spared.clone())
                .constraint(constraint.keep([0]))
        };
        let on = |pair: Vec<usize>| {
            posed(Constraint::default().keep(pair)).fit(&data, 0, Options::default()).unwrap()
        };
        let best = (1..8)
            .combinations(2)
            .map(|pair| on(pair).solution.value)
            .fold(f64::INFINITY, f64::min);

        let whole = posed(Constraint::default());
        let fitted = whole.fit(&data, 2, Options::default()).unwrap();
        assert_relative_eq!(fitted.solution.value, best, max_relative = 1e-8);
        for solution in [fitted.solution, on(vec![6, 7]).solution] {
            let bare = sparse_core::Solution::new(solution.x, solution.value, solution.status, 0);
            let found = whole.certify(&data, 2, &bare, &Certifier::default()).unwrap();
            assert!(
                found.lower_bound.is_none_or(|bound| bound <= best * (1.0 + 1e-9)),
                "{seed}: {found:?}"
            );
            assert!(
                !found.global.holds() || found.value <= best * (1.0 + 1e-8),
                "{seed}: {found:?}"
            );
            proofs += usize::from(found.global.holds());
        }
    }
    assert!(proofs > 0, "no verdict was put to the test");
}

#[test]
fn a_kept_column_that_separates_rows_is_shrunk_after_all_and_cannot_be_spared() {
    let mut table = Table::new(1, 60, 20);
    let y = table.classes(&[0.0, 2.0]);
    table.columns[0] = (0..60).map(|row| f64::from(row < 20) * y[row]).collect();
    let keeping = regression("logistic").constraint(Constraint::default().keep([0]));
    let selected = by_default(&keeping, &table.data(&y));
    assert!(
        pull(&table, &y, chosen(&selected), 0) > 1e-3
            && chosen(&selected).coefficients.get(0) < 15.0
    );
    let refusal =
        keeping.setting("ridge", 1.0).unshrunk([0]).fit(&table.data(&y), 1, Options::default());
    assert!(refusal.err().unwrap().to_string().contains("no finite coefficients"));
}

#[test]
fn the_effects_of_a_grouped_category_do_not_depend_on_its_baseline() {
    let mut table = Table::new(2, 90, 20);
    let levels = Vec::from_iter((0..90).map(|row| [0, 1, 1, 2, 2, 2, 3, 3, 3, 3][row % 10]));
    let noise = table.linear(&[], 1.0);
    let effect = |row: usize| [0.0, 0.3, 1.5, 2.5][levels[row]] + noise[row];
    let y = Vec::from_iter(
        (0..90)
            .map(|row| effect(row) + 0.4 * table.columns[5..].iter().map(|x| x[row]).sum::<f64>()),
    );
    let regression = || Regression::default().constraint(Constraint::default().group(0..3));
    let means = |baseline: usize| {
        let others = Vec::from_iter((0..4).filter(|&level| level != baseline));
        for (column, &level) in others.iter().enumerate() {
            table.columns[column] = levels.iter().map(|&own| f64::from(own == level)).collect();
        }
        let data = table.data(&y);
        let selected =
            regression().select(&data, &[12], &Selection::auto(), Options::default()).unwrap();
        let fitted = chosen(&selected);
        assert!(fitted.ridge() > 1.0 && fitted.support().starts_with(&[0, 1, 2]));
        // The same problem can be posed again from the settings.
        let mut again = regression().setting("ridge", fitted.ridge());
        again.ridge_as_automatic = true;
        let found = again.certify(&data, 12, &fitted.solution, &Certifier::default()).unwrap();
        assert!(found.swap_optimal.holds() && found.value == fitted.solution.value);
        let contrast = |level| {
            others
                .iter()
                .position(|&other| other == level)
                .map_or(0.0, |j| fitted.coefficients.get(j))
        };
        [0, 1, 2, 3].map(|level| fitted.intercept + contrast(level))
    };
    let [first, last] = [0, 3].map(means);
    assert_relative_eq!(first[..], last[..], epsilon = 1e-9);
}
