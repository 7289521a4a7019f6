//! Lipschitz constants and the stability of the Hessian.

use approx::assert_relative_eq;
use itertools::Itertools;
use sparse_core::Objective;
use sparse_linalg::diagnostics::{Budget, eigenvalues};
use sparse_objectives::{Stability, StableHessian};
use sparse_testkit::problems::Generator;
use sparse_testkit::{Small, dot, logistic};

#[test]
fn the_lipschitz_constant_is_twice_the_largest_eigenvalue() {
    for (rows, columns) in [(1, 1), (3, 8), (150, 100)] {
        let problem = Small::random(1, rows, columns, 0.0);
        let gram =
            problem.columns.iter().cartesian_product(&problem.columns).map(|(a, b)| dot(a, b));
        let (truth, found) = (
            2.0 * eigenvalues(&gram.collect_vec())[columns - 1],
            problem.objective().lipschitz().unwrap(),
        );
        assert!(
            truth * (1.0 - 1e-12) <= found && found <= truth * (1.0 + 2e-6),
            "{found}, {truth}"
        );
    }
}

#[test]
fn the_ratio_at_a_point_lies_under_the_bound_for_ridge_logistic() {
    let (budget, mut random) = (Budget::default(), Generator::new(1));
    for (ridge, verdict) in [(0.0, Some(false)), (200.0, Some(true))] {
        let f = logistic(1, 40, 7, ridge);
        let everywhere = f.stability(4, &budget).unwrap();
        assert_eq!(everywhere.holds(), verdict);
        for count in 0..=4 {
            let local =
                Stability::at_point(&f, &random.sparse_normal(7, count), 4, &budget).unwrap();
            assert!(local.ratio.exact().unwrap() <= everywhere.ratio.upper);
            assert!(local.holds() != Some(true) && local.contraction().is_none());
            if count == 0 {
                assert_relative_eq!(
                    local.ratio.lower,
                    everywhere.ratio.lower,
                    max_relative = 1e-10
                );
            }
        }
    }
}
