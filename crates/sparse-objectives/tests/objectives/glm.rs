//! The losses and the searches of generalised linear models.

use sparse_core::{Constraint, Data, Objective, Options, Scope, SparseVector};
use sparse_objectives::Glm;
use sparse_objectives::glm::{Gamma, Huber, Logistic, Loss, Poisson};
use sparse_testkit::problems::{Generator, product};
use sparse_testkit::{logistic, solver};

#[test]
fn no_loss_overflows() {
    for eta in [-1e300, -800.0, 800.0, 1e6] {
        let parts = [
            Logistic::default().evaluate(1.0, eta),
            Logistic::default().evaluate(0.0, eta),
            Poisson::default().evaluate(3.0, eta),
            Gamma::default().evaluate(3.0, eta),
            Huber::default().evaluate(3.0, eta),
        ];
        assert!(parts.as_flattened().iter().all(|part| part.is_finite()), "{eta}: {parts:?}");
    }
    assert_eq!(Logistic::default().evaluate(0.0, 800.0), [800.0, 1.0, 0.0]);
}

#[test]
fn shortlists_undo_a_bad_start_on_a_problem_too_wide_to_scan() {
    let f = logistic(5, 400, 1500, 0.0);
    let best = solver("swap").solve(&f, 3).unwrap();
    let start = SparseVector::on_support(1500, &[1, 2, 3], &[0.1; 3]);
    let found = solver("swap").solve_with(&f, &3.into(), Options::default().start(start)).unwrap();
    assert_eq!(found.x.support(), best.x.support());
    assert!(best.value < 0.8 * f.value(&SparseVector::zeros(1500)));
}

#[test]
fn a_fresh_search_weighs_additions_with_the_kept_indices() {
    for seed in 0..10 {
        let mut random = Generator::new(seed);
        let matrix = random.gaussian(200, 8).into_dense();
        let x = SparseVector::on_support(8, &[0, 5], &[3.0, 1.0]);
        let classes = random.classes(&product(&matrix, &x));
        let f = Glm::new(&Data::new(matrix, &classes).unwrap(), Logistic::default()).unwrap();
        let scope = Scope::new(&f, Constraint::new(1).keep([0])).unwrap();
        let refitted = |j: usize| f.refit(&[0, j], &SparseVector::zeros(8), &scope).value;
        let best = (1..8).min_by(|&i, &j| refitted(i).total_cmp(&refitted(j)));
        assert_eq!(scope.support_search(&f).best_addition().unwrap().added, best);
    }
}

#[test]
fn the_probit_loss_keeps_its_digits_far_into_both_tails() {
    let probit = sparse_objectives::models::Probit::default();
    for z in [-1e8, -300.0, -38.0, -5.001, -4.999, -1.0, 0.0, 3.0, 9.0, 30.0_f64] {
        let ([value, slope, curvature], step) = (probit.evaluate(1.0, z), 1e-6 * z.abs().max(1.0));
        let difference = |k: usize| {
            (probit.evaluate(1.0, z + step)[k] - probit.evaluate(1.0, z - step)[k]) / (2.0 * step)
        };
        approx::assert_relative_eq!(
            value,
            sparse_testkit::normal_surprise(z),
            max_relative = 1e-11,
            epsilon = 0.0
        );
        approx::assert_relative_eq!(slope, difference(0), max_relative = 1e-6, epsilon = 0.0);
        approx::assert_relative_eq!(curvature, difference(1), max_relative = 1e-6, epsilon = 0.0);
    }
}

#[test]
fn the_saturated_value_is_found_for_minima_at_any_distance_and_not_for_a_loss_without_one() {
    use sparse_objectives::glm::saturated_sum;
    let counts = [0.0, 1e-9, 3.0, 1e12_f64];
    let poisson = |eta: &[f64]| {
        eta.iter()
            .zip(counts)
            .map(|(eta, y)| [eta.exp() - y * eta, eta.exp() - y, eta.exp()])
            .collect()
    };
    for (row, y) in counts.into_iter().enumerate() {
        let weights = Vec::from_iter((0..4).map(|other| 2.0 * f64::from(other == row)));
        let least = if y > 0.0 { y - y * y.ln() } else { 0.0 };
        approx::assert_relative_eq!(
            saturated_sum(&weights, poisson).unwrap(),
            2.0 * least,
            max_relative = 1e-9,
            epsilon = 1e-11
        );
    }
    assert_eq!(saturated_sum(&[1.0], |eta| vec![[eta[0], 1.0, 0.0]]), None);
}
