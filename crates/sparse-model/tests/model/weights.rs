//! Weights that count rows, and weights that are relative.

use approx::assert_relative_eq;
use sparse_core::Options;
use sparse_model::{Note, Regression, WeightKind};

use crate::common::{Table, by_default, chosen, regression, support};

#[test]
fn the_scale_of_relative_weights_changes_nothing() {
    for (objective, columns) in
        [("least-squares", 6), ("least-squares", 30), ("huber", 6), ("logistic", 3)]
    {
        let mut table = Table::new(1, 120, columns);
        let y = match objective {
            "logistic" => table.classes(&[2.0, 2.0]),
            _ => table.linear(&[1.0, 0.7], 1.0),
        };
        let weights: Vec<_> = (0..120).map(|_| 0.5 + table.uniform()).collect();
        let select = |scale: f64| {
            let weights: Vec<_> = weights.iter().map(|weight| weight * scale).collect();
            by_default(&regression(objective), &table.data(&y).with_weights(&weights).unwrap())
        };
        let first = select(1.0);
        assert!(support(&first).starts_with(&[0, 1]));
        for other in [select(0.01), select(2000.0)] {
            assert_eq!(support(&other), support(&first));
            let [a, b] = [&first, &other].map(chosen);
            assert_relative_eq!(
                a.coefficients.values(),
                b.coefficients.values(),
                max_relative = 1e-7
            );
            assert_relative_eq!(a.solution.value, b.solution.value, max_relative = 1e-9);
        }
    }
}

#[test]
fn whole_numbers_count_rows_unless_the_caller_says_otherwise() {
    let mut table = Table::new(2, 50, 3);
    let y = table.linear(&[1.0], 1.0);
    let fit = |weight: f64, kind| {
        let mut regression = Regression::default();
        regression.weight_kind = kind;
        let data = table.data(&y).with_weights(&[weight; 50]).unwrap();
        let fitted = regression.fit(&data, 1, Options::default()).unwrap();
        (fitted.solution.value, fitted.notes())
    };
    let unweighted = fit(1.0, None).0;
    for (weight, kind, factor, notes) in [
        (2.0, None, 2.0, vec![]),
        (100.0, None, 100.0, vec![Note::LargeWeights(100.0)]),
        (100.0, Some(WeightKind::Frequency), 100.0, vec![]),
        (100.0, Some(WeightKind::Relative), 1.0, vec![]),
        (2.5, None, 1.0, vec![]),
        (2.5, Some(WeightKind::Frequency), 2.5, vec![]),
    ] {
        let (value, found) = fit(weight, kind);
        assert_relative_eq!(value, factor * unweighted, max_relative = 1e-12);
        assert_eq!(found, notes);
    }
}
