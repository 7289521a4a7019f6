//! Greedy and exchange methods against their definitions.

use approx::assert_relative_eq;
use sparse_testkit::{Small, dot, solver};

#[test]
fn omp_and_forward_pick_what_their_definitions_pick() {
    for seed in 0..50 {
        let problem = Small::random(seed, 12, 20, 0.7);
        let correlation = |support: &[usize], j: usize| {
            let (column, residual) = (&problem.columns[j], problem.residual(&problem.fit(support)));
            dot(column, &residual).abs() / dot(column, column).sqrt()
        };
        let decrease = |support: &[usize], j: usize| -problem.refitted(&[support, &[j]].concat());
        for name in ["omp", "forward"] {
            let score: &dyn Fn(&[usize], usize) -> f64 =
                if name == "omp" { &correlation } else { &decrease };
            let mut support = Vec::new();
            for _ in 0..6 {
                let outside = (0..20).filter(|j| !support.contains(j));
                let best =
                    outside.max_by(|&i, &j| score(&support, i).total_cmp(&score(&support, j)));
                support.push(best.unwrap());
            }
            let solution = solver(name).solve(&problem.objective(), 6).unwrap();
            assert_relative_eq!(
                &solution.x.to_dense()[..],
                &problem.fit(&support)[..],
                epsilon = 1e-8
            );
        }
    }
}

#[test]
fn swap_ends_where_no_exchange_helps_and_auto_finds_the_optimum() {
    for seed in 0..60 {
        let problem = Small::random(seed, 12, 13, 0.9);
        let swapped = solver("swap").solve(&problem.objective(), 4).unwrap();
        assert!(problem.best_exchange(swapped.x.support()) > swapped.value * (1.0 - 1e-9));
        let auto = solver("auto").solve(&problem.objective(), 4).unwrap();
        assert_relative_eq!(auto.value, problem.optimum(4), max_relative = 1e-9);
    }
}
