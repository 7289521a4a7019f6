//! Each verdict against its definition, checked by brute force.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::{
    Cancel, Certifier, Constraint, Objective, SparseVector, Verdict, Witness, certify,
};
use sparse_testkit::{Plain, Small, dot, solver};

/// The lowest value after zeroing an entry of `x` and minimising along one coordinate.
fn best_coordinate_move(problem: &Small, x: &SparseVector) -> f64 {
    let moved = |(&removed, index): (&usize, usize)| {
        let mut x = x.to_dense();
        x[removed] = 0.0;
        let column = &problem.columns[index];
        x[index] += dot(column, &problem.residual(&x)) / dot(column, column);
        problem.value(&x)
    };
    x.support().iter().cartesian_product(0..x.dimension()).map(moved).fold(f64::INFINITY, f64::min)
}

#[test]
fn every_support_gets_the_verdicts_of_the_definitions() {
    let mut seen = [0; 3];
    for seed in 0..20 {
        let problem = Small::random(seed, 6, 7, 0.8);
        let fast = problem.objective();
        let plain = Plain { inner: fast.clone(), convex: true };
        for support in (0..7).combinations(3) {
            let (x, value) = (problem.point(&support), problem.refitted(&support));
            let is_cw = best_coordinate_move(&problem, &x) > value * (1.0 - 1e-9);
            let is_swap = problem.best_exchange(&support) > value * (1.0 - 1e-9);
            seen[usize::from(is_cw) + usize::from(is_swap)] += 1;
            let residual = problem.residual(&x.to_dense());
            let slopes = problem.columns.iter().map(|a| 2.0 * dot(a, &residual).abs());
            let smallest = x.values().iter().fold(f64::INFINITY, |least, x| least.min(x.abs()));
            let level = slopes.fold(0.0, f64::max) / smallest;

            for objective in [&fast as &dyn Objective, &plain] {
                let certificate = certify(objective, 3, &x).unwrap();
                assert_eq!(certificate.basic_feasible, Verdict::Holds);
                for (verdict, truth) in
                    [(certificate.cw_minimum, is_cw), (certificate.swap_optimal, is_swap)]
                {
                    assert_eq!((verdict.holds(), verdict.witness().is_some()), (truth, !truth));
                }
                assert_eq!(certificate.global.witness().is_some(), !is_swap);
                assert_relative_eq!(
                    certificate.stationarity_level.unwrap(),
                    level,
                    max_relative = 1e-7
                );
                assert!(certificate.l_stationary(1.001 * level).holds());
                assert!(certificate.l_stationary(0.999 * level).witness().is_some());
                if let Verdict::Fails(Witness::Support(step)) = certificate.swap_optimal {
                    let truth = problem.refitted(&step.applied_to(&support));
                    assert_relative_eq!(step.value, truth, max_relative = 1e-7);
                }
            }
        }
    }
    assert!(seen.iter().all(|&count| count >= 20), "too few of some kind: {seen:?}");
}

#[test]
fn a_point_off_its_minimiser_fails_everything_in_any_units() {
    for scale in [1e-10, 1.0, 1e10] {
        let mut problem = Small::random(1, 10, 6, 0.3);
        problem.columns[4].iter_mut().for_each(|entry| *entry *= scale);
        let mut x = problem.point(&[1, 4]);
        let objective = problem.objective();
        let plain = Plain { inner: objective.clone(), convex: true };
        assert!(certify(&plain, 2, &x).unwrap().basic_feasible.holds());
        x.set(4, 1.01 * x.get(4));
        for certificate in [certify(&objective, 2, &x).unwrap(), certify(&plain, 2, &x).unwrap()] {
            let verdicts =
                [certificate.basic_feasible, certificate.cw_minimum, certificate.swap_optimal];
            assert!(verdicts.iter().all(|verdict| verdict.witness().is_some()));
            assert_eq!(certificate.stationarity_level, None);
        }
    }
}

#[test]
fn room_in_the_support_demands_a_zero_gradient() {
    let problem = Small::new(&[&[1.0, 0.0], &[0.0, 1.0]], &[2.0, 1.0]);
    let (objective, x) = (problem.objective(), problem.point(&[0]));
    let verdict = certify(&objective, 2, &x).unwrap().basic_feasible;
    assert!(matches!(verdict, Verdict::Fails(Witness::Gradient { index: 1, gradient: -2.0, .. })));
    assert!(certify(&objective, Constraint::new(2).exclude([1]), &x).unwrap().swap_optimal.holds());
}

#[test]
fn a_duplicate_in_the_support_wastes_a_place() {
    let problem = Small::new(&[&[1.0, 0.0], &[1.0, 0.0], &[0.0, 1.0]], &[4.0, 1.0]);
    let x = SparseVector::from_dense(&[2.0, 2.0, 0.0]);
    let certificate = certify(&problem.objective(), 2, &x).unwrap();
    assert!(certificate.cw_minimum.holds());
    let Verdict::Fails(Witness::Support(step)) = certificate.swap_optimal else { panic!() };
    assert_eq!((step.removed, step.added, step.value), (Some(1), Some(2), 0.0));
}

#[test]
fn nothing_is_proven_without_convexity_or_after_cancellation() {
    let problem = Small::random(2, 10, 6, 0.3);
    let x = solver("swap").solve(&problem.objective(), 2).unwrap().x;
    let undeclared = certify(&Plain { inner: problem.objective(), convex: false }, 2, &x).unwrap();
    let flag = Cancel::default();
    flag.cancel();
    let cancelled = Certifier::default().cancel(flag).certify(&problem.objective(), 2, &x).unwrap();
    for certificate in [undeclared, cancelled] {
        assert_eq!([certificate.cw_minimum, certificate.swap_optimal], [Verdict::Unknown; 2]);
    }
}

#[test]
fn an_infeasible_point_is_refused() {
    let problem = Small::random(2, 10, 6, 0.3);
    let error = certify(&problem.objective(), 1, &problem.point(&[0, 1])).unwrap_err();
    assert_eq!(error.to_string(), "x has 2 non-zero entries, more than the sparsity 1");
}
