//! The papers' theorems, on seeded random problems.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_algos::{BasisPursuit, Grasp, Iht, L0Iht};
use sparse_bench::papers::experiments::{basic_feasible, trace};
use sparse_bench::problems::{Generator, distance};
use sparse_core::{Objective, Options, Solver, SparseVector, certify};
use sparse_linalg::diagnostics::{Budget, Gram, coherence, uniqueness_limit};
use sparse_objectives::StableHessian;
use sparse_testkit::{Small, dot, logistic, solver};

/// Least squares and logistic regression in turn, with seven unknowns.
fn convex(seed: u64) -> Box<dyn Objective> {
    let problem = Small::random(seed, 9, 7, 0.7);
    if seed.is_multiple_of(2) {
        Box::new(problem.objective())
    } else {
        Box::new(logistic(seed, 40, 7, 0.1))
    }
}

#[test]
fn each_condition_implies_the_weaker_ones() {
    for seed in 0..30 {
        let f = convex(seed);
        let (pair, whole) = (f.pair_lipschitz().unwrap(), f.lipschitz().unwrap());
        assert!(pair <= whole);
        let found = basic_feasible(&*f, 3).unwrap();
        assert_eq!(found.len(), 35);
        let lowest = found.iter().map(|(_, c)| c.value).fold(f64::INFINITY, f64::min);
        for (_, c) in found {
            let ladder = [
                c.value == lowest,
                c.swap_optimal.holds(),
                c.cw_minimum.holds(),
                c.l_stationary(pair).holds(),
                c.basic_feasible.holds(),
            ];
            assert!(ladder.is_sorted(), "seed {seed}: {ladder:?}");
        }
    }
}

#[test]
fn each_solver_ends_at_the_condition_that_it_promises() {
    for seed in 0..40 {
        let (f, start) = (convex(seed), Generator::new(seed).sparse_normal(7, seed as usize % 4));
        let end = |name| {
            let solution =
                solver(name).solve_with(&*f, &3.into(), Options::default().start(start.clone()));
            certify(&*f, 3, &solution.unwrap().x).unwrap()
        };
        assert!(end("swap").swap_optimal.holds() && end("auto").swap_optimal.holds(), "{seed}");
        assert!(end("gss").cw_minimum.holds(), "{seed}");
        assert!(end("pss").l_stationary(f.pair_lipschitz().unwrap()).holds(), "{seed}");
        assert!(end("iht").l_stationary(1.01 * f.lipschitz().unwrap()).holds(), "{seed}");
        for name in ["niht", "htp", "mp", "omp", "forward"] {
            assert!(end(name).basic_feasible.holds(), "{name}, {seed}");
        }
    }
}

#[test]
fn iht_lowers_f_by_a_share_of_the_squared_step() {
    for seed in 0..20 {
        let (f, start) = (convex(seed), Generator::new(seed).sparse_normal(7, 3));
        let least = f.lipschitz().unwrap();
        let iterates =
            trace(&Iht::default().lipschitz(Some(1.5 * least)), &*f, &start.to_dense(), 3).unwrap();
        assert!(iterates.len() > 5);
        for ((x, before), (y, after)) in iterates.iter().tuple_windows() {
            let step = distance(&SparseVector::from_dense(x), &SparseVector::from_dense(y));
            assert!(before - after >= 0.25 * least * step * step - 1e-12);
        }
    }
}

#[test]
fn l0_iht_ends_at_a_fixed_point_of_its_threshold() {
    for seed in 0..20 {
        let f = convex(seed);
        let (penalty, step) = (0.05, 0.99 / f.lipschitz().unwrap());
        let x = L0Iht::default().penalty(Some(penalty)).solve(&*f, 7).unwrap().x.to_dense();
        let mut gradient = [0.0; 7];
        f.value_and_gradient(&x, &mut gradient);
        let level = (2.0 * step * penalty).sqrt();
        for (x, g) in x.iter().zip(gradient) {
            assert!(if *x == 0.0 {
                step * g.abs() < level
            } else {
                x.abs() >= level && g.abs() < 1e-4
            });
        }
    }
}

