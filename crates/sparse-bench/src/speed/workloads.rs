//! What is timed, against whom, and by how much we must be ahead.

use anyhow::Result;
use sparse_core::SparseVector;
use sparse_linalg::{Dct, Order};

use super::problem::{PLUGIN, Problem, SQUARES, Workload};
use super::tasks::Task;
use super::{models, shapes};
use crate::datasets;
use crate::problems::{Generator, product};

pub(crate) const WORKLOADS: &[Workload] = &[
    OMP,
    BATCH_SMALL,
    Workload {
        name: "batch-large",
        description: "s = 16, 20,000 Gaussian signals",
        generate: |order| signals(256, 20_000, order),
        task: Task::Solve { sparsity: 16 },
        solvers: &["forward"],
        rivals: &[("SPAMS", 2.0)],
    },
    SUBSET,
    Workload {
        name: "path",
        description: "AR(0.8), s = 1..50",
        task: Task::Path { objective: SQUARES, sparsity: 50 },
        rivals: &[("abess", 4.0), ("L0Learn CD", 1.0), ("L0Learn CDPSI", 1.0)],
        ..SUBSET
    },
    Workload {
        name: "cv",
        description: "AR(0.8), s = 1..50, five folds",
        task: Task::Validate { sparsity: 50 },
        rivals: &[("abess", 4.0)],
        ..SUBSET
    },
    Workload {
        name: "groups",
        description: "AR(0.5), groups of five, s = 10, SNR 5, intercept",
        generate: grouped_regression,
        task: Task::Groups { width: 5, sparsity: 10 },
        solvers: &["swap"],
        rivals: &[("abess", 5.0)],
    },
    Workload {
        name: "nonneg",
        description: "AR(0.8), s = 20, positive coefficients, SNR 5, intercept",
        generate: positive_regression,
        task: Task::NonNegative { sparsity: 20 },
        solvers: &["swap"],
        rivals: &[],
    },
    LOGISTIC,
    Workload { name: "grasp", solvers: &["grasp"], rivals: &[("skscope", 50.0)], ..LOGISTIC },
    Workload {
        name: "logistic-path",
        description: "AR(0.5), s = 1..30",
        task: Task::Path { objective: "logistic", sparsity: 30 },
        rivals: &[("L0Learn CD", 2.0), ("abess", 2.0)],
        ..LOGISTIC
    },
    Workload {
        name: "sparse",
        description: "density 0.001, s = 50, intercept",
        generate: sparse_regression,
        task: Task::Fit { objective: SQUARES, sparsity: 50 },
        solvers: &["swap"],
        rivals: &[("abess", 1.0)],
    },
    shapes::TALL_PATH,
    shapes::TALL_CV,
    shapes::TALL_LOGISTIC,
    shapes::A9A,
    shapes::LARGE_S,
    models::MULTI_RESPONSE,
    models::MULTINOMIAL,
    models::COX,
    models::ORDINAL,
    models::PCA,
    EXACT,
    Workload {
        description: "diabetes_x2.csv, s = 1..8",
        generate: |_| table("tables/diabetes_x2.csv", "y"),
        task: Task::Path { objective: SQUARES, sparsity: 8 },
        ..EXACT
    },
    SIMPLEX,
    Workload { solvers: &["pss"], ..SIMPLEX },
    SIMPLEX_SUBSET,
    Workload { solvers: &["pss"], ..SIMPLEX_SUBSET },
    Workload {
        name: "dct",
        description: "sampled cosine basis, s = 200, no noise",
        generate: cosines,
        task: Task::Solve { sparsity: 200 },
        solvers: &["auto"],
        rivals: &[],
    },
];

pub(super) const OMP: Workload = Workload {
    name: "omp",
    description: "Gaussian, unit columns, s = 100, no noise",
    generate: compressed_sensing,
    task: Task::Solve { sparsity: 100 },
    solvers: &["omp", "auto"],
    rivals: &[("scikit-learn", 4.0), ("SPAMS", 4.0)],
};

pub(super) const BATCH_SMALL: Workload = Workload {
    name: "batch-small",
    description: "s = 8, 100,000 Gaussian signals",
    generate: |order| signals(64, 100_000, order),
    task: Task::Solve { sparsity: 8 },
    solvers: &["forward"],
    rivals: &[("SPAMS", 2.0)],
};

pub(super) const SUBSET: Workload = Workload {
    name: "subset",
    description: "AR(0.8), s = 20, SNR 5, intercept",
    generate: |order| regression(1000, 10_000, order),
    task: Task::Fit { objective: SQUARES, sparsity: 20 },
    solvers: &["swap", "auto"],
    rivals: &[("abess", 5.0)],
};

