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
