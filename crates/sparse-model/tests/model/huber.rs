//! Huber's δ, where the caller gives none.

use approx::assert_relative_eq;
use sparse_core::{Certifier, Options, Status};

use crate::common::{Table, by_default, chosen, regression, setting, support};

/// Two true columns, noise of standard deviation 0.2, and an outlier in every tenth row that
/// points along a third column.
fn contaminated(rows: usize, columns: usize) -> (Table, Vec<f64>) {
    let mut table = Table::new(1, rows, columns);
    let mut y = table.linear(&[2.0, -1.0], 0.2);
    (0..rows).step_by(10).for_each(|row| y[row] += 300.0 * table.columns[2][row]);
    (table, y)
}

#[test]
fn delta_follows_the_noise_in_any_units() {
    let (table, y) = contaminated(400, 6);
    let fit = |unit: f64| {
        let data = table.data(&Vec::from_iter(y.iter().map(|y| y * unit)));
        let fitted = regression("huber").fit(&data, 2, Options::default()).unwrap();
        assert_eq!(fitted.coefficients.support(), [0, 1]);
        setting(&fitted, "delta") / unit
    };
    // A tenth of outliers raises the median absolute residual by 13%.
    assert_relative_eq!(fit(1.0), 1.345 * 0.2 * 1.13, max_relative = 0.15);
    assert_relative_eq!(fit(1e-6), fit(1.0), max_relative = 1e-6);
    assert_relative_eq!(fit(1e7), fit(1.0), max_relative = 1e-6);
}

#[test]
fn the_default_fit_sees_through_gross_outliers_on_tall_and_wide_data() {
    for (rows, columns) in [(200, 6), (80, 60)] {
        let (table, y) = contaminated(rows, columns);
        let selected = by_default(&regression("huber"), &table.data(&y));
        assert!(support(&selected).starts_with(&[0, 1]) && support(&selected).len() <= 4);
        assert_relative_eq!(chosen(&selected).coefficients.get(0), 2.0, max_relative = 0.1);
    }
}

#[test]
fn a_given_delta_is_kept_and_a_later_certificate_finds_the_estimated_one() {
    let (table, y) = contaminated(100, 4);
    let (data, mut regression) = (table.data(&y), regression("huber"));
    for fitted in regression.path(&data, &[1, 3], Options::default()).unwrap() {
        let later =
            regression.certify(&data, fitted.sparsity, &fitted.solution, &Certifier::default());
        assert_eq!(later.unwrap().value, fitted.solution.value);
    }
    regression.settings.insert("delta".into(), 9.0.into());
    assert_eq!(setting(&regression.fit(&data, 2, Options::default()).unwrap(), "delta"), 9.0);
}

#[test]
fn exact_rows_and_a_constant_response_leave_delta_usable() {
    let mut table = Table::new(2, 100, 4);
    let exact = table.linear(&[2.0, -1.0], 0.0);
    let mut with_outliers = exact.clone();
    (0..100).step_by(20).for_each(|row| with_outliers[row] += 50.0);
    for (y, expected) in
        [(exact, [2.0, -1.0]), (with_outliers, [2.0, -1.0]), (vec![3.0; 100], [0.0; 2])]
    {
        let selected = by_default(&regression("huber"), &table.data(&y));
        let fitted = chosen(&selected);
        assert!(matches!(fitted.solution.status, Status::Converged | Status::ExactFit));
        assert_relative_eq!(
            &fitted.coefficients.gather(&[0, 1])[..],
            &expected[..],
            epsilon = 1e-4
        );
    }
}

#[test]
fn precise_wide_data_is_not_shrunk() {
    for noise in [0.0, 1e-6] {
        let mut table = Table::new(3, 40, 30);
        let y = table.linear(&[2.0, -1.0], noise);
        let selected = by_default(&regression("huber"), &table.data(&y));
        let fitted = chosen(&selected);
        assert_relative_eq!(
            &fitted.coefficients.gather(&[0, 1])[..],
            &[2.0, -1.0][..],
            epsilon = 1e-5
        );
        assert!(noise == 0.0 || setting(fitted, "delta") < 3.0 * noise);
    }
}
