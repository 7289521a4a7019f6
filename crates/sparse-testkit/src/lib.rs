//! Small problems, and their answers by plain methods that share no code with the library.
//!
//! The tests of the other crates share these. Depend on this crate by its path alone, with no version,
//! so that `cargo package` leaves the dependency out.

pub mod extended;
pub mod hard;
pub mod models;
pub mod truth;

use itertools::Itertools;
use sparse_bench::problems::{Generator, product};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Objective, Solver, SparseVector};
use sparse_linalg::{Dense, Order};
use sparse_objectives::glm::{GlmSettings, Logistic};
use sparse_objectives::{Glm, LeastSquares, LeastSquaresSettings};

pub use sparse_bench::{papers, problems};

/// The registered solver called `name`, with its default settings.
pub fn solver(name: &str) -> Box<dyn Solver> {
    sparse_algos::registry::solver(name).unwrap().build(&SettingsMap::new()).unwrap()
}

/// The names of all solvers.
pub fn solver_names() -> impl Iterator<Item = &'static str> {
    sparse_algos::registry::solvers().into_iter().map(|entry| entry.name())
}

/// How many seeded cases a test runs: `quick` by default, `full` under `SPARSEFIT_CASES=full`, or else the number in that variable.
pub fn cases([quick, full]: [u64; 2]) -> u64 {
    match std::env::var("SPARSEFIT_CASES").as_deref() {
        Ok("full") => full,
        Ok(count) => count.parse().expect("SPARSEFIT_CASES is `full` or a whole number"),
        Err(_) => quick,
    }
}

/// aᵀb.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A least-squares problem with explicit columns.
#[derive(Clone, Debug)]
pub struct Small {
    /// The columns of A.
    pub columns: Vec<Vec<f64>>,
    /// The response.
    pub b: Vec<f64>,
    /// λ in the penalty λ‖x‖².
    pub ridge: f64,
}

impl Small {
    /// The problem with these columns and no ridge.
    pub fn new(columns: &[&[f64]], b: &[f64]) -> Self {
        Self { columns: columns.iter().map(|c| c.to_vec()).collect(), b: b.to_vec(), ridge: 0.0 }
    }

    /// Columns of unequal norms whose neighbours have the correlation `rho`, and a random b.
    pub fn random(seed: u64, rows: usize, columns: usize, rho: f64) -> Self {
        let mut random = Generator::new(seed);
        let mut entries = random.correlated(rows, columns, rho, Order::ColumnMajor);
        let column = |j| {
            let scale = 0.5 + random.uniform();
            (0..rows).map(|i| scale * *entries.at(i, j)).collect()
        };
        Self { columns: (0..columns).map(column).collect(), b: random.normals(rows), ridge: 0.0 }
    }

    /// Scales each column to norm 1.
    pub fn normalized(mut self) -> Self {
        for column in &mut self.columns {
            let norm = dot(column, column).sqrt();
            column.iter_mut().for_each(|entry| *entry /= norm);
        }
        self
    }

    /// Makes b the given combination of columns.
    pub fn planted(mut self, entries: &[(usize, f64)]) -> Self {
        let row = |i| entries.iter().map(|&(j, x)| x * self.columns[j][i]).sum();
        self.b = (0..self.b.len()).map(row).collect();
        self
    }

