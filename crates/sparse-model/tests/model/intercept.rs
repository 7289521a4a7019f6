//! The intercept beside constant columns and huge means.

use approx::assert_relative_eq;
use sparse_core::Options;
use sparse_model::Regression;
use sparse_testkit::{Small, solver, solver_names};

#[test]
fn zero_and_constant_columns_are_never_chosen_beside_an_intercept() {
    let mut problem = Small::random(3, 20, 4, 0.0);
    (problem.columns[0], problem.columns[2]) = (vec![0.0; 20], vec![0.1; 20]);
    for name in solver_names() {
        let mut regression = Regression::default();
        regression.solver = solver(name);
        let fitted = regression.fit(&problem.data(), 4, Options::default()).unwrap();
        assert_eq!(fitted.coefficients.support(), [1, 3], "{name}");
        assert_relative_eq!(
            fitted.intercept,
            0.1 * problem.fit(&[1, 2, 3])[2],
            max_relative = 1e-5
        );
        regression.intercept = false;
        let fitted = regression.fit(&problem.data(), 4, Options::default()).unwrap();
        assert_eq!(fitted.coefficients.support(), [1, 2, 3], "{name}");
    }
}

#[test]
fn a_huge_mean_changes_only_the_intercept() {
    let problem = Small::random(4, 40, 10, 0.8);
    let mut shifted = problem.clone();
    shifted.columns.iter_mut().step_by(2).chain([&mut shifted.b]).flatten().for_each(|v| *v += 1e8);
    let fit = |problem: &Small| {
        Regression::default().fit(&problem.data(), 4, Options::default()).unwrap()
    };
    let (plain, shifted) = (fit(&problem), fit(&shifted));
    assert_eq!(plain.coefficients.support(), shifted.coefficients.support());
    assert_relative_eq!(plain.coefficients.values(), shifted.coefficients.values(), epsilon = 1e-6);
}
