//! Counts of work, which catch a slowdown without a clock.

use std::sync::atomic::{AtomicUsize, Ordering};

use sparse_bench::Counting;
use sparse_bench::problems::{Generator, product};
use sparse_bench::targets::data_of;
use sparse_core::{
    Certifier, Constraint, Data, Objective, Operator, Options, Scope, Solver, SparseVector,
    settings,
};
use sparse_linalg::{Order, Rows};
use sparse_model::{Regression, Selection};
use sparse_objectives::glm::{Logistic, Loss};
use sparse_objectives::predictor::{
    Cox, Hessian, Invariance, Multinomial, NegativeBinomial, Ordinal, PredictorLoss, PredictorModel,
};
use sparse_objectives::{Glm, LeastSquares};
use sparse_testkit::solver;

#[test]
fn a_batch_allocates_little_more_than_its_solutions() {
    let mut random = Generator::new(1);
    let (matrix, responses) = (random.gaussian(32, 64).into_dense(), random.normals(32 * 20_000));
    let f = LeastSquares::new(&Data::new(matrix, &responses[..32]).unwrap()).unwrap();
    let allocations =
        rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
            f.solve_batch(&*solver("forward"), &6.into(), &responses, Options::default()).unwrap();
            crate::allocations::count()
        });
    assert!(allocations < 4 * 20_000, "{allocations}");
}

#[test]
fn fits_and_paths_take_few_passes() {
    let mut random = Generator::new(2);
    let matrix = random.correlated(1000, 6100, 0.6, Order::ColumnMajor).into_dense();
    let eta = product(&matrix, &random.planted(6100, 12, 0.7));
    let (amounts, classes) = (random.noisy(&eta, 5.0), random.classes(&eta));
    for (objective, response, name, first, most) in [
        ("least-squares", &amounts, "swap", 12, 4),
        ("least-squares", &amounts, "swap", 1, 4),
        ("least-squares", &amounts, "gss", 12, 7),
        ("least-squares", &amounts, "auto", 12, 12),
        ("logistic", &classes, "swap", 12, 8),
    ] {
        let (counted, mut regression) = (Counting::new(&matrix), Regression::default());
        (regression.objective, regression.solver) = (objective.into(), solver(name));
        regression
            .path(
                &Data::new(&counted, response).unwrap(),
                &Vec::from_iter(first..=12),
                Options::default(),
            )
            .unwrap();
        assert!(counted.passes() <= most, "{objective}, {name}: {} passes", counted.passes());
    }
}

#[test]
fn groups_and_bounds_take_few_passes_too() {
    let mut random = Generator::new(5);
    let matrix = random.correlated(1000, 6100, 0.5, Order::ColumnMajor).into_dense();
    let support = Vec::from_iter((0..12).map(|k| 1500 * (k / 3) + k % 3));
    let eta = product(&matrix, &SparseVector::on_support(6100, &support, &[0.6; 12]));
    let (amounts, classes) = (random.noisy(&eta, 5.0), random.classes(&eta));
    let groups = Constraint::new(4).group_by_label((0..6100).map(|j| j / 3));
    let signs = Constraint::new(12).bound(0..6100, 0.0, f64::INFINITY);
    for (objective, response, most) in [("least-squares", &amounts, 4), ("logistic", &classes, 8)] {
        for constraint in [&groups, &signs] {
            let regression =
                Regression::default().objective(objective).constraint(constraint.clone());
            let (counted, mut regression) = (Counting::new(&matrix), regression);
            regression.solver = solver("swap");
            let data = Data::new(&counted, response).unwrap();
            let fitted = regression.fit(&data, constraint.sparsity(), Options::default()).unwrap();
            assert_eq!(fitted.coefficients.support(), support);
            assert!(counted.passes() <= most, "{objective}: {} passes", counted.passes());
        }
    }
}

