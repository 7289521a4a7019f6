//! What is timed.

use std::sync::Arc;

use anyhow::Result;
use serde::Serialize;
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Operator, Options};
use sparse_linalg::Order;
use sparse_model::Regression;
use sparse_objectives::LeastSquares;

use crate::problems::{Generator, product};

pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(super) description: &'static str,
    pub(super) generate: fn(Order) -> Problem,
    pub(super) task: Task,
    /// The first is the one that the ratios refer to.
    pub(super) solvers: &'static [&'static str],
    pub(super) rivals: &'static [Rival],
}

/// A peer, and how many times faster than it we must be.
pub(super) struct Rival {
    pub(super) name: &'static str,
    pub(super) must: f64,
}

pub(super) struct Problem {
    pub(super) matrix: Arc<dyn Operator>,
    pub(super) response: Vec<f64>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Task {
    /// Least squares as given.
    Solve { sparsity: usize },
    /// A regression with an intercept.
    Fit { objective: &'static str, sparsity: usize },
}

impl Task {
    /// Does the task from the raw data, and returns the value reached.
    pub(super) fn run(self, matrix: &dyn Operator, response: &[f64], solver: &str) -> Result<f64> {
        let solver = sparse_algos::registry::solver(solver)?.build(&SettingsMap::new())?;
        let data = Data::new(matrix, response)?;
        Ok(match self {
            Self::Solve { sparsity } => solver.solve(&LeastSquares::new(&data)?, sparsity)?.value,
            Self::Fit { objective, sparsity } => {
                let mut regression = Regression::default();
                (regression.objective, regression.solver) = (objective.into(), solver);
                regression.fit(&data, sparsity, Options::default())?.solution.value
            }
        })
    }
}

pub(crate) const WORKLOADS: &[Workload] = &[
    Workload {
        name: "omp",
        description: "Gaussian, unit columns, s = 100, no noise",
        generate: compressed_sensing,
        task: Task::Solve { sparsity: 100 },
        solvers: &["omp", "auto"],
        rivals: &[Rival { name: "scikit-learn", must: 4.0 }, Rival { name: "SPAMS", must: 4.0 }],
    },
    Workload {
        name: "subset",
        description: "AR(0.8), s = 20, SNR 5, intercept",
        generate: regression,
        task: Task::Fit { objective: "least-squares", sparsity: 20 },
        solvers: &["swap", "auto"],
        rivals: &[Rival { name: "abess", must: 5.0 }],
    },
    Workload {
        name: "sparse",
        description: "density 0.001, s = 50, intercept",
        generate: sparse_regression,
        task: Task::Fit { objective: "least-squares", sparsity: 50 },
        solvers: &["swap"],
        rivals: &[],
    },
    Workload {
        name: "dct",
        description: "sampled cosine basis, s = 200, no noise",
        generate: cosines,
        task: Task::Solve { sparsity: 200 },
        solvers: &["auto"],
        rivals: &[],
    },
];

fn sparse_regression(_: Order) -> Problem {
    let mut random = Generator::new(3);
    let matrix = random.sparse(20_000, 100_000, 20);
    let signal = product(&matrix, &random.planted(100_000, 50, 1.0));
    Problem { matrix: Arc::new(matrix), response: random.noisy(&signal, 5.0) }
}

fn cosines(_: Order) -> Problem {
    let mut random = Generator::new(4);
    let matrix = sparse_linalg::Dct::sampled(1 << 20, random.indices(1 << 20, 50_000))
        .expect("samples are in range");
    let response = product(&matrix, &random.planted(1 << 20, 200, 1.0));
    Problem { matrix: Arc::new(matrix), response }
}

fn compressed_sensing(order: Order) -> Problem {
    let mut random = Generator::new(1);
    let matrix = random.correlated(2000, 10_000, 0.0, order).normalized().into_dense();
    let response = product(&matrix, &random.planted(10_000, 100, 1.0));
    Problem { matrix: Arc::new(matrix), response }
}

fn regression(order: Order) -> Problem {
    let mut random = Generator::new(2);
    let matrix = random.correlated(1000, 10_000, 0.8, order).into_dense();
    let signal = product(&matrix, &random.planted(10_000, 20, 1.0));
    Problem { matrix: Arc::new(matrix), response: random.noisy(&signal, 5.0) }
}
