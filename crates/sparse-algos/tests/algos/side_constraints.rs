//! Projections against enumeration, and what the solvers do under side constraints. Bounds and verdicts are in the harness of proofs.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::projection::{onto_ball, onto_box, onto_simplex, onto_sum};
use sparse_core::{Constraint, Options, Scope, SparseVector, certify};
use sparse_testkit::extended::round;
use sparse_testkit::hard::{between, chance};
use sparse_testkit::problems::Generator;
use sparse_testkit::truth::{Enumeration, Family, Feasible, Sides, TrueRegression};
use sparse_testkit::{Small, dot, solver};

const ENTRIES: usize = 5;

/// The problem whose f is the squared distance from `point`.
fn distance_from(point: &[f64]) -> Small {
    let columns = (0..point.len())
        .map(|j| (0..point.len()).map(|i| f64::from(i == j)).collect_vec())
        .collect_vec();
    Small::new(&columns.iter().map(Vec::as_slice).collect_vec(), point)
}

#[test]
fn projections_equal_enumeration() {
    for seed in 0..3000 {
        let random = &mut Generator::new(seed);
        let is_tied = chance(random, 0.3);
        let point = random
            .normals(ENTRIES)
            .into_iter()
            .map(|entry| if is_tied { entry.round() } else { entry })
            .collect_vec();
        let (sparsity, is_signed, upper) =
            (between(random, 0, ENTRIES), chance(random, 0.5), chance(random, 0.5).then_some(0.5));
        let ends =
            [if is_signed { 0.0 } else { f64::NEG_INFINITY }, upper.unwrap_or(f64::INFINITY)];
        let kept = Vec::from_iter(chance(random, 0.2).then_some(0));
        let mut constraint =
            Constraint::new(sparsity).keep(kept.clone()).bound(0..ENTRIES, ends[0], ends[1]);
        let mut sides = Sides { count: ENTRIES, upper, ..Sides::default() };
        let direct = match seed % 3 {
            0 => {
                let total = [1.0, 0.0, -0.5][between(random, 0, 2)];
                (sides.equalities, constraint) =
                    (vec![(vec![1.0; ENTRIES], total)], constraint.sum_to(0..ENTRIES, total));
                Some(if ends == [0.0, f64::INFINITY] {
                    onto_simplex(&point, sparsity, total)
                } else {
                    onto_sum(&point, sparsity, total, ends)
                })
            }
            1 => Some(Some(onto_box(&point, sparsity, ends))),
            _ => {
                (sides.magnitude, sides.caps) = (0.375, vec![(vec![0, 1], 1), (vec![2, 4], 1)]);
                constraint =
                    constraint.min_magnitude(0..ENTRIES, 0.375).cap([0, 1], 1).cap([2, 4], 1);
                None
            }
        };
        let (problem, units) =
            (distance_from(&point), (kept.len()..ENTRIES).map(|j| vec![j]).collect());
        let non_negative = if is_signed { (0..ENTRIES).collect() } else { Vec::new() };
        let (direct, feasible) = (
            direct.filter(|_| kept.is_empty()),
            Feasible { sparsity, kept, units, non_negative, sides: Some(sides) },
        );
        let truth = TrueRegression::new(Family::Squares, &problem.columns, &point, &[1.0; ENTRIES]);
        let (minima, scope) = (
            Enumeration::new(&truth, &feasible),
            Scope::new(&problem.objective(), constraint).unwrap(),
        );
        let (nearest, of_scope) =
            (round(minima.optimum()), Some(scope.project(&point)).filter(|x| scope.allows(x)));
        for found in [of_scope].into_iter().chain(direct) {
            assert_eq!(found.is_some(), nearest.is_finite(), "seed {seed}");
            let Some(x) = found.as_ref().map(SparseVector::to_dense) else { continue };
            assert!(
                minima.allows(&x) && (problem.value(&x) - nearest).abs() < 1e-12,
                "seed {seed}: {x:?} for {point:?}"
            );
        }
    }
}