    /// A.
    pub fn matrix(&self) -> Dense<'static> {
        Dense::new(self.columns.concat(), self.b.len(), self.columns.len(), Order::ColumnMajor)
            .unwrap()
    }

    /// A and b.
    pub fn data(&self) -> Data<'static> {
        Data::new(self.matrix(), &self.b).unwrap()
    }

    /// The library's objective for this problem.
    pub fn objective(&self) -> LeastSquares<'static> {
        let settings = LeastSquaresSettings::default().ridge(self.ridge);
        LeastSquares::with_settings(&self.data(), &settings).unwrap()
    }

    /// b − Ax.
    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        let fitted = |i: usize| self.columns.iter().zip(x).map(|(a, x)| a[i] * x).sum::<f64>();
        self.b.iter().enumerate().map(|(i, b)| b - fitted(i)).collect()
    }

    /// f(x).
    pub fn value(&self, x: &[f64]) -> f64 {
        let residual = self.residual(x);
        dot(&residual, &residual) + self.ridge * dot(x, x)
    }

    /// The minimiser on a support, by Gauss-Jordan elimination on the normal equations.
    pub fn fit(&self, support: &[usize]) -> Vec<f64> {
        let entry = |i: usize, j: usize| {
            dot(&self.columns[i], &self.columns[j]) + if i == j { self.ridge } else { 0.0 }
        };
        let equation = |&i: &usize| {
            support
                .iter()
                .map(|&j| entry(i, j))
                .chain([dot(&self.columns[i], &self.b)])
                .collect_vec()
        };
        let mut system = support.iter().map(equation).collect_vec();
        let mut pivots = Vec::new();
        for (k, &index) in support.iter().enumerate() {
            let pivot = system[k].clone();
            if pivot[k] > 1e-10 * entry(index, index) {
                for (_, row) in system.iter_mut().enumerate().filter(|(i, _)| *i != k) {
                    let factor = row[k] / pivot[k];
                    row.iter_mut().zip(&pivot).for_each(|(entry, p)| *entry -= factor * p);
                }
                pivots.push(k);
            }
        }
        let mut x = vec![0.0; self.columns.len()];
        pivots.into_iter().for_each(|k| x[support[k]] = system[k][support.len()] / system[k][k]);
        x
    }

    /// The lowest value on a support.
    pub fn refitted(&self, support: &[usize]) -> f64 {
        self.value(&self.fit(support))
    }

    /// The minimiser on a support, as a sparse vector.
    pub fn point(&self, support: &[usize]) -> SparseVector {
        SparseVector::from_dense(&self.fit(support))
    }

    /// The lowest value with at most `sparsity` entries, by enumeration.
    pub fn optimum(&self, sparsity: usize) -> f64 {
        let supports = (0..self.columns.len()).combinations(sparsity.min(self.columns.len()));
        supports.map(|support| self.refitted(&support)).fold(f64::INFINITY, f64::min)
    }

    /// The lowest value after one exchange and a refit.
    pub fn best_exchange(&self, support: &[usize]) -> f64 {
        let outside = (0..self.columns.len()).filter(|j| !support.contains(j));
        let exchange = |(position, added): (usize, usize)| {
            let mut support = support.to_vec();
            support[position] = added;
            self.refitted(&support)
        };
        (0..support.len()).cartesian_product(outside).map(exchange).fold(f64::INFINITY, f64::min)
    }
}

/// An objective that offers nothing but the value and gradient of another.
#[derive(Clone)]
pub struct Plain<O> {
    /// The objective that is evaluated.
    pub inner: O,
    /// Whether to declare it convex.
    pub convex: bool,
}

impl<O: Objective + Clone> Objective for Plain<O> {
    fn dimension(&self) -> usize {
        self.inner.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.inner.value_and_gradient(x, gradient)
    }

    fn is_convex(&self) -> bool {
        self.convex
    }
}

/// An objective from a closure.
#[derive(Clone)]
pub struct Function<F>(pub usize, pub F);

impl<F: Fn(&[f64], &mut [f64]) -> f64 + Clone + Send + Sync> Objective for Function<F> {
    fn dimension(&self) -> usize {
        self.0
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.1(x, gradient)
    }
}

/// A logistic regression on correlated columns, three of which matter.
pub fn logistic(seed: u64, rows: usize, columns: usize, ridge: f64) -> Glm<'static, Logistic> {
    let mut random = Generator::new(seed);
    let matrix = random.correlated(rows, columns, 0.6, Order::RowMajor).into_dense();
    let eta = product(&matrix, &random.planted(columns, 3, 0.5));
    let data = Data::new(matrix, &random.classes(&eta)).unwrap();
    Glm::with_settings(&data, &GlmSettings::new(Logistic::default()).ridge(ridge)).unwrap()
}

/// −log Φ(z) for the standard normal distribution, without any error function: by its power series near 0, and in the
/// tails by Simpson's rule on Φ(−t) = φ(t)/t·∫ exp(−u − u²/2t²) du.
pub fn normal_surprise(z: f64) -> f64 {
    let (t, log_density) = (z.abs(), -0.5 * z * z - 0.5 * std::f64::consts::TAU.ln());
    if t < 2.0 {
        let terms = (1..60)
            .scan(z, |term, k| Some(std::mem::replace(term, *term * z * z / f64::from(2 * k + 1))));
        return -(0.5 + log_density.exp() * terms.sum::<f64>()).ln();
    }
    let (steps, width) = (32_000, 1.0 / 800.0);
    let weighted = |k: u32| {
        let (u, weight) = (width * f64::from(k), if k == 0 { 1 } else { 2 + 2 * (k % 2) });
        f64::from(weight) * (-u - 0.5 * (u / t).powi(2)).exp()
    };
    let log_tail =
        log_density + ((0..steps).rev().map(weighted).sum::<f64>() * width / 3.0 / t).ln();
    if z < 0.0 { -log_tail } else { -(-log_tail.exp()).ln_1p() }
}
