//! Single scans under groups and bounds, against a refit of every move by coordinate descent.

use approx::assert_relative_eq;
use itertools::{Itertools, iproduct};
use sparse_core::{Constraint, Objective, Options, Scope, SparseVector, SupportMove, certify};
use sparse_objectives::Glm;
use sparse_objectives::glm::Logistic;
use sparse_testkit::problems::Generator;
use sparse_testkit::{Small, solver};

use crate::constraints::{OPEN, minimum};

const BOUNDS: [[f64; 2]; 4] = [OPEN, [0.0, f64::INFINITY], [-0.1, 0.15], [0.0, 0.1]];
const SINGLES: [usize; 12] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];
const GROUPS: [usize; 12] = [0, 1, 0, 3, 1, 5, 0, 7, 7, 9, 10, 11];

/// Twelve correlated columns. Some seeds make one depend on its own group, or repeat another.
fn problem(seed: u64) -> Small {
    let mut problem = Small::random(seed, 30, 12, 0.7);
    match seed % 6 {
        1 => {
            problem.columns[6] =
                problem.columns[0].iter().zip(&problem.columns[2]).map(|(a, b)| a - b).collect()
        }
        2 => problem.columns[4] = problem.columns[0].iter().map(|a| -a).collect(),
        3 => problem.columns[9] = problem.columns[3].clone(),
        _ => {}
    }
    problem
}

#[test]
fn each_scan_of_least_squares_finds_the_best_move_and_says_so() {
    for (seed, labels, bounds) in iproduct!(0..36, [SINGLES, GROUPS], BOUNDS) {
        let problem = problem(seed);
        let (f, kept) = (problem.objective(), if seed % 5 == 0 { vec![11] } else { vec![] });
        let constraint =
            Constraint::new(4).group_by_label(labels).bound(0..12, bounds[0], bounds[1]);
        let scope = Scope::new(&f, constraint.keep(kept)).unwrap();
        let truth = |support: &[usize]| {
            minimum(&problem, &[1.0; 30], false, &scope.with_kept(support), bounds)
        };

        let mut search = scope.support_search(&f);
        let start = Generator::new(seed)
            .indices(scope.free().len(), 4)
            .iter()
            .map(|&k| scope.free()[k])
            .collect_vec();
        search.go_to(&scope.with_kept(&start), &SparseVector::zeros(12));
        let (support, value) = (search.support().to_vec(), search.value());
        assert_relative_eq!(value, truth(&start), max_relative = 1e-7);

        let inside = scope.counted(&support).into_iter().map(Some).collect_vec();
        let outside =
            scope.free().iter().filter(|j| !support.contains(j)).map(|&j| Some(j)).collect_vec();
        let mut check = |scan: fn(&mut dyn sparse_core::SupportSearch) -> Option<SupportMove>,
                         removed: &[Option<usize>],
                         added: &[Option<usize>]| {
            let moves = iproduct!(removed, added).map(|(&i, &j)| SupportMove::new(i, j, 0.0));
            let Some(mut best) =
                moves.map(|step| truth(&step.applied_to(&support))).reduce(f64::min)
            else {
                return;
            };
            if added[0].is_some() {
                best = best.min(value);
            }
            let found = scan(&mut *search);
            assert!(search.is_conclusive(), "seed {seed}, {bounds:?}");
            let reached = found.map_or(value, |step| truth(&step.applied_to(&support)));
            assert!(
                (reached - best).abs() < 1e-6 * best,
                "seed {seed}, {labels:?}, {bounds:?}: {found:?}, not {best}"
            );
            assert_relative_eq!(
                found.map_or(value, |step| step.value),
                reached,
                max_relative = 1e-6
            );
        };
        check(|search| search.best_addition(), &[None], &outside);
        check(|search| search.best_removal(), &inside, &[None]);
        check(|search| search.best_exchange(), &inside, &outside);
    }
}

#[test]
fn the_shortlists_of_a_glm_mostly_hold_the_best_move() {
    let (mut agreed, mut total) = (0, 0);
    for (seed, labels, bounds) in iproduct!((0..60).step_by(6), [SINGLES, GROUPS], BOUNDS) {
        let mut problem = Small::random(seed, 120, 12, 0.7);
        problem.b.iter_mut().for_each(|y| *y = f64::from(*y > 0.0));
        let f = Glm::new(&problem.data(), Logistic::default()).unwrap();
        let constraint =
            Constraint::new(3).group_by_label(labels).bound(0..12, bounds[0], bounds[1]);
        let scope = Scope::new(&f, constraint).unwrap();
        let [all, listed] = [scope.clone(), scope.with_shortlists_only()].map(|scope| {
            let mut search = scope.support_search(&f);
            search.go_to(&scope.with_kept(&[0, 3, 9]), &SparseVector::zeros(12));
            [search.best_addition(), search.best_exchange()]
                .map(|step| step.map_or(search.value(), |step| step.value))
        });
        agreed +=
            all.iter().zip(listed).filter(|(all, listed)| (*all - listed).abs() < 1e-8).count();
        total += 2;
    }
    assert!(20 * agreed >= 19 * total, "{agreed} of {total}");
}

#[test]
fn bounds_and_groups_leave_a_large_swap_certificate_conclusive() {
    let truth = [(3, 1.0), (500, -1.0), (900, 1.0), (1400, 2.0)];
    let mut problem = Small::random(1, 300, 2000, 0.6);
    let signal = problem.clone().planted(&truth).b;
    problem.b.iter_mut().zip(&signal).for_each(|(b, signal)| *b += signal);
    let squares = problem.objective();
    problem.columns.truncate(1000);
    problem.b.iter_mut().for_each(|y| *y = f64::from(*y > 0.0));
    let logistic = Glm::new(&problem.data(), Logistic::default()).unwrap();

    for (f, size) in [(&squares as &dyn Objective, 25), (&logistic, 10)] {
        let (plain, all) = (Constraint::new(size), 0..f.dimension());
        for constraint in [
            plain.clone(),
            plain.clone().bound([0], -1e6, 1e6),
            plain.clone().bound(all.clone(), 0.0, f64::INFINITY),
            plain.clone().bound(all.clone(), -0.5, 0.5),
            plain.clone().with_sparsity(size / 3).group_by_label(all.clone().map(|j| j / 3)),
        ] {
            let solution = solver("swap").solve_with(f, &constraint, Options::default()).unwrap();
            let verdict = certify(f, constraint, &solution.x).unwrap().swap_optimal;
            // A GLM's solver goes by shortlists, so the certificate's full scan may refute it.
            assert!(
                verdict.holds() || (verdict.witness().is_some() && !f.is_quadratic()),
                "{verdict:?}"
            );
        }
    }
}
