//! The papers' examples, against values that were recomputed independently in NumPy.

use approx::assert_abs_diff_eq;
use itertools::Itertools;
use sparse_algos::{Cosamp, Gss};
use sparse_bench::papers::{examples, experiments};
use sparse_core::{Certificate, Objective};
use sparse_linalg::diagnostics::{Budget, Gram, coherence};
use sparse_objectives::{LeastSquares, StableHessian};

fn certificates(f: &dyn Objective, sparsity: usize) -> Vec<Certificate> {
    experiments::basic_feasible(f, sparsity).unwrap().into_iter().map(|(_, found)| found).collect()
}

/// The numbers, from 1, of the vectors that pass `test`.
fn numbers(found: &[Certificate], test: impl Fn(&Certificate) -> bool) -> Vec<usize> {
    found.iter().positions(test).map(|position| position + 1).collect()
}

#[track_caller]
fn assert_table(found: &[Certificate], values: [f64; 10], levels: [f64; 10]) {
    assert_eq!(found.len(), 10);
    for ((found, value), level) in found.iter().zip(values).zip(levels) {
        assert_abs_diff_eq!(found.value, value, epsilon = 1e-4);
        assert_abs_diff_eq!(found.stationarity_level.unwrap(), level, epsilon = 1e-3);
    }
}

#[test]
fn example_2_1_has_a_small_pair_constant() {
    for dimension in [2, 5, 70] {
        let f = examples::identity_plus_ones(&vec![1.0; dimension]).unwrap();
        assert_abs_diff_eq!(f.lipschitz().unwrap(), 2.0 * (dimension + 1) as f64, epsilon = 1e-8);
        assert_abs_diff_eq!(f.pair_lipschitz().unwrap(), 6.0, epsilon = 1e-12);
    }
}

#[test]
fn example_2_2_has_one_cw_minimum_among_ten_vectors() {
    let f = examples::ten_vectors().unwrap();
    let found = certificates(&f, 2);
    let values =
        [-4.6667, -6.0, -78.0, -12.6667, -4.6667, -82.6667, -12.6667, -78.0, -12.6667, -72.6667];
    assert_table(&found, values, [62.0, 20.0, 3.0, 56.0, 62.0, 1.25, 58.0, 3.0, 56.0, 11.0]);
    assert_eq!(numbers(&found, |c| c.l_stationary(6.0).holds()), [3, 6, 8]);
    assert_eq!(numbers(&found, |c| c.cw_minimum.holds()), [6]);
    let best = experiments::basic_feasible(&f, 2).unwrap()[5].0.to_dense();
    assert_abs_diff_eq!(&best[..], &[0.0, -8.0 / 3.0, 0.0, 22.0 / 3.0, 0.0][..], epsilon = 1e-12);
}

#[test]
fn example_3_1_traps_iht_only_from_196_on() {
    let f = examples::two_basins().unwrap();
    assert_abs_diff_eq!(f.lipschitz().unwrap(), 48.3961, epsilon = 1e-4);
    let found = experiments::basic_feasible(&f, 1).unwrap();
    let figures = [
        found[0].0.get(0),
        found[0].1.stationarity_level.unwrap(),
        found[1].0.get(1),
        found[1].1.value,
    ];
    assert_abs_diff_eq!(
        &figures[..],
        &[-1.0 / 12.0, 196.0, -9.0 / 16.0, -81.0 / 16.0][..],
        epsilon = 1e-10
    );
    let failures = |lipschitz| {
        let grid = (-10..=10)
            .cartesian_product(-10..=10)
            .map(|(i, j)| [i, j].map(|k| f64::from(k) / 100.0));
        grid.filter(|&start| !experiments::reaches_optimum(&f, lipschitz, start).unwrap()).count()
    };
    assert_eq!([49.0, 195.0, 250.0, 500.0].map(failures), [0, 0, 57, 102]);
}

#[test]
fn example_3_2_is_stationary_but_no_cw_minimum() {
    let f = examples::two_axes(1.0, 3.0).unwrap();
    let trap = &certificates(&f, 1)[0];
    assert!(trap.l_stationary(f.lipschitz().unwrap()).holds());
    assert!(trap.cw_minimum.witness().is_some());
}

#[test]
fn example_3_3_has_its_constants_and_vectors() {
    let (data, budget) = (examples::four_by_five().unwrap(), Budget::default());
    let f = LeastSquares::new(&data).unwrap();
    let stability = |order| f.stability(order, &budget).unwrap().ratio.exact().unwrap();
    assert_abs_diff_eq!(f.lipschitz().unwrap(), 4.7827, epsilon = 1e-4);
    assert_abs_diff_eq!(f.pair_lipschitz().unwrap(), 3.4973, epsilon = 1e-4);
    assert_abs_diff_eq!(
        coherence(&Gram::of(&data), &budget).exact().unwrap(),
        0.74862,
        epsilon = 1e-5
    );
    assert_abs_diff_eq!(stability(2), 6.9559, epsilon = 1e-4);
    assert_abs_diff_eq!(stability(3), 35.869, epsilon = 1e-3);
    let found = certificates(&f, 2);
    let values = [0.0, 0.8161, 0.9092, 0.4338, 0.4296, 0.9376, 0.3055, 1.0855, 0.8103, 2.3078];
    assert_table(
        &found,
        values,
        [0.0, 2.9038, 8.4667, 0.9180, 1.0831, 13.974, 0.6901, 18.699, 1.5021, 9.048],
    );
    assert_eq!(numbers(&found, |c| c.cw_minimum.holds()), [1, 4, 7]);
}

