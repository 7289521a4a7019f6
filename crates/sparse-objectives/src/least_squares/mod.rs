//! Least squares with an optional ridge.

mod batch;
mod convexity;
mod greedy;
mod greedy_simd;
mod orthogonal;
mod refinement;
mod refit;

use std::sync::{Arc, OnceLock};

use orthogonal::OrthogonalBounds;
use sparse_core::optimizers::RefitSearch;
use sparse_core::registry::Input;
use sparse_core::relaxation::Convexity;
use sparse_core::settings::check;
use sparse_core::tolerance::{
    LEVEL_ROUNDING, MEAN_ROUNDING, PREDICTOR_ROUNDING, RESIDUAL_ROUNDING, SUM_ROUNDING,
};
use sparse_core::{
    ColumnSummary, CoordinateSearch, Data, Fit, Objective, Resolution, Result, Scope, Settings,
    SparseVector, SupportSearch, register_objective, settings,
};
use sparse_linalg::GramCache;
use sparse_linalg::diagnostics::Budget;
use sparse_linalg::kernels::weighted_gram;

use crate::gram::{
    ConstrainedSearch, GramCoordinates, GramSearch, GroupCache, Guarded, ScaledQuadratic, WholeGram,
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
/// factorisation of the chosen columns.
/// Clones share the data and the cache.
#[derive(Clone)]
pub struct LeastSquares<'a> {
    model: LinearModel<'a>,
    /// √(‖aⱼ‖² + λ).
    norms: Arc<[f64]>,
    /// The mean of b if there is an intercept, else 0. Searches and refits take it out of b first,
    /// so that a large mean costs them no digits.
    level: f64,
    /// aⱼᵀ(b − level) over the norm.
    linear: Arc<[f64]>,
    /// ‖b − level‖².
    constant: f64,
    /// The rounding error to expect in a residual's norm, that of the response's own digits included.
    rounding: f64,
    gram: Arc<GramCache<'a>>,
    whole_gram: Arc<OnceLock<WholeGram>>,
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
        let model = LinearModel::new(data, settings.ridge)?;
        let norms: Arc<[f64]> = (0..data.columns())
            .map(|j| (model.norms[j].powi(2) + model.ridge_at(j)).sqrt())
            .collect();
        let gram = GramCache::new(data, &norms, settings.cache_mib.saturating_mul(1 << 20));
        Self::assemble(model, norms, Arc::new(gram), Arc::default())
    }

    /// Adds what depends on the response.
    fn assemble(
        model: LinearModel<'a>,
        norms: Arc<[f64]>,
        gram: Arc<GramCache<'a>>,
        whole_gram: Arc<OnceLock<WholeGram>>,
    ) -> Result<Self> {
        let data = model.data.clone();
        let total = data.total_weight();
        let response = ColumnSummary::of(&data.adjusted_response(), &[], data.weights());
        check_range(|| "b".into(), response.norm(total))?;
        let level = if data.intercept().is_some() { response.mean } else { 0.0 };
        let linear = data.summaries().iter().zip(norms.iter()).map(|(column, &norm)| {
            let product = column.product + total * column.mean * (response.mean - level);
            if norm > 0.0 { product / norm } else { 0.0 }
        });
        let fitted =
            if data.intercept().is_some() { response.spread } else { response.norm(total) };
        Ok(Self {
            model,
            gram,
            whole_gram,
            groups: Arc::default(),
            linear: linear.collect(),
            norms,
            level,
            constant: fitted * fitted,
            rounding: RESIDUAL_ROUNDING * fitted + MEAN_ROUNDING * response.norm(total),
        })
    }

    /// f(x) and its derivative with respect to each entry of Ax.
    fn value_and_slopes(&self, x: &SparseVector) -> (f64, Vec<f64>) {
        let data = &self.model.data;
        // The level is taken out of both sides first, which is exact where it matters.
        let (mut slopes, mut centred) = (vec![0.0; data.rows()], x.clone());
        if let Some(intercept) = data.intercept() {
            centred.set(intercept, x.get(intercept) - self.level);
        }
        data.operator().apply(&centred, &mut slopes);
        let mut value = self.model.penalty(x);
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
        let terms: f64 = x.iter().map(|(j, entry)| (entry - origin(j)).abs() * self.norms[j]).sum();
        PREDICTOR_ROUNDING * (self.constant.sqrt() + terms)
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
        self.norms.len()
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
        Some(self.model.curvature(2.0).block(indices))
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(self.model.lipschitz(2.0))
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
        ((self.model.data.rows() + 100) * (size + 4) * (size + 4)) as f64
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn scales(&self) -> Option<&[f64]> {
        Some(&self.norms)
    }

    fn intercept(&self) -> Option<usize> {
        self.model.data.intercept()
    }

    fn resolution(&self) -> Resolution {
        let fitted = Resolution::of_squares(RESIDUAL_ROUNDING * self.constant.sqrt());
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
        _: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(GramCoordinates::new(self, x))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        Box::new(Guarded::new(self, scope, GramSearch::new(self, scope)))
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        Box::new(Guarded::new(self, scope, ConstrainedSearch::new(self, scope)))
    }
}

impl ScaledQuadratic for LeastSquares<'_> {
    fn norms(&self) -> &[f64] {
        &self.norms
    }

    fn origin(&self) -> SparseVector {
        SparseVector::on_support(self.dimension(), self.intercept().as_slice(), &[self.level])
    }

    fn linear(&self) -> &[f64] {
        &self.linear
    }

    fn constant(&self) -> f64 {
        self.constant
    }

    fn column(&self, index: usize, upcoming: &mut dyn FnMut(usize) -> Vec<usize>) -> Arc<[f64]> {
        self.gram.column(index, upcoming)
    }

    fn most_held(&self) -> usize {
        self.gram.capacity().max((8 << 20) / self.dimension())
    }

    fn product(&self, indices: &[usize], coefficients: &[f64]) -> Vec<f64> {
        self.gram.product(indices, coefficients)
    }

    fn block(&self, indices: &[usize]) -> Vec<f64> {
        let data = &self.model.data;
        if sparse_linalg::is_bulky(data.operator(), indices.len()) {
            return self.gram.block(indices);
        }
        let mut block = weighted_gram(&data.columns_at(indices), data.weights());
        for (row, &i) in block.chunks_exact_mut(indices.len()).zip(indices) {
            for (entry, &j) in row.iter_mut().zip(indices) {
                let norms = self.norms[i] * self.norms[j];
                // The norms include the ridge, which fills the diagonal up to one.
                *entry = if norms == 0.0 {
                    0.0
                } else if i == j {
                    1.0
                } else {
                    *entry / norms
                };
            }
        }
        block
    }

    fn accurate_search<'s>(&'s self, scope: &Scope) -> Option<Box<dyn SupportSearch + 's>> {
        let widest = scope.free().iter().map(|unit| scope.members(unit).len()).max().unwrap_or(0);
        let size =
            (scope.kept().len() + (scope.sparsity() + 1) * widest).min(self.model.data.rows());
        let scope = scope.with_bounds_needed();
        let search = || RefitSearch::new(self, OrthogonalBounds::new(self, &scope), &scope);
        self.can_factorize(size.min(self.dimension()), &scope).then(|| Box::new(search()) as _)
    }

    fn group_cache(&self) -> Option<&GroupCache> {
        Some(&self.groups)
    }

    fn column_work(&self) -> f64 {
        // The block kernel does its arithmetic several times faster than the searches do theirs.
        0.25 * (self.model.data.rows() * self.dimension()) as f64
    }
}
