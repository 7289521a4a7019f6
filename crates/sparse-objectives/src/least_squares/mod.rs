//! Least squares with an optional ridge.

mod batch;
mod by_products;
mod conjugate_gradients;
mod convexity;
mod entries;
mod greedy;
mod greedy_simd;
mod multi_response;
mod objective;
mod orthogonal;
mod refinement;
mod refit;
mod scaled;

use std::sync::{Arc, OnceLock};

pub use multi_response::MultiResponse;
use sparse_core::family::{Family, Scale, Side, Target};
use sparse_core::registry::Input;
use sparse_core::settings::check;
use sparse_core::tolerance::MEAN_ROUNDING;
use sparse_core::{
    ColumnSummary, Data, Objective, Result, Settings, SparseVector, register_objective, settings,
};
use sparse_linalg::diagnostics::Budget;
use sparse_linalg::internal::GramCache;

use crate::gram::{GroupCache, WholeGram};
use crate::linear::{LinearModel, check_range};
use crate::stability::{Stability, StableHessian};
use crate::tolerance::{LEVEL_ROUNDING, PREDICTOR_ROUNDING, RESIDUAL_ROUNDING};

settings! {
    /// Settings of [`LeastSquares`].
    pub struct LeastSquaresSettings {
        /// λ in the penalty λ‖x‖², which spares the intercept.
        ridge: f64 = 0.0 => check::non_negative,
        /// The most memory, in MiB, that cached columns of AᵀA may take.
        cache_mib: usize = 64,
    }
}

register_objective! {
    name: "least-squares",
    description: "‖Ax − b‖², the residual sum of squares",
    settings: LeastSquaresSettings,
    build: LeastSquares::with_settings,
    input: Input::WeightedRegression,
    family: |_| LeastSquares::family(),
}

/// f(x) = ‖Ax − b‖² + λ‖x‖². Row weights multiply the squared residuals, and an offset adds to Ax.
///
/// Searches run on cached columns of AᵀA. Refits, and the moves that AᵀA is too coarse for, run on a QR
/// factorisation of the chosen columns. On a large implicit matrix, refits take conjugate gradients.
///
/// On a [complex](sparse_linalg::Complex) or a [joint](sparse_linalg::Joint) operator, the sparsity counts complex
/// entries or rows of X.
///
/// Clones share the data and the cache.
#[derive(Clone)]
pub struct LeastSquares<'a> {
    model: LinearModel<'a>,
    /// What the searches on AᵀA need. Responses share it.
    scaling: Arc<Scaling<'a>>,
    /// The mean of b if there is an intercept, else 0. Searches and refits take it out of b first,
    /// so that a large mean costs them no digits.
    level: f64,
    /// aⱼᵀ(b − level) over the norm.
    linear: Arc<OnceLock<Vec<f64>>>,
    /// ‖b − level‖².
    constant: f64,
    /// The rounding error to expect in a residual's norm, that of the response's own digits included.
    rounding: f64,
    groups: Arc<GroupCache>,
}

/// What depends on the column norms, and not on the response. Each part is made when it is first needed.
struct Scaling<'a> {
    /// √(‖aⱼ‖² + λ).
    norms: OnceLock<Vec<f64>>,
    /// Estimates of them, for a matrix-free A that does not know its norms.
    estimated: OnceLock<Vec<f64>>,
    gram: GramCache<'a>,
    whole_gram: OnceLock<WholeGram>,
}

impl<'a> Scaling<'a> {
    /// With a cache of AᵀA that may take `bytes`.
    fn new(data: &Data<'a>, bytes: usize) -> Self {
        let gram = GramCache::awaiting_norms(data, bytes);
        Self {
            norms: OnceLock::new(),
            estimated: OnceLock::new(),
            gram,
            whole_gram: OnceLock::new(),
        }
    }
}