#[test]
fn the_projection_on_a_ball_is_the_best_of_all_supports() {
    for seed in 0..300 {
        let (point, radius) = (Generator::new(seed).normals(ENTRIES), 0.5 + (seed % 3) as f64);
        let (problem, total) = (distance_from(&point), dot(&point, &point));
        let on = |support: Vec<usize>| {
            let own: f64 = support.iter().map(|&j| point[j] * point[j]).sum();
            total - own + (own.sqrt() - radius).max(0.0).powi(2)
        };
        let nearest = (0..ENTRIES).combinations(2).map(on).fold(f64::INFINITY, f64::min);
        assert_relative_eq!(
            problem.value(&onto_ball(&point, 2, radius).to_dense()),
            nearest,
            epsilon = 1e-12
        );
        let found = solver("iht")
            .solve_with(&problem.objective(), &Constraint::new(2).ball(radius), Options::default())
            .unwrap();
        assert_relative_eq!(found.value, nearest, epsilon = 1e-9);
    }
}

#[test]
fn thresholding_ends_at_a_stationary_point_of_each_set() {
    let all = || 0..12;
    let sets = [
        Constraint::new(3).sum_to(all(), 1.0).bound(all(), 0.0, f64::INFINITY),
        Constraint::new(3).sum_to(all(), 1.0),
        Constraint::new(3).ball(0.2),
        Constraint::new(3).cap(0..6, 1).bound(all(), -0.1, 0.2),
    ];
    for (seed, constraint) in (0..20).cartesian_product(sets) {
        let f = Small::random(seed, 30, 12, 0.3).objective();
        let found = solver("iht").solve_with(&f, &constraint, Options::default()).unwrap();
        let lipschitz = sparse_core::Objective::lipschitz(&f).unwrap();
        assert!(
            certify(&f, constraint.clone(), &found.x)
                .unwrap()
                .l_stationary(1.02 * lipschitz)
                .holds(),
            "seed {seed}, {constraint:?}"
        );
    }
}

#[test]
fn columns_that_can_only_enter_together_do() {
    let (f, zero_sum) =
        (distance_from(&[3.0, 0.5, -1.0, 0.0]).objective(), Constraint::new(2).sum_to(0..4, 0.0));
    for name in ["forward", "swap", "auto"] {
        assert_eq!(
            solver(name).solve_with(&f, &zero_sum, Options::default()).unwrap().x.to_dense(),
            [2.0, 0.0, -2.0, 0.0],
            "{name}"
        );
    }
}

#[test]
fn a_conflict_names_only_what_it_needs_at_any_number_of_columns() {
    let (f, all) = (Small::random(0, 20, 300, 0.0).objective(), || 0..300);
    let refusal = |constraint: Constraint| {
        solver("auto").solve_with(&f, &constraint, Options::default()).unwrap_err().to_string()
    };
    let sum = Constraint::new(10).sum_to(all(), 1.0).cap(0..100, 2);
    assert!(
        refusal(sum.clone().bound(all(), 0.0, 0.05))
            .ends_with("the sum, the bounds and the sparsity 10 together")
    );
    assert!(
        refusal(sum.clone().bound(all(), 0.0, 0.2).cap(100..300, 2))
            .ends_with("the sum, the bounds, cap 1 and cap 2 together")
    );
    assert!(
        refusal(sum.bound(all(), 0.0, 0.45).min_magnitude(all(), 0.4))
            .ends_with("the sum, the bounds and the least magnitude together")
    );
}

#[test]
fn a_search_that_cannot_tell_says_so() {
    let random = &mut Generator::new(1);
    let constraint = (0..12).fold(Constraint::new(6), |own, _| {
        own.equality(random.normals(80).into_iter().enumerate(), 1.0)
    });
    let f = Small::random(0, 20, 80, 0.0).objective();
    let refusal =
        solver("swap").solve_with(&f, &constraint, Options::default()).unwrap_err().to_string();
    assert!(refusal.contains("may or may not have a feasible point"), "{refusal}");
}

#[test]
fn a_run_that_is_stopped_at_once_has_a_feasible_point() {
    let (f, all) = (Small::random(0, 20, 40, 0.0).objective(), || 0..40);
    let constraint = Constraint::new(8)
        .sum_to(all(), 1.0)
        .bound(all(), 0.0, 0.15)
        .min_magnitude(all(), 0.05)
        .cap(0..20, 2);
    let stopped = [
        Options::default().time_limit(std::time::Duration::ZERO),
        Options::default().max_iterations(0),
    ];
    for options in stopped {
        let x = solver("auto").solve_with(&f, &constraint, options).unwrap().x;
        assert_relative_eq!(x.values().iter().sum::<f64>(), 1.0, epsilon = 1e-14);
        assert!(
            x.values().iter().all(|entry| (0.05..=0.15).contains(entry))
                && x.support().iter().filter(|&&j| j < 20).count() <= 2
        );
    }
}
