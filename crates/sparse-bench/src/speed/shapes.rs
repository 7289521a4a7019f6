//! The workloads of ordinary shapes: tall tables, and many chosen columns.

use anyhow::Result;
use sparse_linalg::Order;

use super::problem::{Problem, SQUARES, Workload};
use super::tasks::Task;
use crate::datasets;
use crate::problems::{Generator, product};

/// The rival that only forms AᵀA, in NumPy. A fit of all columns can hardly take less.
const GRAM: &str = "AᵀA in NumPy";

pub(super) const TALL_PATH: Workload = Workload {
    name: "tall-path",
    description: "AR(0.7), 15 true columns, s = 1..30",
    generate: |order| tall_regression(200_000, order),
    task: Task::Path { objective: SQUARES, sparsity: 30 },
    solvers: &["auto"],
    rivals: &[(GRAM, 1.0 / 4.0)],
};

pub(super) const TALL_CV: Workload = Workload {
    name: "tall-cv",
    description: "AR(0.7), 15 true columns, s = 1..30, five folds",
    task: Task::Validate { sparsity: 30 },
    rivals: &[(GRAM, 1.0 / 6.0)],
    ..TALL_PATH
};

pub(super) const TALL_LOGISTIC: Workload = Workload {
    name: "tall-logistic",
    generate: |order| tall_classification(100_000, order),
    task: Task::Path { objective: "logistic", sparsity: 30 },
    solvers: &["swap"],
    rivals: &[("abess", 6.0)],
    ..TALL_PATH
};

pub(super) const A9A: Workload = Workload {
    name: "a9a",
    description: "census incomes, logistic, s = 1..30",
    generate: |_| {
        let design = datasets::load("matrices/a9a", "label", true)?;
        Problem::new(design.matrix, design.response)
    },
    rivals: &[("abess", 4.0)],
    ..TALL_LOGISTIC
};

pub(super) const LARGE_S: Workload = Workload {
    name: "large-s",
    description: "AR(0.5), s = 500, SNR 5, intercept",
    generate: many_columns,
    task: Task::Fit { objective: SQUARES, sparsity: 500 },
    solvers: &["swap"],
    rivals: &[("abess", 10.0)],
};

pub(super) fn tall_regression(rows: usize, order: Order) -> Result<Problem> {
    let mut random = Generator::new(11);
    let matrix = random.correlated(rows, 100, 0.7, order).into_dense();
    let signal = product(&matrix, &random.planted(100, 15, 1.0));
    Problem::new(matrix, random.noisy(&signal, 5.0))
}

pub(super) fn tall_classification(rows: usize, order: Order) -> Result<Problem> {
    let mut random = Generator::new(12);
    let matrix = random.correlated(rows, 100, 0.7, order).into_dense();
    let signal = product(&matrix, &random.planted(100, 15, 1.0));
    Problem::new(matrix, random.classes(&Vec::from_iter(signal.iter().map(|eta| 0.5 * eta))))
}

fn many_columns(order: Order) -> Result<Problem> {
    let mut random = Generator::new(13);
    let matrix = random.correlated(4000, 10_000, 0.5, order).into_dense();
    let signal = product(&matrix, &random.planted(10_000, 500, 1.0));
    Problem::new(matrix, random.noisy(&signal, 5.0))
}