#[test]
fn gss_is_matching_pursuit_until_the_support_is_full() {
    for seed in 0..20 {
        let f = Small::random(seed, 10, 15, 0.6).objective();
        let [gss, mp] = ["gss", "mp"].map(|name| trace(&*solver(name), &f, &[0.0; 15], 5).unwrap());
        let full = gss
            .iter()
            .position(|(x, _)| x.iter().filter(|&&entry| entry != 0.0).count() == 5)
            .unwrap();
        assert_eq!(gss[..=full], mp[..=full]);
    }
}

#[test]
fn grasp_obeys_its_bound_where_the_hessian_is_stable() {
    for seed in 0..20 {
        // Nearly orthonormal columns.
        let mut problem = Small::random(seed, 12, 12, 0.0);
        for (j, column) in problem.columns.iter_mut().enumerate() {
            column.iter_mut().for_each(|entry| *entry *= 0.005);
            column[j] += 1.0;
        }
        let mut random = Generator::new(seed);
        let target = random.planted(12, 2, 1.0);
        problem = problem.planted(&target.iter().collect_vec());
        problem.b = random.noisy(&problem.b, 1e4);
        let f = problem.objective();
        let stability = f.stability(8, &Budget::default()).unwrap();
        assert_eq!(stability.holds(), Some(true));
        for (k, (x, _)) in
            trace(&Grasp::default().refit(false), &f, &[0.0; 12], 2).unwrap().iter().enumerate()
        {
            let bound = stability.error_bound(&f, &target, 2, k + 1).unwrap();
            assert!(distance(&SparseVector::from_dense(x), &target) <= bound && bound < 1.5);
        }
        assert_eq!(stability.error_bound(&f, &target, 3, 1), None);
    }
}

#[test]
fn omp_and_basis_pursuit_recover_under_the_coherence_bound() {
    for seed in 0..20 {
        let problem = Small::random(seed, 600, 25, 0.0).normalized();
        let sparsity =
            uniqueness_limit(coherence(&Gram::of(&problem.data()), &Budget::default()).upper);
        assert!(sparsity >= 3);
        let x = Generator::new(seed).sparse_normal(25, sparsity);
        let f = problem.planted(&x.iter().collect_vec()).objective();
        let found = solver("omp").solve(&f, 25).unwrap();
        assert_eq!((found.x.support(), found.iterations), (x.support(), sparsity));
        assert!(distance(&solver("basis-pursuit").solve(&f, 25).unwrap().x, &x) < 1e-12);
    }
    assert_eq!([1.0, 0.5, 1.0 / 3.0, 0.33].map(uniqueness_limit), [0, 1, 1, 2]);
}

#[test]
fn basis_pursuit_finds_the_least_one_norm() {
    let one_norm = |x: &[f64]| x.iter().map(|entry| entry.abs()).sum::<f64>();
    for seed in 0..60 {
        // A linear programme has a basic solution, so enumeration gives the optimum.
        let problem = Small::random(seed, 4, 9, 0.8);
        let least = (0..9)
            .combinations(4)
            .map(|basis| one_norm(&problem.fit(&basis)))
            .fold(f64::MAX, f64::min);
        let exact = BasisPursuit::default().solve(&problem.objective(), 9).unwrap();
        assert_relative_eq!(one_norm(exact.x.values()), least, max_relative = 1e-8);

        // With noise, Aᵀr is largest on the support, where it has the sign of x.
        let epsilon = 0.2 * dot(&problem.b, &problem.b).sqrt();
        let noisy =
            BasisPursuit::default().residual_norm(epsilon).solve(&problem.objective(), 9).unwrap();
        assert_relative_eq!(noisy.value.sqrt(), epsilon, max_relative = 1e-9);
        let residual = problem.residual(&noisy.x.to_dense());
        let most = problem.columns.iter().map(|a| dot(a, &residual).abs()).fold(0.0, f64::max);
        for (index, entry) in noisy.x.iter() {
            assert_relative_eq!(
                dot(&problem.columns[index], &residual),
                most.copysign(entry),
                max_relative = 1e-8
            );
        }
    }
}
