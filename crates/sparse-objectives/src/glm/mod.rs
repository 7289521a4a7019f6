//! Generalised linear models: a sum of losses of a linear predictor.
//!
//! Every change of the support needs a refit by Newton's method, so the search spends its effort on avoiding
//! refits. A quadratic model at the current fit proposes a few moves (`local.rs`), a lower bound discards
//! those that cannot win (`screen.rs`), and the rest are refitted (`refit.rs`). A duality gap shows that a refit
//! has reached its minimum (`duality.rs`). With many rows, or rows on other machines, sums over blocks of them take over
//! (`blockwise`).

pub mod blockwise;
mod claims;
mod coordinates;
mod duality;
pub(crate) mod elementary;
mod expansion;
mod local;
mod loss;
mod losses;
mod neighbours;
mod objective;
mod on_columns;
mod pool;
mod refit;
mod robust_scale;
mod rounding;
mod saturated;
mod screen;
mod self_concordance;
mod separation;
mod settings;
mod terms;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

pub use loss::Loss;
pub use losses::{Binomial, Gamma, Huber, Logistic, Poisson};
use neighbours::Neighbours;
pub(crate) use pool::{POOL_SIZE, Pool};
pub(crate) use refit::{Conditioning, independent};
pub use robust_scale::weighted_quantile;
pub use saturated::saturated_sum;
pub use settings::GlmSettings;
use sparse_core::{Data, Error, Objective, Resolution, Result, SparseVector};
use sparse_linalg::diagnostics::{Budget, Gram};
use sparse_linalg::internal::Sketch;
use sparse_linalg::kernels::vectorized;
use terms::Terms;

use crate::linear::LinearModel;
use crate::stability::{Stability, StableHessian};

/// f(x) = Σ wᵢ·ℓ(yᵢ, ηᵢ) + λ‖x‖², with η = Ax + offset.
///
/// The weights, the offset and the intercept are those of the [`Data`].
#[derive(Clone)]
pub struct Glm<'a, L> {
    model: LinearModel<'a>,
    loss: L,
    lower_bound: Option<f64>,
    magnitude: f64,
    resolution: Resolution,
    value_at_zero: f64,
    caches: Arc<Caches<'a>>,
}

/// What all searches on one model share.
pub(crate) struct Caches<'a> {
    neighbours: Neighbours<'a>,
    sketch: OnceLock<Sketch>,
    /// How many passes over A the pools of all searches have asked for.
    refills: AtomicUsize,
}

impl<'a> Caches<'a> {
    pub(crate) fn new(model: &LinearModel<'a>) -> Arc<Self> {
        Arc::new(Self {
            neighbours: Neighbours::new(model),
            sketch: OnceLock::new(),
            refills: AtomicUsize::new(0),
        })
    }
}

/// Refuses a response that `loss` does not take, or one that has one class only.
pub(crate) fn check_responses(loss: &impl Loss, data: &Data<'_>) -> Result<()> {
    for (row, &y) in data.response().iter().enumerate() {
        if let Some(expected) = loss.required_response(y) {
            return Err(Error::entry("b", row, None, format!("is {y}, but must be {expected}")));
        }
    }
    let rows = || data.response().iter().zip(data.weights()).filter(|(_, weight)| **weight > 0.0);
    if let Some((&first, _)) = rows().next()
        && loss.recession(first) != 0.0
        && rows().all(|(&y, _)| y == first)
    {
        let reason = format!("is {first} in every row: with one class only, no finite fit exists");
        return Err(Error::invalid("the response", reason));
    }
    Ok(())
}

impl<L: Loss> Glm<'_, L> {
    /// Each row's response and weight.
    fn rows(&self) -> impl Iterator<Item = (f64, f64)> {
        let data = &self.model.data;
        data.response().iter().copied().zip(data.weights().iter().copied())
    }

    /// The arithmetic of a Newton step on `size` columns: a Hessian, and a logarithm and an exponential for each row.
    fn step_work(&self, size: usize) -> f64 {
        ((self.model.data.rows() + 20) * (size * size / 8 + 2 * size + 40)) as f64
    }

    fn update_terms(&self, eta: &[f64], terms: &mut Terms) {
        terms.update(&self.loss, self.model.data.response(), self.model.data.weights(), eta);
    }

    fn terms(&self, eta: &[f64]) -> Terms {
        let mut terms = Terms::default();
        self.update_terms(eta, &mut terms);
        terms
    }

    fn working_curvatures(&self, eta: &[f64]) -> Vec<f64> {
        let (response, mut curvatures) =
            (self.model.data.response(), self.model.data.weights().to_vec());
        vectorized(
            #[inline(always)]
            || {
                for ((curvature, &y), &eta) in curvatures.iter_mut().zip(response).zip(eta) {
                    *curvature *= self.loss.working_curvature(y, eta);
                }
            },
        );
        curvatures
    }

    /// Whether moving η along `direction` lowers some losses for ever and raises none, where moves
    /// of at most `slack` count as none.
    fn recedes_along(&self, direction: &[f64], slack: f64) -> bool {
        self.rows().zip(direction).all(|((y, weight), &step)| {
            weight == 0.0 || step.abs() <= slack || step * self.loss.recession(y) > 0.0
        })
    }
}

impl<L: Loss> StableHessian for Glm<'_, L> {
    /// The ratio at the origin is a lower bound. With a ridge on every coordinate and a convex loss of
    /// bounded curvature c, 2λI ⪯ H ⪯ c·AᵀWA + 2λI gives an upper one.
    fn stability(&self, order: usize, budget: &Budget) -> Result<Stability> {
        let eta = self.model.predict(&SparseVector::zeros(self.dimension()));
        let at_zero = self.model.data.with_weights(&self.terms(&eta).curvatures).map_err(|_| {
            Error::unsupported("the stability check", "needs a positive curvature at the origin")
        })?;
        let at_zero = Gram::of(&at_zero).plus_diagonal(|j| 2.0 * self.model.ridge_at(j));
        let floor = match (self.loss.is_convex(), self.intercept().or(self.unshrunk().pop())) {
            (false, _) => f64::NEG_INFINITY,
            (true, Some(_)) => 0.0,
            (true, None) => 2.0 * self.model.ridge,
        };
        let ceiling = self.loss.curvature_bound().map(|bound| self.model.curvature(bound));
        Stability::between(&at_zero, floor, ceiling.as_ref(), order, budget)
    }
}