impl<'a> LeastSquares<'a> {
    /// What kind of regression it is.
    pub fn family() -> Family {
        let further = Side::numbers(Data::FURTHER_RESPONSES).handed_to("multi-response");
        Family::new(Target::Numbers).scale(Scale::LeastSquares).side(further)
    }

    /// Plain least squares.
    ///
    /// # Errors
    /// As [`with_settings`](Self::with_settings).
    pub fn new(data: &Data<'a>) -> Result<Self> {
        Self::with_settings(data, &LeastSquaresSettings::default())
    }

    /// Least squares with `settings`.
    ///
    /// # Errors
    /// A setting is invalid, or the data's squares leave the range of `f64`.
    pub fn with_settings(data: &Data<'a>, settings: &LeastSquaresSettings) -> Result<Self> {
        settings.validate()?;
        data.require_no_other_sides("least squares of one response", &[])?;
        let model = LinearModel::new(data, settings.ridge)?;
        Self::assemble(
            model,
            Arc::new(Scaling::new(data, settings.cache_mib.saturating_mul(1 << 20))),
        )
    }

    /// Adds what depends on the response.
    fn assemble(model: LinearModel<'a>, scaling: Arc<Scaling<'a>>) -> Result<Self> {
        let data = model.data.clone();
        let total = data.total_weight();
        let response = ColumnSummary::of(&data.adjusted_response(), &[], data.weights());
        check_range(|| "b".into(), response.norm(total))?;
        let level = if data.intercept().is_some() { response.mean } else { 0.0 };
        let fitted =
            if data.intercept().is_some() { response.spread } else { response.norm(total) };
        Ok(Self {
            model,
            scaling,
            groups: Arc::default(),
            linear: Arc::default(),
            level,
            constant: fitted * fitted,
            rounding: RESIDUAL_ROUNDING.max(data.product_error()) * fitted
                + MEAN_ROUNDING * response.norm(total),
        })
    }

    /// f(x) and its derivative with respect to each entry of Ax.
    fn value_and_slopes(&self, x: &SparseVector) -> (f64, Vec<f64>) {
        let data = &self.model.data;
        // The level is taken out of both sides first, which is exact where it matters.
        let mut centred = x.clone();
        if let Some(intercept) = data.intercept() {
            centred.set(intercept, x.get(intercept) - self.level);
        }
        let (mut slopes, mut value) = (self.model.image(&centred), self.model.penalty(x));
        for ((entry, b), weight) in
            slopes.iter_mut().zip(data.adjusted_response()).zip(data.weights())
        {
            let residual = *entry - (b - self.level);
            value += weight * residual * residual;
            *entry = 2.0 * weight * residual;
        }
        (value, slopes)
    }

    /// The rounding error in the norm of the residual at `x`, which grows with the terms that cancel in it.
    fn residual_error(&self, x: &SparseVector) -> f64 {
        let origin = |j: usize| if Some(j) == self.intercept() { self.level } else { 0.0 };
        let sizes = x.iter().zip(self.scales_at(x.support()));
        let terms: f64 = sizes.map(|((j, entry), scale)| (entry - origin(j)).abs() * scale).sum();
        PREDICTOR_ROUNDING * (self.constant.sqrt() + terms)
            + self.model.data.product_error() * self.constant.sqrt()
    }

    /// The second derivative of f with respect to each entry of Ax.
    fn row_curvatures(&self) -> Vec<f64> {
        self.model.data.weights().iter().map(|weight| 2.0 * weight).collect()
    }

    /// By how much f rises when an intercept near the level is rounded.
    fn level_rounding(&self) -> f64 {
        self.model.data.total_weight() * (LEVEL_ROUNDING * self.level).powi(2)
    }
}

impl StableHessian for LeastSquares<'_> {
    fn stability(&self, order: usize, budget: &Budget) -> Result<Stability> {
        Stability::of_constant(&self.model.curvature(2.0), order, budget)
    }
}
