//! The problems on which lower bounds are measured, and what the solvers must reach on each.

use std::sync::Arc;

use anyhow::Result;
use sparse_core::{Data, Operator, SparseVector};
use sparse_linalg::{Order, standardize};

use crate::datasets;
use crate::problems::{Generator, product};

/// The time limit in seconds, unless a case has a shorter one.
pub(super) const TIME_LIMIT: f64 = 60.0;

/// Column j of a planted problem has the correlation `CORRELATION`^|i − j| with column i.
const CORRELATION: f64 = 0.5;
/// The power of the signal over that of the noise, in a planted regression.
const SIGNAL_TO_NOISE: f64 = 5.0;
/// The number of true columns in a planted problem, which is also the most that may be chosen.
const PLANTED_SPARSITY: usize = 10;
/// The real tables have about a hundred rows, which support only a few columns.
const REAL_SPARSITY: usize = 5;
/// Every run draws the same problems.
const SEED: u64 = 1;

/// One problem, and the requirements on it.
pub(super) struct Case {
    pub(super) title: String,
    pub(super) loss: Loss,
    pub(super) sparsity: usize,
    /// λ in the penalty λ‖x‖².
    pub(super) ridge: f64,
    pub(super) of_auto: AutoMust,
    pub(super) of_exact: ExactMust,
    matrix: Arc<dyn Operator>,
    response: Vec<f64>,
    /// Whether the columns are standardised and an intercept is fitted.
    is_standardised: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Loss {
    LeastSquares,
    Logistic,
}

/// What is required of `auto`.
#[derive(Clone, Copy)]
pub(super) enum AutoMust {
    Prove,
    /// It must leave at most this gap.
    ReachGap(f64),
    Nothing,
}

/// What is required of `exact`.
#[derive(Clone, Copy)]
pub(super) enum ExactMust {
    /// It must prove the optimum in this many seconds.
    ProveWithin(f64),
    /// It must prove the optimum this many times faster than the peer ends, and within the time limit.
    OutrunPeer(f64),
    /// A proof within the time limit is only an aim.
    Nothing,
}

/// More rows than columns, and no ridge.
pub(super) fn tall() -> Vec<Case> {
    let case = |rows| {
        let (of_auto, of_exact) = (AutoMust::Prove, ExactMust::OutrunPeer(5.0));
        Case::planted(Loss::LeastSquares, (rows, 1000), 0.0, of_auto, of_exact)
    };
    vec![case(10_000), case(3000)]
}

/// Square and wide regressions, where only the ridge makes a bound possible.
pub(super) fn ridge() -> Vec<Case> {
    let case = |columns, ridge, gap, seconds| {
        let (of_auto, of_exact) = (AutoMust::ReachGap(gap), ExactMust::ProveWithin(seconds));
        Case::planted(Loss::LeastSquares, (1000, columns), ridge, of_auto, of_exact)
    };
    vec![
        case(1000, 100.0, 0.01, TIME_LIMIT),
        case(3000, 200.0, 0.001, 10.0),
        case(10_000, 200.0, 0.01, TIME_LIMIT),
    ]
}

/// A tall and a wide classification, with a ridge.
pub(super) fn logistic() -> Vec<Case> {
    let case = |columns| {
        let (of_auto, of_exact) = (AutoMust::ReachGap(0.01), ExactMust::ProveWithin(TIME_LIMIT));
        Case::planted(Loss::Logistic, (2000, columns), 50.0, of_auto, of_exact)
    };
    vec![case(1000), case(5000)]
}

/// Two wide tables of gene expression, each with a strong ridge and a weaker one.
pub(super) fn real() -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for name in ["riboflavin", "eyedata"] {
        // A standardised column has the number of rows as its squared norm, so λ is a multiple of it.
        for (ridge_per_row, of_auto) in [(2.0, AutoMust::ReachGap(0.02)), (0.5, AutoMust::Nothing)]
        {
            let design = datasets::load(&format!("tables/{name}.csv"), "y", false)?;
            let ridge = ridge_per_row * design.response.len() as f64;
            cases.push(Case {
                title: format!("{name}, λ = {ridge}"),
                loss: Loss::LeastSquares,
                sparsity: REAL_SPARSITY,
                ridge,
                of_auto,
                of_exact: ExactMust::Nothing,
                matrix: design.matrix,
                response: design.response,
                is_standardised: true,
            });
        }
    }
    Ok(cases)
}

impl Case {
    /// Correlated Gaussian columns, of which evenly spaced ones have the coefficient 1.
    fn planted(
        loss: Loss,
        (rows, columns): (usize, usize),
        ridge: f64,
        of_auto: AutoMust,
        of_exact: ExactMust,
    ) -> Self {
        let mut random = Generator::new(SEED);
        let matrix = random.correlated(rows, columns, CORRELATION, Order::ColumnMajor).into_dense();
        let support = Vec::from_iter((0..PLANTED_SPARSITY).map(|k| k * columns / PLANTED_SPARSITY));
        let truth = SparseVector::on_support(columns, &support, &[1.0; PLANTED_SPARSITY]);
        let signal = product(&matrix, &truth);
        Self {
            title: format!("{rows} × {columns}, λ = {ridge}"),
            loss,
            sparsity: PLANTED_SPARSITY,
            ridge,
            of_auto,
            of_exact,
            matrix: Arc::new(matrix),
            response: match loss {
                Loss::LeastSquares => random.noisy(&signal, SIGNAL_TO_NOISE),
                Loss::Logistic => random.classes(&signal),
            },
            is_standardised: false,
        }
    }

    /// The data as the objective sees them. Standardised columns are those of a
    /// [`Regression`](sparse_model::Regression), with the intercept's last.
    pub(super) fn data(&self) -> Result<Data<'_>> {
        let data = Data::new(&*self.matrix, &self.response)?;
        Ok(if self.is_standardised { standardize(&data, true)?.0 } else { data })
    }
}

impl Loss {
    /// The name under which the objective is registered.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::LeastSquares => "least-squares",
            Self::Logistic => "logistic",
        }
    }
}

impl ExactMust {
    /// The seconds after which `exact` is stopped.
    pub(super) fn time_limit(self) -> f64 {
        match self {
            Self::ProveWithin(seconds) => seconds,
            Self::OutrunPeer(_) | Self::Nothing => TIME_LIMIT,
        }
    }
}
