//! The models of a whole predictor, several responses and principal components, against their definitions and
//! against enumeration.

use std::sync::Arc;

use approx::assert_relative_eq;
use itertools::{Itertools, iproduct};
use serde_json::json;
use sparse_core::{
    Certifier, Constraint, Data, Objective, Options, Scope, SparseVector, Status, conformance,
    registry,
};
use sparse_linalg::{Dense, Order, Rows};
use sparse_testkit::models::{MODELS, Modelled};
use sparse_testkit::problems::Generator;
use sparse_testkit::{Small, solver};

/// The problem of `name` on `columns` correlated columns, a few of which matter. With `has_intercept`, a column of
/// ones follows them.
fn problem(
    name: &'static str,
    seed: u64,
    [rows, columns]: [usize; 2],
    has_intercept: bool,
) -> (Modelled, Data<'static>) {
    let noise = Small::random(seed, rows, columns, 0.7);
    let mut small = noise.clone().planted(&[(1, 0.5), (2, -0.6), (columns - 1, 0.4)]);
    small.b.iter_mut().zip(&noise.b).for_each(|(y, error)| *y += error);
    small.columns.extend(has_intercept.then(|| vec![1.0; rows]));
    let modelled = Modelled::new(name, &small);
    let data = modelled.data(small.matrix());
    (modelled, if has_intercept { data.with_intercept(columns).unwrap() } else { data })
}

fn build<'a>(name: &str, data: &Data<'a>, ridge: f64) -> Box<dyn Objective + 'a> {
    let settings = if ridge > 0.0 { json!({"ridge": ridge}) } else { json!({}) };
    registry::objective(name).unwrap().build(data, settings.as_object().unwrap()).unwrap()
}

/// Each model with no ridge, and with one if it takes one.
fn variants(ridge: f64) -> impl Iterator<Item = (&'static str, f64)> {
    iproduct!(MODELS, [0.0, ridge])
        .filter(|&(name, ridge)| name != "principal-component" || ridge == 0.0)
}

/// An objective that shows nothing but the value and the gradient of another, so that L-BFGS refits it.
#[derive(Clone)]
struct Bare<'a>(&'a dyn Objective);

impl Objective for Bare<'_> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.0.value_and_gradient(x, gradient)
    }
}

/// The minimum on each choice of `sparsity` units.
fn enumerate(f: &dyn Objective, scope: &Scope, sparsity: usize) -> Vec<(f64, Vec<usize>)> {
    let bare = Bare(f);
    let fit = |units: Vec<usize>| {
        let support = scope.with_kept(&units);
        // Zero is a stationary point of the principal component's f.
        let small = support.iter().map(|&j| 0.01 * (1.0 + j as f64).sin()).collect_vec();
        let start = SparseVector::on_support(f.dimension(), &support, &small);
        (bare.refit(&support, &start, &Scope::new(&bare, 1).unwrap()).value, units)
    };
    scope.free().iter().copied().combinations(sparsity).map(fit).collect()
}

#[test]
fn values_are_those_of_the_definitions() {
    for (name, seed) in iproduct!(MODELS, 0..4) {
        let (modelled, data) = problem(name, seed, [23, 5], false);
        let f = build(name, &data, 0.0);
        let mut x = Generator::new(seed).normals(f.dimension());
        x[5 * modelled.width()..].iter_mut().for_each(|parameter| *parameter *= 0.2);
        assert_eq!(f.dimension(), 5 * modelled.width() + modelled.parameters());
        // Predictors in the thousands overflow any plain exponential.
        for size in [1.0, 1000.0] {
            x[..5 * modelled.width()].iter_mut().for_each(|entry| *entry *= size);
            assert_relative_eq!(
                f.value(&SparseVector::from_dense(&x)),
                modelled.value(&x),
                max_relative = 1e-11
            );
        }
    }
}