const LOGISTIC: Workload = Workload {
    name: "logistic",
    description: "AR(0.5), s = 20, intercept",
    generate: classification,
    task: Task::Fit { objective: "logistic", sparsity: 20 },
    solvers: &["swap", "auto"],
    rivals: &[("abess", 4.0)],
};

const EXACT: Workload = Workload {
    name: "exact",
    description: "ozone44.csv, s = 1..10",
    generate: |_| table("tables/ozone44.csv", "ozone"),
    task: Task::Path { objective: SQUARES, sparsity: 10 },
    solvers: &["exact"],
    rivals: &[("leaps", 5.0)],
};

const SIMPLEX: Workload = Workload {
    name: "simplex",
    description: "phase retrieval, s = 10, 100 starts",
    generate: phase,
    task: Task::Starts { objective: "phase-retrieval", sparsity: 10, starts: 100 },
    solvers: &["gss"],
    rivals: &[(PLUGIN, 20.0)],
};

const SIMPLEX_SUBSET: Workload = Workload {
    description: "AR(0.8), s = 20, from zero",
    generate: SUBSET.generate,
    task: Task::Starts { objective: SQUARES, sparsity: 20, starts: 1 },
    ..SIMPLEX
};

fn compressed_sensing(order: Order) -> Result<Problem> {
    let mut random = Generator::new(1);
    let matrix = random.correlated(2000, 10_000, 0.0, order).normalized().into_dense();
    let response = product(&matrix, &random.planted(10_000, 100, 1.0));
    Problem::new(matrix, response)
}

pub(super) fn signals(rows: usize, count: usize, order: Order) -> Result<Problem> {
    let mut random = Generator::new(5);
    Problem::new(
        random.correlated(rows, 4 * rows, 0.0, order).normalized().into_dense(),
        random.normals(rows * count),
    )
}

pub(super) fn regression(rows: usize, columns: usize, order: Order) -> Result<Problem> {
    let mut random = Generator::new(2);
    let matrix = random.correlated(rows, columns, 0.8, order).into_dense();
    let signal = product(&matrix, &random.planted(columns, 20, 1.0));
    Problem::new(matrix, random.noisy(&signal, 5.0))
}

fn grouped_regression(order: Order) -> Result<Problem> {
    let mut random = Generator::new(7);
    let matrix = random.correlated(1000, 5000, 0.5, order).into_dense();
    let support: Vec<_> =
        random.indices(1000, 10).iter().flat_map(|group| 5 * group..5 * group + 5).collect();
    let truth = SparseVector::on_support(5000, &support, random.planted(50, 50, 1.0).values());
    let response = random.noisy(&product(&matrix, &truth), 5.0);
    Problem::new(matrix, response)
}

fn positive_regression(order: Order) -> Result<Problem> {
    let mut random = Generator::new(2);
    let matrix = random.correlated(1000, 10_000, 0.8, order).into_dense();
    let truth = Vec::from_iter(random.planted(10_000, 20, 1.0).to_dense().iter().map(|x| x.abs()));
    let response = random.noisy(&product(&matrix, &SparseVector::from_dense(&truth)), 5.0);
    Problem::new(matrix, response)
}

fn classification(order: Order) -> Result<Problem> {
    let mut random = Generator::new(6);
    let matrix = random.correlated(2000, 5000, 0.5, order).into_dense();
    let eta: Vec<_> =
        product(&matrix, &random.planted(5000, 20, 1.0)).iter().map(|eta| 0.7 * eta).collect();
    Problem::new(matrix, random.classes(&eta))
}

fn sparse_regression(_: Order) -> Result<Problem> {
    let mut random = Generator::new(3);
    let matrix = random.sparse(20_000, 100_000, 20);
    let signal = product(&matrix, &random.planted(100_000, 50, 1.0));
    Ok(Problem {
        sparse: Some(matrix.clone()),
        ..Problem::new(matrix, random.noisy(&signal, 5.0))?
    })
}

fn cosines(_: Order) -> Result<Problem> {
    let mut random = Generator::new(4);
    let matrix = Dct::sampled(1 << 20, random.indices(1 << 20, 50_000))?;
    let response = product(&matrix, &random.planted(1 << 20, 200, 1.0));
    Problem::new(matrix, response)
}

fn phase(order: Order) -> Result<Problem> {
    let mut random = Generator::new(1007);
    let matrix = random.correlated(80, 120, 0.0, order).into_dense();
    let squares = product(&matrix, &random.sparse_normal(120, 10))
        .iter()
        .map(|entry| entry * entry)
        .collect();
    Problem::new(matrix, squares)
}

fn table(file: &str, target: &str) -> Result<Problem> {
    let design = datasets::load(file, target, false)?;
    Problem::new(design.matrix, design.response)
}
