//! Least squares with an optional ridge.

mod batch;
mod by_products;
mod conjugate_gradients;
mod convexity;
mod entries;
mod greedy;
mod greedy_simd;
mod multi_response;
mod orthogonal;
mod refinement;
mod refit;
mod scaled;

use std::sync::{Arc, OnceLock};

use entries::EntrySearch;
pub use multi_response::MultiResponse;
use scaled::Scaling;
use sparse_core::registry::Input;
use sparse_core::relaxation::Convexity;
use sparse_core::settings::check;
use sparse_core::tolerance::{
    LEVEL_ROUNDING, MEAN_ROUNDING, PREDICTOR_ROUNDING, RESIDUAL_ROUNDING, SUM_ROUNDING,
};
use sparse_core::{
    ColumnSummary, CoordinateSearch, Data, Fit, Need, Objective, Resolution, Result, Scope,
    Settings, SparseVector, SupportSearch, register_objective, settings,
};
use sparse_linalg::diagnostics::Budget;

use crate::gram::{
    ConstrainedSearch, GramCoordinates, GramSearch, GroupCache, Guarded, ScaledQuadratic,
};
use crate::linear::{LinearModel, check_range};
use crate::stability::{Stability, StableHessian, pair_lipschitz};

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

impl<'a> LeastSquares<'a> {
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

impl Objective for LeastSquares<'_> {
    fn dimension(&self) -> usize {
        self.model.data.columns()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let x = SparseVector::from_dense(x);
        let (value, slopes) = self.value_and_slopes(&x);
        self.model.gradient(&x, &slopes, gradient);
        value
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.value_and_slopes(x).0
    }

    fn hessian(&self, _: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        Some(if self.model.data.knows_norms() {
            self.model.curvature(2.0).block(indices)
        } else {
            self.model.hessian(indices, &self.model.columns.at(indices), &self.row_curvatures())
        })
    }

    fn curvature(&self, _: &SparseVector, direction: &SparseVector) -> Option<f64> {
        Some(self.model.curvature_along(direction, &self.row_curvatures()))
    }

    fn curvature_floors(&self, _: &SparseVector) -> Option<Vec<f64>> {
        self.product_work()?;
        Some(if self.model.data.knows_norms() {
            self.norms().iter().map(|norm| 2.0 * norm * norm).collect()
        } else {
            self.model.curvature_floors(&self.row_curvatures())
        })
    }

    fn entry_width(&self) -> usize {
        self.model.data.operator().entry_width()
    }

    fn product_work(&self) -> Option<f64> {
        self.model.product_work
    }

    fn search_work(&self, scope: &Scope) -> f64 {
        self.cheaper_search(scope).1
    }

    fn prepare(&self, need: Need, scope: &Scope) {
        match need {
            Need::Scales => drop(self.find_scales(&|| scope.is_interrupted())),
            _ => drop(self.model.lipschitz(2.0, &|| scope.is_interrupted())),
        }
    }

    fn lipschitz(&self) -> Option<f64> {
        self.model.lipschitz(2.0, &|| false)
    }

    fn pair_lipschitz(&self) -> Option<f64> {
        Some(pair_lipschitz(&self.model.curvature(2.0)))
    }

    fn restricted(&self, indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        let settings = LeastSquaresSettings::default().ridge(self.model.ridge);
        Some(Box::new(
            LeastSquares::with_settings(&self.model.restricted(indices)?, &settings).ok()?,
        ))
    }

    fn linear_system(&self) -> Option<&Data<'_>> {
        (self.model.ridge == 0.0 && self.model.data.offset().is_none()).then_some(&self.model.data)
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    fn refit_work(&self, size: usize) -> f64 {
        let columns = size as f64 * self.product_work().unwrap_or(0.0);
        (self.model.data.rows() + 100) as f64 * (size as f64 + 4.0).powi(2) + columns
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn scales(&self) -> Option<&[f64]> {
        self.find_scales(&|| false)
    }

    fn intercept(&self) -> Option<usize> {
        self.model.data.intercept()
    }

    fn resolution(&self) -> Resolution {
        let share = RESIDUAL_ROUNDING.max(self.model.data.product_error());
        let fitted = Resolution::of_squares(share * self.constant.sqrt());
        match self.intercept() {
            Some(_) => fitted.plus(self.level_rounding()),
            None => fitted.guessed_from_origin(self.constant),
        }
    }

    fn rounding(&self, x: &SparseVector, value: f64) -> f64 {
        Resolution::of_squares(self.residual_error(x)).at(value)
            + SUM_ROUNDING * value
            + self.level_rounding()
    }

    fn strong_convexity(&self) -> Option<f64> {
        self.model.modulus()
    }

    fn convexity(&self, scope: &Scope, budget: f64) -> Option<Convexity<'_>> {
        self.find_convexity(scope, budget)
    }

    fn gradient_work(&self) -> f64 {
        self.model.pass_work()
    }

    fn observations(&self) -> Option<usize> {
        Some(self.model.data.rows())
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        self.minimize_on(support, start, scope)
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        if self.prepare_gram(scope) {
            Box::new(GramCoordinates::new(self, x))
        } else {
            Box::new(EntrySearch::new(self, x, 1, scope))
        }
    }

    fn entry_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Option<Box<dyn CoordinateSearch + 's>> {
        Some(Box::new(EntrySearch::new(self, x, self.entry_width(), scope)))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        if !self.prepare_gram(scope) {
            return by_products::support_search(self, scope);
        }
        Box::new(Guarded::new(self, scope, GramSearch::new(self, scope)))
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        if !self.prepare_gram(scope) {
            return by_products::support_search(self, scope);
        }
        Box::new(Guarded::new(self, scope, ConstrainedSearch::new(self, scope)))
    }
}