#[test]
fn every_model_conforms() {
    for ((name, ridge), has_intercept) in iproduct!(variants(0.7), [false, true]) {
        let data = problem(name, 1, [40, 4], has_intercept && name != "principal-component").1;
        let data =
            data.with_weights(&(0..40).map(|row| f64::from(row % 5) / 2.0).collect_vec()).unwrap();
        assert_eq!(
            conformance::check(&*build(name, &data, ridge)),
            Ok(()),
            "{name}, {ridge}, {has_intercept}"
        );
    }
}

#[test]
fn a_whole_weight_counts_as_so_many_rows() {
    for name in MODELS {
        let data = problem(name, 2, [30, 4], false).1;
        let rows = (0..30).flat_map(|row| vec![row; row % 4]).collect_vec();
        let pick = |values: &[f64]| {
            values.chunks(30).flat_map(|own| rows.iter().map(|&row| own[row])).collect_vec()
        };
        let mut repeated = Data::new(
            Rows::new(Arc::clone(data.operator()), rows.clone()).unwrap(),
            &pick(data.response()),
        )
        .unwrap();
        for side in [Data::EVENT, Data::STRATA, Data::FURTHER_RESPONSES] {
            if let Some(values) = data.side(side) {
                repeated = repeated.with_side(side, &pick(values)).unwrap();
            }
        }
        let weighted =
            data.with_weights(&(0..30).map(|row| f64::from(row % 4)).collect_vec()).unwrap();
        let [one, other] = [weighted, repeated]
            .map(|data| solver("swap").solve(&*build(name, &data, 0.0), 2).unwrap());
        assert_eq!(one.x.support(), other.x.support(), "{name}");
        assert_relative_eq!(one.value, other.value, max_relative = 1e-10);
    }
}

#[test]
fn optima_and_verdicts_agree_with_enumeration() {
    for ((name, ridge), seed) in iproduct!(variants(3.0), 0..6) {
        let has_intercept = seed != 5 && name != "principal-component";
        let (sparsity, data) =
            (1 + seed as usize % 3, problem(name, seed, [60, 8], has_intercept).1);
        let f = build(name, &data, ridge);
        let (constraint, width) = (Constraint::new(sparsity), f.entry_width());
        let constraint = match seed {
            3 => constraint.group([0, 5 * width]).group([width, 2 * width, 3 * width]),
            4 => constraint.keep([4 * width]).exclude([2 * width]),
            _ => constraint,
        };
        let scope = Scope::new(&*f, constraint.clone()).unwrap();
        let supports = enumerate(&*f, &scope, sparsity);
        let optimum = supports.iter().map(|pair| pair.0).fold(f64::INFINITY, f64::min);
        for method in ["auto", "exact", "swap", "forward", "htp"] {
            let case = format!("{name} by {method}, ridge {ridge}, seed {seed}");
            let solved =
                solver(method).solve_with(&*f, &constraint, Options::default().budget_share(0.05));
            if (name, method) == ("negative-binomial", "exact") {
                assert!(solved.is_err());
                continue;
            }
            let solution = solved.expect(&case);
            let found =
                Certifier::default().certify_solution(&*f, constraint.clone(), &solution).unwrap();
            let is_lowest = |other: f64| solution.value <= other + 1e-8 * other.abs();
            let units = scope.counted(solution.x.support());
            let mut nearby = supports
                .iter()
                .filter(|(_, other)| other.iter().filter(|j| !units.contains(j)).count() <= 1);
            assert!(!found.swap_optimal.holds() || nearby.all(|pair| is_lowest(pair.0)), "{case}");
            assert!(!found.global.holds() || is_lowest(optimum), "{case}");
            assert!(
                found.lower_bound.is_none_or(|bound| bound <= optimum + 1e-9 * optimum.abs()),
                "{case}"
            );
            let can_prove = name != "negative-binomial";
            match method {
                "auto" => assert!(is_lowest(optimum), "{case}"),
                "exact" => assert!(is_lowest(optimum) && found.global.holds(), "{case}: {found:?}"),
                "swap" => assert_eq!(found.swap_optimal.holds(), can_prove, "{case}: {found:?}"),
                _ => {}
            }
        }
    }
}