#[test]
fn the_gss_trace_is_as_printed_only_in_the_narrow_neighbourhood() {
    let f = LeastSquares::new(&examples::four_by_five().unwrap()).unwrap();
    let trace = |narrow| {
        experiments::trace(&Gss::default().narrow(narrow), &f, &[0.0, 1.0, 5.0, 0.0, 0.0], 2)
            .unwrap()
    };
    assert_abs_diff_eq!(&trace(false)[0].0[..], &[0.0, -1.2124, 0.0, 0.0, 0.0][..], epsilon = 1e-4);
    let printed = [
        [0.0, 1.0, 1.5608, 0.0, 0.0],
        [0.0, 0.0, 1.5608, 0.0, -0.6674],
        [1.6431, 0.0, 0.0, 0.0, -0.6674],
        [1.6431, -0.8634, 0.0, 0.0, 0.0],
        [1.0290, -0.8634, 0.0, 0.0, 0.0],
        [1.0290, -0.9938, 0.0, 0.0, 0.0],
        [1.0013, -0.9938, 0.0, 0.0, 0.0],
        [1.0013, -0.9997, 0.0, 0.0, 0.0],
        [1.0001, -0.9997, 0.0, 0.0, 0.0],
        [1.0001, -1.0, 0.0, 0.0, 0.0],
        [1.0, -1.0, 0.0, 0.0, 0.0],
    ];
    for ((x, _), printed) in trace(true)[..11].iter().zip(printed) {
        assert_abs_diff_eq!(&x[..], &printed[..], epsilon = 3e-4);
    }
}

/// Whether two shares, each estimated from its number of trials, are within 3.5 standard errors.
fn agree((a, of_a): (f64, f64), (b, of_b): (f64, f64)) -> bool {
    let pooled = (a * of_a + b * of_b) / (of_a + of_b);
    (a - b).abs() <= 3.5 * (pooled * (1.0 - pooled) * (1.0 / of_a + 1.0 / of_b)).sqrt()
}

#[test]
fn random_starts_end_where_they_should() {
    let reference = [
        [316, 95, 77, 86, 240, 0, 109, 0, 57, 20],
        [360, 171, 0, 46, 256, 0, 127, 0, 40, 0],
        [843, 0, 0, 79, 0, 0, 78, 0, 0, 0],
        [813, 0, 0, 80, 0, 0, 75, 0, 32, 0],
    ];
    for (counts, reference) in experiments::limits(1000).unwrap().into_iter().zip(reference) {
        assert_eq!(counts.iter().sum::<usize>(), 1000);
        for (count, reference) in counts.into_iter().zip(reference) {
            assert_eq!(count == 0, reference == 0, "{counts:?}");
            assert!(
                agree((count as f64 / 1e3, 1e3), (f64::from(reference) / 1e3, 1e3)),
                "{counts:?}"
            );
        }
    }
}

#[test]
fn example_3_4_finds_supports_at_the_known_rates() {
    let shares = experiments::support_recovery(1000).unwrap();
    for (share, reference) in shares.into_iter().zip([0.44, 0.44, 0.62, 0.93]) {
        assert!(agree((share, 1e3), (reference, 1e3)), "{shares:?}");
    }
}

#[test]
fn example_3_5_recovers_at_the_known_rates() {
    // Runs on one instance are correlated, so the reference's 20 × 10 count as 80 trials.
    for (sparsity, reference) in [(3, [0.90, 0.35]), (5, [0.53, 0.25]), (8, [0.27, 0.08])] {
        let shares = experiments::phase_recovery(sparsity, 120, 1).unwrap();
        assert!(
            (0..2).all(|k| agree((shares[k], 120.0), (reference[k], 80.0))),
            "{sparsity}: {shares:?}"
        );
    }
}

#[test]
fn the_sparse_polynomial_takes_the_known_steps() {
    for (name, solution) in experiments::polynomial_fits().unwrap() {
        let (norm, steps) = (solution.value.sqrt(), solution.iterations);
        let is_as_known = match name {
            "mp" => steps == 18 && (norm - 9.11e-6).abs() < 1e-8,
            "omp" => steps == 2 && norm < 1e-14,
            "cosamp" => steps == 3 && norm < 1e-14,
            "basis-pursuit" => solution.x.support() == [0, 79] && norm < 1e-14,
            "iht" => (norm - 0.8257).abs() < 1e-4,
            _ => steps == 100_000 && (norm - 0.0018).abs() < 1e-4,
        };
        assert!(is_as_known, "{name}: {norm} after {steps}");
    }
    let f = examples::polynomial().unwrap();
    let textbook = experiments::trace(&Cosamp::default().refit(false), &f, &[0.0; 81], 2).unwrap();
    assert!(textbook[2..].iter().all(|(_, value)| value.sqrt() > 25.0));
    assert_abs_diff_eq!(textbook[6].1.sqrt(), 29.9, epsilon = 0.1);
}
