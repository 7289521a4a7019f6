//! The quick fits against exact refits, and against the solver `forward`.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use sparse_core::{Constraint, Data, Options};
use sparse_linalg::{Dense, Order};

use super::Stepwise;
use crate::problem::{Penalty, Problem, Regression, Sample};

const ROWS: usize = 400;

/// A table whose target depends on the first five columns, each of which is correlated with the one before.
fn table(objective: &str, columns: usize) -> Data<'static> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(columns as u64);
    let mut entries = Vec::from_iter((0..ROWS * columns).map(|_| random.random_range(-1.5..1.5)));
    (ROWS..entries.len()).for_each(|k| entries[k] += 0.4 * entries[k - ROWS]);
    let target = |row: usize| {
        let signal: f64 =
            (0..5).map(|j| entries[j * ROWS + row] * [0.8, -0.7, 0.6, -0.5, 0.5][j]).sum();
        let latent = signal + random.random_range(-2.0..2.0);
        match objective {
            "logistic" => f64::from(latent > 0.0),
            "multinomial" | "ordinal" => (latent.round() + 1.0).clamp(0.0, 2.0),
            "poisson" => (latent / 2.0).exp().round(),
            _ => latent + 10.0,
        }
    };
    let y = Vec::from_iter((0..ROWS).map(target));
    let data =
        Data::new(Dense::new(entries, ROWS, columns, Order::ColumnMajor).unwrap(), &y).unwrap();
    if objective == "cox" { data.with_side(Data::EVENT, &[1.0; ROWS]).unwrap() } else { data }
}

#[test]
fn each_fit_is_near_the_minimum_on_its_support_and_about_as_good_as_that_of_forward() {
    let (sizes, options) = (Vec::from_iter(0..=12), Options::default().shared().unwrap());
    let constraints =
        [Constraint::default(), Constraint::default().keep([7]).exclude([0]).group([1, 2, 9])];
    for objective in ["least-squares", "logistic", "poisson", "cox", "multinomial", "ordinal"] {
        for (columns, constraint, ridge) in
            itertools::iproduct!([15, 600], &constraints, [0.0, 30.0])
        {
            let regression =
                Regression::default().objective(objective).constraint(constraint.clone());
            let sample = Sample::new(&regression, &table(objective, columns)).unwrap();
            let [plain, exact] = [0.0, ridge]
                .map(|ridge| Problem::new(&sample, &sample.data, Some(Penalty { ridge })).unwrap());
            let mut stepwise = Stepwise::new(&sample, plain);
            let mut quick = stepwise.with_ridge(ridge, &sizes[..8], None, &options).unwrap();
            quick.extend(
                stepwise.with_ridge(ridge, &sizes[8..], Some(&quick[7].x), &options).unwrap(),
            );
            let forward = exact.forward_path(&sizes, None, options.get()).unwrap();
            for (size, (quick, forward)) in quick.iter().zip(forward).enumerate() {
                let case = format!("{objective}, {columns} columns, ridge {ridge}, size {size}");
                let least = exact.scope.refit(&*exact.objective, quick.x.support(), &quick.x).value;
                assert_eq!(
                    exact.scope.count(quick.x.support()),
                    size.min(exact.candidates()),
                    "{case}"
                );
                assert!((exact.objective.value(&quick.x) - quick.value).abs() < 1e-9, "{case}");
                assert!(
                    quick.value - least < if objective == "least-squares" { 1e-9 } else { 0.15 },
                    "{case}"
                );
                // The two may part ways among useless columns, each of which gains a few units.
                assert!(
                    least < forward.value + 0.01 * forward.value.abs() + 1.0,
                    "{case}: {least} {}",
                    forward.value
                );
            }
        }
    }
}
