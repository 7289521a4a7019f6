//! Groups in the thresholding and pursuit solvers, and groups that an objective declares itself.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::{Certifier, Constraint, Objective, Options, conformance};
use sparse_objectives::LeastSquares;
use sparse_testkit::{Small, solver};

const THRESHOLDING_AND_PURSUIT: [&str; 7] =
    ["iht", "niht", "htp", "l0-iht", "grasp", "cosamp", "subspace-pursuit"];

#[test]
fn thresholding_and_pursuit_recover_whole_groups() {
    // Group g holds the columns g, g + 20 and g + 40. The leader of group 7 is zero in the signal.
    let truth = [(2, 1.0), (22, -0.02), (42, 1.5), (27, -1.0), (47, 2.0)];
    let constraint = Constraint::new(2).group_by_label((0..60).map(|j| j % 20));
    for (seed, name) in (0..5).cartesian_product(THRESHOLDING_AND_PURSUIT) {
        let problem = Small::random(seed, 50, 60, 0.0).normalized().planted(&truth);
        let solution =
            solver(name).solve_with(&problem.objective(), &constraint, Options::default()).unwrap();
        for (index, entry) in truth {
            assert!(
                (solution.x.get(index) - entry).abs() < 1e-5,
                "{name}, seed {seed}: {solution:?}"
            );
        }
    }
}

#[test]
fn on_orthogonal_columns_they_take_the_group_of_the_largest_norm() {
    // The largest entry stands alone, but the group of three outweighs it.
    let identity = (0..5).map(|j| (0..5).map(|i| f64::from(i == j)).collect()).collect();
    let problem = Small { columns: identity, b: vec![3.0, 2.0, -2.0, 2.0, 1.0], ridge: 0.0 };
    for name in THRESHOLDING_AND_PURSUIT {
        let constraint = Constraint::new(1).group([1, 2, 3]);
        let solution =
            solver(name).solve_with(&problem.objective(), &constraint, Options::default());
        assert_relative_eq!(solution.unwrap().value, 10.0, max_relative = 1e-9);
    }
}

/// Least squares whose coordinates 2k and 2k + 1 enter together, as the parts of a complex number would.
#[derive(Clone)]
struct Paired(LeastSquares<'static>);

impl Objective for Paired {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.0.value_and_gradient(x, gradient)
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn structure(&self) -> Constraint {
        Constraint::default().group_by_label((0..self.dimension()).map(|j| j / 2))
    }
}

#[test]
fn declared_groups_merge_with_the_constraint_and_match_enumeration() {
    for seed in 0..6 {
        let problem = Small::random(seed, 30, 10, 0.5);
        let f = Paired(problem.objective());
        conformance::check(&f).unwrap();
        // Each constraint, with the pairs that it keeps and the units of pairs that it leaves to choose from.
        type Pairs = &'static [usize];
        let cases: [(Constraint, Pairs, &[Pairs]); 4] = [
            (Constraint::new(2), &[], &[&[0], &[1], &[2], &[3], &[4]]),
            (Constraint::new(2).keep([1]), &[0], &[&[1], &[2], &[3], &[4]]),
            (Constraint::new(2).exclude([3, 8]), &[], &[&[0], &[2], &[3]]),
            (Constraint::new(2).group([1, 4]), &[], &[&[0, 2], &[1], &[3], &[4]]),
        ];
        for (constraint, kept, units) in cases {
            let value = |units: Vec<&&[usize]>| {
                let pairs = units.into_iter().copied().flatten().chain(kept);
                problem.refitted(&pairs.flat_map(|pair| [2 * pair, 2 * pair + 1]).collect_vec())
            };
            let optimum = units.iter().combinations(2).map(value).fold(f64::INFINITY, f64::min);
            let solution = solver("auto").solve_with(&f, &constraint, Options::default()).unwrap();
            assert_relative_eq!(solution.value, optimum, max_relative = 1e-8);
            assert!(
                Certifier::default()
                    .certify_solution(&f, constraint, &solution)
                    .unwrap()
                    .global
                    .holds()
            );
        }
        let refusal = solver("gss").solve(&f, 2).unwrap_err().to_string();
        assert!(refusal.starts_with("solver `gss` cannot honour groups"), "{refusal}");
    }
}

#[test]
fn an_index_that_labels_leave_alone_may_join_another_group() {
    let problem = Small::random(1, 20, 4, 0.0).planted(&[(2, 1.0), (3, 1.0)]);
    let constraint = Constraint::new(1).group_by_label([0, 0, 1, 2]).group([2, 3]);
    let solution = solver("swap").solve_with(&problem.objective(), &constraint, Options::default());
    assert_eq!(solution.unwrap().x.support(), [2, 3]);
}
