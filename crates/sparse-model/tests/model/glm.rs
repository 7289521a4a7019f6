//! Generalised linear models on awkward data.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::{Data, Options, Status};
use sparse_model::{Fitted, Regression};
use sparse_testkit::{Small, solver, solver_names};

fn fit(
    objective: &str,
    name: &str,
    data: &Data<'static>,
    sparsity: usize,
) -> sparse_core::Result<Fitted<'static>> {
    let mut regression = Regression::default();
    (regression.objective, regression.solver) = (objective.into(), solver(name));
    regression.fit(data, sparsity, Options::default())
}

fn glm_solvers() -> impl Iterator<Item = &'static str> {
    solver_names().filter(|name| *name != "basis-pursuit")
}

#[test]
fn separable_classes_end_with_finite_coefficients_and_a_status() {
    let mut problem = Small::random(1, 30, 4, 0.0);
    problem.b = problem.columns[2].iter().map(|&entry| f64::from(entry > 0.2)).collect();
    for name in glm_solvers() {
        let fitted = fit("logistic", name, &problem.data(), 2).unwrap();
        assert_eq!(fitted.solution.status, Status::Separable, "{name}");
        assert!(fitted.coefficients.get(2) > 0.0 && fitted.coefficients.get(2) < 1e6, "{name}");
    }
}

#[test]
fn a_level_that_holds_one_class_alone_is_separable_too() {
    let indicator = [1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let problem = Small::new(&[&indicator], &[0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0]);
    for objective in ["logistic", "poisson"] {
        assert_eq!(
            fit(objective, "swap", &problem.data(), 1).unwrap().solution.status,
            Status::Separable
        );
    }
}

#[test]
fn huge_counts_give_the_logarithms_of_the_group_means() {
    let (low, high) = (20f64.exp().round(), 21f64.exp().round());
    let problem =
        Small::new(&[&[0.0, 0.0, 1.0, 1.0]], &[low - 9.0, low + 9.0, high - 5.0, high + 5.0]);
    for (objective, name) in
        ["poisson", "gamma"].into_iter().cartesian_product(glm_solvers().collect_vec())
    {
        let fitted = fit(objective, name, &problem.data(), 1).unwrap();
        assert!(fitted.solution.value.is_finite(), "{objective}, {name}");
        // The default price of an entry is relative to f at zero, which is huge here.
        if name != "l0-iht" {
            let found = [fitted.intercept, fitted.coefficients.get(0)];
            assert!(
                (found[0] - 20.0).abs() + (found[1] - 1.0).abs() < 1e-4,
                "{objective}, {name}: {found:?}"
            );
        }
    }
}

#[test]
fn a_response_that_the_loss_cannot_take_is_named() {
    let message = |objective, b: &[f64]| {
        fit(objective, "swap", &Small::new(&[&[1.0, 2.0, 4.0]], b).data(), 1)
            .map(drop)
            .unwrap_err()
            .to_string()
    };
    assert!(message("poisson", &[1.0, -1.0, 2.0]).starts_with("b[1] is -1, but must be a count"));
    assert!(message("gamma", &[1.0, 2.0, 0.0]).starts_with("b[2] is 0, but must be positive"));
    assert!(message("logistic", &[1.0; 3]).contains("one class only"));
}

#[test]
fn a_row_of_weight_two_equals_that_row_twice() {
    let mut problem = Small::random(2, 25, 6, 0.5);
    problem.b = problem.b.iter().map(|&entry| f64::from(entry > 0.0)).collect();
    let mut doubled = problem.clone();
    doubled
        .columns
        .iter_mut()
        .chain([&mut doubled.b])
        .for_each(|column| column.extend_from_within(..5));
    let weights = (0..25).map(|row| if row < 5 { 2.0 } else { 1.0 }).collect_vec();
    for objective in ["least-squares", "logistic", "poisson", "huber"] {
        let twice = fit(objective, "swap", &doubled.data(), 3).unwrap();
        let weighted =
            fit(objective, "swap", &problem.data().with_weights(&weights).unwrap(), 3).unwrap();
        assert_relative_eq!(twice.solution.value, weighted.solution.value, max_relative = 1e-10);
        assert_relative_eq!(
            &twice.solution.x.to_dense()[..],
            &weighted.solution.x.to_dense()[..],
            epsilon = 1e-7
        );
    }
}

#[test]
fn one_of_two_equal_columns_is_chosen() {
    let mut problem = Small::random(3, 40, 3, 0.0);
    problem.b = problem.b.iter().map(|&entry| f64::from(entry > 0.0)).collect();
    problem.columns[2] = problem.columns[0].clone();
    let fitted = fit("logistic", "swap", &problem.data(), 3).unwrap();
    assert_eq!(
        (fitted.coefficients.support(), fitted.solution.status),
        (&[0, 1][..], Status::RankDeficient)
    );
}
