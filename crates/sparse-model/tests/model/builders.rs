//! Builder methods set the fields of their names.

use sparse_algos::Forward;
use sparse_core::Constraint;
use sparse_model::{Criterion, Folds, Regression, Selection, WeightKind};

#[test]
fn a_regression_is_built_and_its_settings_add_up() {
    let regression = Regression::default()
        .objective("huber")
        .setting("ridge", 0.5)
        .setting("delta", 2.0)
        .solver(Forward::default())
        .intercept(false)
        .constraint(Constraint::default().keep([1]))
        .weight_kind(WeightKind::Relative);
    assert_eq!((regression.objective.as_str(), regression.solver.name()), ("huber", "forward"));
    assert!(regression.settings["ridge"] == 0.5 && regression.settings["delta"] == 2.0);
    assert_eq!((regression.intercept, regression.weight_kind), (false, Some(WeightKind::Relative)));
    assert_eq!(regression.constraint, Constraint::default().keep([1]));
}

#[test]
fn a_selection_is_built() {
    let selection = Selection::default().criterion(Criterion::Cv).folds(Folds::Random(3));
    assert_eq!((selection.criterion, selection.folds), (Criterion::Cv, Some(Folds::Random(3))));
    let selection = Selection::auto().one_standard_error(true).ridges([0.1, 1.0]);
    assert!(selection.one_standard_error && !selection.auto_ridge);
    assert_eq!(selection.ridges, [0.1, 1.0]);
    assert!(Selection::auto().auto_ridge(true).auto_ridge);
}
