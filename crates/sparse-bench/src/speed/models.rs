//! The workloads of the models beyond one response: several responses, classes, times, levels and components.

use anyhow::Result;
use sparse_linalg::Order;
use sparse_model::Regression;

use super::problem::{Problem, Workload};
use super::tasks::Task;
use crate::problems::Generator;

const ROWS: usize = 1000;
const COLUMNS: usize = 5000;
const SPARSITY: usize = 15;

pub(super) const MULTI_RESPONSE: Workload = Workload {
    name: "multi-response",
    description: "AR(0.5), ten responses, s = 15, SNR 5",
    generate: |order| planted("multi-response", 1.0, order),
    task: Task::Model { objective: "multi-response", sparsity: SPARSITY },
    solvers: &["swap"],
    rivals: &[("abess", 5.0)],
};

pub(super) const MULTINOMIAL: Workload = Workload {
    name: "multinomial",
    description: "AR(0.5), five classes, s = 15",
    generate: |order| planted("multinomial", 0.5, order),
    task: Task::Model { objective: "multinomial", sparsity: SPARSITY },
    solvers: &["swap"],
    rivals: &[("abess", 3.0)],
};

pub(super) const COX: Workload = Workload {
    name: "cox",
    description: "AR(0.5), about 30% censored, s = 15",
    generate: |order| planted("cox", 0.5, order),
    task: Task::Model { objective: "cox", sparsity: SPARSITY },
    solvers: &["swap"],
    rivals: &[("abess", 20.0)],
};

pub(super) const ORDINAL: Workload = Workload {
    name: "ordinal",
    description: "AR(0.5), five levels, s = 15",
    generate: |order| planted("ordinal", 0.5, order),
    task: Task::Model { objective: "ordinal", sparsity: SPARSITY },
    solvers: &["swap"],
    rivals: &[("abess", 3.0)],
};

pub(super) const PCA: Workload = Workload {
    name: "pca",
    description: "AR(0.5) plus one factor on 20 columns, s = 20",
    generate: spiked,
    task: Task::Model { objective: Regression::PRINCIPAL_COMPONENT, sparsity: 20 },
    solvers: &["swap"],
    rivals: &[("abess", 2.0)],
};

fn planted(objective: &str, strength: f64, order: Order) -> Result<Problem> {
    let mut random = Generator::new(8);
    let matrix = random.correlated(ROWS, COLUMNS, 0.5, order).into_dense();
    let target = random.planted_target(objective, &matrix, SPARSITY, strength);
    Problem::new(matrix, target)
}

fn spiked(order: Order) -> Result<Problem> {
    let mut random = Generator::new(9);
    let (mut entries, factor) = (random.correlated(ROWS, 2000, 0.5, order), random.normals(ROWS));
    for (j, loading) in random.planted(2000, 20, 1.0).iter() {
        factor.iter().enumerate().for_each(|(i, score)| *entries.at(i, j) += 0.4 * loading * score);
    }
    Problem::new(entries.into_dense(), vec![0.0; ROWS])
}