/// Shortlists alone must find what scans of all moves do, or nearly so.
#[test]
fn shortlists_reach_the_value_of_full_scans() {
    for (name, seed) in iproduct!(MODELS, 0..3) {
        let data = problem(name, seed, [150, 30], name != "principal-component").1;
        let f = build(name, &data, 0.0);
        let scope = Scope::new(&*f, 4).unwrap();
        let descend = |scope: &Scope| {
            let mut search = scope.support_search(&*f);
            search.go_to(scope.kept(), &SparseVector::zeros(f.dimension()));
            let null = search.value();
            while let Some(step) = if scope.is_full(search.support()) {
                search.best_exchange()
            } else {
                search.best_addition()
            } {
                search.apply(&step);
            }
            null - search.value()
        };
        let (listed, full) = (descend(&scope.with_shortlists_only()), descend(&scope));
        assert!(listed >= 0.99 * full, "{name}, seed {seed}: {listed} of {full}");
    }
}

#[test]
fn a_ridge_gives_a_close_bound_on_many_columns() {
    for name in ["multi-response", "multinomial", "ordinal", "cox"] {
        let f = build(name, &problem(name, 7, [100, 300], true).1, 150.0);
        let solution = solver("swap").solve(&*f, 3).unwrap();
        let found = Certifier::default().certify_solution(&*f, 3, &solution).unwrap();
        assert!(found.gap.is_some_and(|gap| gap < 0.01), "{name}: {found:?}");
        let best = solver("exact").solve(&*f, 3).unwrap();
        assert!(
            found.lower_bound.unwrap() <= best.value && best.value <= solution.value + 1e-9,
            "{name}"
        );
        assert!(
            Certifier::default().certify_solution(&*f, 3, &best).unwrap().global.holds(),
            "{name}"
        );
    }
}

#[test]
fn separation_is_recognised_and_nothing_else_is_taken_for_it() {
    for name in ["multinomial", "ordinal", "cox", "negative-binomial"] {
        let (mut modelled, plain) = problem(name, 8, [60, 3], true);
        assert_eq!(
            solver("swap").solve(&*build(name, &plain, 0.0), 3).unwrap().status,
            Status::Converged
        );
        // A column that marks the rows of the least response.
        modelled.columns[0] = modelled.responses[0].iter().map(|&y| f64::from(y == 0.0)).collect();
        let matrix = Dense::new(modelled.columns.concat(), 60, 4, Order::ColumnMajor).unwrap();
        let data = modelled.data(matrix).with_intercept(3).unwrap();
        let status = |ridge| solver("swap").solve(&*build(name, &data, ridge), 3).unwrap().status;
        assert_eq!([status(0.0), status(0.1)], [Status::Separable, Status::Converged], "{name}");
    }
}

#[test]
fn a_column_that_is_constant_within_strata_gets_no_coefficient() {
    let (mut modelled, data) = problem("cox", 9, [50, 3], false);
    modelled.columns[0] =
        data.side(Data::STRATA).unwrap().iter().map(|stratum| 0.3 + stratum).collect();
    let data =
        modelled.data(Dense::new(modelled.columns.concat(), 50, 3, Order::ColumnMajor).unwrap());
    let f = build("cox", &data, 0.0);
    for method in ["swap", "exact"] {
        assert_eq!(solver(method).solve(&*f, 3).unwrap().x.support(), [1, 2], "{method}");
    }
}

#[test]
fn side_columns_are_refused_by_what_does_not_read_them() {
    let data = problem("cox", 1, [12, 3], false).1;
    for name in ["least-squares", "poisson", "ordinal", "principal-component"] {
        let refusal =
            registry::objective(name).unwrap().build(&data, &Default::default()).err().unwrap();
        assert_eq!(refusal.to_string(), format!("objective `{name}` takes no event"));
    }
}
