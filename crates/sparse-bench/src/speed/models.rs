//! The workloads of the models beyond one response: several responses, classes, times, levels and components.

use anyhow::Result;
use sparse_core::SparseVector;
use sparse_linalg::Order;
use sparse_model::Regression;

use super::problem::{Problem, Workload};
use super::tasks::Task;
use crate::problems::{Generator, product};

const ROWS: usize = 1000;
const COLUMNS: usize = 5000;
const SPARSITY: usize = 15;
/// The number of classes, and of levels.
const CLASSES: usize = 5;

pub(super) const MULTI_RESPONSE: Workload = Workload {
    name: "multi-response",
    description: "AR(0.5), ten responses, s = 15, SNR 5",
    generate: responses,
    task: Task::Model { objective: "multi-response", sparsity: SPARSITY },
    solvers: &["swap"],
    rivals: &[("abess", 5.0)],
};

pub(super) const MULTINOMIAL: Workload = Workload {
    name: "multinomial",
    description: "AR(0.5), five classes, s = 15",
    generate: classes,
    task: Task::Model { objective: "multinomial", sparsity: SPARSITY },
    solvers: &["swap"],
    rivals: &[("abess", 3.0)],
};

pub(super) const COX: Workload = Workload {
    name: "cox",
    description: "AR(0.5), about 30% censored, s = 15",
    generate: times,
    task: Task::Model { objective: "cox", sparsity: SPARSITY },
    solvers: &["swap"],
    rivals: &[("abess", 20.0)],
};

pub(super) const ORDINAL: Workload = Workload {
    name: "ordinal",
    description: "AR(0.5), five levels, s = 15",
    generate: levels,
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

/// A problem whose response `draw` makes from `count` linear predictors with one support, times `strength`.
fn planted(
    order: Order,
    (count, strength): (usize, f64),
    draw: impl Fn(&mut Generator, Vec<Vec<f64>>) -> Vec<f64>,
) -> Result<Problem> {
    let mut random = Generator::new(8);
    let matrix = random.correlated(ROWS, COLUMNS, 0.5, order).into_dense();
    let support = random.indices(COLUMNS, SPARSITY);
    let predictor = |_| {
        let truth = SparseVector::on_support(
            COLUMNS,
            &support,
            random.planted(SPARSITY, SPARSITY, 1.0).values(),
        );
        product(&matrix, &truth).iter().map(|eta| strength * eta).collect()
    };
    let predictors = (0..count).map(predictor).collect();
    Problem::new(matrix, draw(&mut random, predictors))
}

/// A number with the exponential distribution.
fn exponential(random: &mut Generator) -> f64 {
    -(1.0 - random.uniform()).ln()
}

fn responses(order: Order) -> Result<Problem> {
    planted(order, (10, 1.0), |random, etas| {
        etas.iter().flat_map(|eta| random.noisy(eta, 5.0)).collect()
    })
}

/// Each class waits for an exponential time at the rate e^η, and the first wins.
fn classes(order: Order) -> Result<Problem> {
    planted(order, (CLASSES, 0.5), |random, etas| {
        let class = |row: usize| {
            let waits = etas.iter().map(|eta| exponential(random) * (-eta[row]).exp()).enumerate();
            waits.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |(class, _)| class as f64)
        };
        (0..ROWS).map(class).collect()
    })
}

fn times(order: Order) -> Result<Problem> {
    planted(order, (1, 0.5), |random, etas| {
        let subject = |eta: &f64| {
            let (time, censoring) = (exponential(random) * (-eta).exp(), 6.0 * exponential(random));
            (time.min(censoring), f64::from(time <= censoring))
        };
        let (times, events): (Vec<_>, Vec<_>) = etas[0].iter().map(subject).unzip();
        [times, events].concat()
    })
}

/// The level counts the thresholds that η plus a logistic error exceeds.
fn levels(order: Order) -> Result<Problem> {
    planted(order, (1, 0.5), |random, etas| {
        let level = |eta: &f64| {
            let latent = eta + (exponential(random) / exponential(random)).ln();
            [-3.0, -1.0, 1.0, 3.0].iter().filter(|&&threshold| latent > threshold).count() as f64
        };
        etas[0].iter().map(level).collect()
    })
}

fn spiked(order: Order) -> Result<Problem> {
    let mut random = Generator::new(9);
    let (mut entries, factor) = (random.correlated(ROWS, 2000, 0.5, order), random.normals(ROWS));
    for (j, loading) in random.planted(2000, 20, 1.0).iter() {
        factor.iter().enumerate().for_each(|(i, score)| *entries.at(i, j) += 0.4 * loading * score);
    }
    Problem::new(entries.into_dense(), vec![0.0; ROWS])
}