#[test]
fn a_sketch_saves_the_passes_of_a_logistic_path_and_changes_no_answer() {
    let mut random = Generator::new(4);
    let matrix = random.correlated(1000, 6100, 0.5, Order::RowMajor).into_dense();
    let eta = product(&matrix, &random.planted(6100, 10, 0.5));
    let classes = random.classes(&eta);
    let path = |matrix: &dyn Operator| {
        let counted = Counting::new(matrix);
        let f = Glm::new(&Data::new(&counted, &classes).unwrap(), Logistic::default()).unwrap();
        let path = solver("swap")
            .solve_path(&f, &0.into(), &Vec::from_iter(10..=24), Options::default())
            .unwrap();
        (
            Vec::from_iter(path.iter().map(|solution| solution.x.support().to_vec())),
            counted.passes(),
        )
    };
    // A view that picks rows does not say that it is dense, and so gets no sketch.
    let (sketched, plain) =
        (path(&matrix), path(&Rows::new(&matrix, Vec::from_iter(0..1000)).unwrap()));
    assert_eq!(sketched.0, plain.0);
    assert!(sketched.1 <= 13 && plain.1 > 30, "{} and {} passes", sketched.1, plain.1);
}

static EVALUATIONS: AtomicUsize = AtomicUsize::new(0);

settings! {
    struct Counted {}
}

impl Loss for Counted {
    fn value(&self, y: f64, eta: f64) -> f64 {
        EVALUATIONS.fetch_add(1, Ordering::Relaxed);
        Logistic::default().value(y, eta)
    }
    fn slope(&self, y: f64, eta: f64) -> f64 {
        Logistic::default().slope(y, eta)
    }
    fn curvature(&self, y: f64, eta: f64) -> f64 {
        Logistic::default().curvature(y, eta)
    }
    fn is_convex(&self) -> bool {
        true
    }
    fn is_self_concordant(&self) -> bool {
        true
    }
}

#[test]
fn a_logistic_path_makes_few_refits_for_each_size() {
    let mut random = Generator::new(3);
    let matrix = random.gaussian(3000, 300).into_dense();
    let eta = product(&matrix, &random.planted(300, 16, 0.3));
    let f =
        Glm::new(&Data::new(&matrix, &random.classes(&eta)).unwrap(), Counted::default()).unwrap();
    sparse_algos::Swap::default()
        .solve_path(&f, &0.into(), &Vec::from_iter(1..=24), Options::default())
        .unwrap();
    // A refit evaluates every row about five times, and ruling a move out about once.
    let sweeps = EVALUATIONS.load(Ordering::Relaxed) / 3000;
    assert!(sweeps < 24 * 30, "{sweeps}");
}

#[test]
fn omp_takes_far_fewer_passes_than_steps() {
    let mut random = Generator::new(3);
    let matrix = Counting::new(random.gaussian(500, 2000).into_dense());
    let x = random.planted(2000, 32, 1.0);
    let data = Data::new(&matrix, &product(&matrix, &x)).unwrap();
    let solution =
        sparse_algos::Omp::default().solve(&LeastSquares::new(&data).unwrap(), 32).unwrap();
    assert_eq!(solution.x.support(), x.support());
    assert!(matrix.passes() <= 7, "{} passes", matrix.passes());
}

#[test]
fn a_refit_reports_the_steps_that_it_took() {
    // Raw powers of one variable nearly separate the classes, so Newton's method takes many steps.
    let times = Vec::from_iter((0..20).map(|i| 0.5 + f64::from(i) / 40.0));
    let powers: Vec<_> =
        (1..=7).flat_map(|power| times.iter().map(move |t| t.powi(power))).collect();
    let matrix = sparse_linalg::Dense::new(powers, 20, 7, Order::ColumnMajor).unwrap();
    let classes = Vec::from_iter((0..20).map(|i| f64::from(i / 3 % 2 == 0)));
    let f = Glm::new(&Data::new(matrix, &classes).unwrap(), Logistic::default()).unwrap();
    let (scope, zero) = (Scope::new(&f, 7).unwrap(), SparseVector::zeros(7));
    let all = Vec::from_iter(0..7);
    let cold = f.refit(&all, &zero, &scope);
    let warm = f.refit(&all, &cold.x, &scope);
    assert!(cold.work.unwrap() > 2.0 * warm.work.unwrap(), "{cold:?} and {warm:?}");
}

