//! Matrix diagnostics: exact within the budget, and honest beyond it.

use itertools::Itertools;
use sparse_linalg::diagnostics::{
    Budget, Gram, Interval, coherence, eigenvalues, restricted_isometry, restricted_spectrum, spark,
};
use sparse_testkit::{Small, dot};

fn encloses(interval: Interval, value: f64) -> bool {
    interval.lower <= value + 1e-10 && value - 1e-10 <= interval.upper
}

#[test]
fn every_budget_encloses_the_enumerated_values() {
    for (seed, order) in (0..4).cartesian_product(1..=5) {
        let problem = Small::random(seed, 4 + 20 * (seed as usize % 2), 10, 0.4);
        let entry = |(i, j): (&usize, &usize)| dot(&problem.columns[*i], &problem.columns[*j]);
        let spectra = (0..10)
            .combinations(order)
            .map(|s| eigenvalues(&s.iter().cartesian_product(&s).map(entry).collect_vec()));
        let (least, most) = spectra.flatten().minmax().into_option().unwrap();
        let cosine = |(i, j)| entry((&i, &j)).abs() / (entry((&i, &i)) * entry((&j, &j))).sqrt();
        let mu = (0..10).tuple_combinations().map(cosine).fold(0.0, f64::max);

        let gram = Gram::of(&problem.data());
        for budget in [0.0, 1e-6, 1e-4, 1.0].map(Budget::new) {
            let found = restricted_spectrum(&gram, order, &budget);
            assert!(encloses(found.smallest, least) && encloses(found.largest, most), "{found:?}");
            assert!(encloses(
                restricted_isometry(&gram, order, &budget),
                (1.0 - least).max(most - 1.0)
            ));
            assert!(encloses(coherence(&gram, &budget), mu));
        }
        assert!(restricted_spectrum(&gram, order, &Budget::default()).largest.exact().is_some());
        assert!(
            order < 3
                || restricted_spectrum(&gram, order, &Budget::new(1e-6)).largest.exact().is_none()
        );
    }
}

#[test]
fn the_spark_is_the_smallest_planted_dependence() {
    let size =
        |problem: &Small, effort| spark(&Gram::of(&problem.data()), &Budget::new(effort)).size;
    assert_eq!(size(&Small::random(1, 5, 9, 0.3), 1.0).exact(), Some(6));
    assert_eq!(size(&Small::random(1, 9, 5, 0.3), 1.0).exact(), Some(6));
    for count in 0..4 {
        let mut problem = Small::random(2, 6, 9, 0.3);
        problem.columns[8] = problem.clone().planted(&[(1, 2.0), (4, -1.0), (6, 0.5)][..count]).b;
        assert_eq!(size(&problem, 1.0).exact(), Some(count + 1));
        let rough = size(&problem, 1e-6);
        assert!((rough.lower..=rough.upper).contains(&(count + 1)));
        let found = spark(&Gram::of(&problem.data()), &Budget::default());
        assert_eq!(found.kruskal_rank().exact(), Some(count));
        assert_eq!(
            [found.is_regular(count), found.is_regular(count + 1)],
            [Some(true), Some(false)]
        );
    }
}
