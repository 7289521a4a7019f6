//! Groups, bounds, kept columns and weights against enumeration, for least squares and logistic.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::settings::SettingsMap;
use sparse_core::{Certifier, Constraint, Options, SparseVector, certify, registry};
use sparse_testkit::problems::Generator;
use sparse_testkit::{Small, dot, solver, solver_names};

pub(crate) const OPEN: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The weighted minimum on `support` within `bounds`, by cyclic projected coordinate descent.
pub(crate) fn minimum(
    problem: &Small,
    weights: &[f64],
    is_logistic: bool,
    support: &[usize],
    [lower, upper]: [f64; 2],
) -> f64 {
    let (mut x, mut eta) = (vec![0.0; support.len()], vec![0.0; weights.len()]);
    let slope = |eta: f64, y: f64| {
        if is_logistic { 1.0 / (1.0 + (-eta).exp()) - y } else { 2.0 * (eta - y) }
    };
    let mut change = f64::INFINITY;
    while change > 1e-9 {
        change = 0.0;
        for (entry, column) in x.iter_mut().zip(support.iter().map(|&j| &problem.columns[j])) {
            let weighted = column.iter().zip(weights).map(|(a, w)| a * w).collect_vec();
            let slopes = eta.iter().zip(&problem.b).map(|(&eta, &y)| slope(eta, y)).collect_vec();
            let curvature = dot(&weighted, column) * if is_logistic { 0.25 } else { 2.0 };
            let step = (*entry - dot(&weighted, &slopes) / curvature).clamp(lower, upper) - *entry;
            eta.iter_mut().zip(column).for_each(|(eta, a)| *eta += step * a);
            (*entry, change) = (*entry + step, change + step.abs());
        }
    }
    let loss = |eta: f64, y: f64| {
        if is_logistic { eta.exp().ln_1p() - y * eta } else { (eta - y).powi(2) }
    };
    (0..weights.len()).map(|i| weights[i] * loss(eta[i], problem.b[i])).sum()
}

#[test]
fn every_kind_of_constraint_matches_enumeration() {
    for (seed, name) in (0..24).cartesian_product(["least-squares", "logistic"]) {
        let mut problem = Small::random(seed, 50, 8, 0.6);
        if name == "logistic" {
            problem.b.iter_mut().for_each(|y| *y = f64::from(*y > 0.0));
        }
        let weights =
            (0..50).map(|row| if seed % 4 < 2 { 1.0 } else { f64::from(row % 3) }).collect_vec();
        let f = registry::objective(name)
            .unwrap()
            .build(&problem.data().with_weights(&weights).unwrap(), &SettingsMap::new())
            .unwrap();
        let labels =
            if seed % 2 == 0 { [7, 2, 7, 5, 2, 9, 7, 1] } else { [0, 1, 2, 3, 4, 5, 6, 7] };
        let (bounds, kept) = (
            [OPEN, [0.0, OPEN[1]], [-0.1, 0.15]][seed as usize % 3],
            if seed < 12 { vec![] } else { vec![7] },
        );
        let constraint = Constraint::new(2)
            .group_by_label(labels)
            .bound(0..8, bounds[0], bounds[1])
            .keep(kept.clone());

        let choices = labels[..8 - kept.len()].iter().unique().combinations(2);
        let supports = choices.map(|chosen| {
            (0..8).filter(|j| chosen.contains(&&labels[*j]) || kept.contains(j)).collect_vec()
        });
        let optimum = supports
            .map(|s| minimum(&problem, &weights, name == "logistic", &s, bounds))
            .fold(f64::MAX, f64::min);
        for method in ["auto", "exact", "swap", "omp", "forward"] {
            let solution = solver(method).solve_with(&*f, &constraint, Options::default()).unwrap();
            let found =
                Certifier::default().certify_solution(&*f, constraint.clone(), &solution).unwrap();
            assert!(
                found.basic_feasible.holds() && solution.value > optimum * (1.0 - 1e-9),
                "{name}, {seed}, {method}"
            );
            assert!(
                found.swap_optimal.holds() || ["omp", "forward"].contains(&method),
                "{name}, {seed}, {method}"
            );
            assert!(found.global.witness().is_none() || solution.value > optimum * (1.0 + 1e-10));
            if ["auto", "exact"].contains(&method) {
                assert_relative_eq!(solution.value, optimum, max_relative = 1e-9);
                assert!(found.global.holds(), "{name}, {seed}, {method}");
            }
        }
    }
}

#[test]
fn bounds_shape_the_search_and_other_solvers_refuse_them() {
    let f = Small::new(&[&[1.0, 0.0], &[0.0, 1.0]], &[-3.0, 1.0]).objective();
    let constraint = Constraint::new(1).bound(0..2, 0.0, f64::INFINITY);
    for name in solver_names() {
        match solver(name).solve_with(&f, &constraint, Options::default()) {
            // These take gradient steps and do not refit.
            Ok(solution) if ["iht", "niht"].contains(&name) => {
                assert_eq!(solution.x.support(), [1]);
                assert_relative_eq!(solution.x.get(1), 1.0, epsilon = 1e-7);
            }
            Ok(solution) => assert_eq!(solution.x.to_dense(), [0.0, 1.0], "{name}"),
            Err(error) => assert!(
                error.to_string().starts_with(&format!("solver `{name}` cannot honour bounds"))
            ),
        }
    }
    assert!(
        certify(&f, constraint.clone(), &SparseVector::zeros(2))
            .unwrap()
            .cw_minimum
            .witness()
            .is_some()
    );
    assert!(certify(&f, constraint, &SparseVector::from_dense(&[-3.0, 0.0])).is_err());
}

#[test]
fn nearly_parallel_positive_columns_match_non_negative_least_squares() {
    for seed in 0..20 {
        let mut problem = Small::random(seed, 12, 8, 0.0);
        problem.columns.iter_mut().flatten().for_each(|entry| *entry = 1.0 + 0.01 * *entry);
        problem.b = Generator::new(seed).normals(12).iter().map(|e| 5.0 + 0.05 * e).collect();
        // The non-negative optimum is the plain fit on some support.
        let fits =
            (1..=3).flat_map(|size| (0..8).combinations(size)).map(|support| problem.fit(&support));
        let optimum = fits
            .filter(|x| x.iter().all(|&entry| entry >= 0.0))
            .map(|x| problem.value(&x))
            .fold(f64::MAX, f64::min);
        let constraint = Constraint::new(3).bound(0..8, 0.0, f64::INFINITY);
        let solution = solver("auto")
            .solve_with(&problem.objective(), &constraint, Options::default())
            .unwrap();
        assert_relative_eq!(solution.value, optimum, max_relative = 1e-8);
    }
}