/// A loss that counts its evaluations and its Hessians.
struct Tallied<'t>(Box<dyn PredictorLoss>, &'t [AtomicUsize; 2]);

impl PredictorLoss for Tallied<'_> {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        self.1[0].fetch_add(1, Ordering::Relaxed);
        self.0.evaluate(eta, slopes)
    }
    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        self.1[1].fetch_add(1, Ordering::Relaxed);
        self.0.hessian(eta)
    }
    fn outputs(&self) -> usize {
        self.0.outputs()
    }
    fn parameters(&self) -> usize {
        self.0.parameters()
    }
    fn is_convex(&self) -> bool {
        self.0.is_convex()
    }
    fn invariance(&self) -> Invariance {
        self.0.invariance()
    }
    fn is_short_step(&self, eta: &[f64], step: &[f64]) -> bool {
        self.0.is_short_step(eta, step)
    }
    fn is_likelihood(&self) -> bool {
        true
    }
}

#[test]
fn a_tall_path_takes_few_evaluations_and_few_hessians_of_any_loss() {
    let mut random = Generator::new(6);
    let matrix = random.correlated(12_000, 30, 0.5, Order::ColumnMajor).into_dense();
    for name in ["cox", "ordinal", "negative-binomial", "multinomial"] {
        let data = data_of(name, &matrix, &random.planted_target(name, &matrix, 4, 0.3)).unwrap();
        let data = sparse_linalg::standardize(&data, true).unwrap().0;
        let loss: Box<dyn PredictorLoss> = match name {
            "cox" => Box::new(Cox::new(&data).unwrap()),
            "ordinal" => Box::new(Ordinal::new(&data).unwrap()),
            "multinomial" => Box::new(Multinomial::new(&data).unwrap()),
            _ => Box::new(NegativeBinomial::new(&data, None).unwrap()),
        };
        let counts = [0.into(), 0.into()];
        let f = PredictorModel::new(&data, Tallied(loss, &counts), 0.0).unwrap();
        let constraint = Constraint::new(0).keep(f.intercepts());
        solver("swap")
            .solve_path(&f, &constraint, &Vec::from_iter(1..=20), Options::default())
            .unwrap();
        let [evaluations, hessians] =
            counts.each_ref().map(|count| count.load(Ordering::Relaxed) / 20);
        assert!(
            evaluations <= 40 && hessians <= 4,
            "{name}: {evaluations} and {hessians} for each size"
        );
    }
}

#[test]
fn a_sparse_matrix_is_charged_for_its_entries() {
    let mut random = Generator::new(7);
    let matrix = random.sparse(3000, 20_000, 5);
    let data = Data::new(&matrix, &random.normals(3000)).unwrap();
    let f = LeastSquares::new(&sparse_linalg::standardize(&data, true).unwrap().0).unwrap();
    assert!(f.gradient_work() < 10.0 * 5.0 * 20_000.0, "{}", f.gradient_work());
}

#[test]
fn the_fit_with_no_options_and_its_certificate_take_few_passes() {
    // Folds choose in the first two, which share one Gram matrix among all ridges in the first. A criterion does in the last.
    for (objective, rows, columns, most) in
        [("least-squares", 3000, 400, 35), ("logistic", 3000, 1000, 190), ("cox", 8000, 40, 40)]
    {
        let mut random = Generator::new(3);
        let matrix = random.correlated(rows, columns, 0.5, Order::ColumnMajor).into_dense();
        let (target, counted) =
            (random.planted_target(objective, &matrix, 8, 0.4), Counting::new(&matrix));
        let (regression, data) = (
            Regression::default().objective(objective),
            data_of(objective, &counted, &target).unwrap(),
        );
        let selected =
            regression.select_any_size(&data, &Selection::auto(), Options::default()).unwrap();
        let fitted = &selected.path[selected.chosen];
        assert!(fitted.certify(&Certifier::default()).unwrap().basic_feasible.holds());
        assert_eq!(fitted.support().len(), 8);
        assert!(counted.passes() <= most, "{objective}: {}", counted.passes());
    }
}
