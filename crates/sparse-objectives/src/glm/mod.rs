//! Generalised linear models: a sum of losses of a linear predictor.
//!
//! Every change of the support needs a refit by Newton's method, so the search spends its effort on avoiding
//! refits. A quadratic model at the current fit proposes a few moves (`shortlist.rs`), a lower bound discards
//! those that cannot win (`screen.rs`), and the rest are refitted (`refit.rs`). A duality gap shows that a refit
//! has reached its minimum (`duality.rs`). With many rows, or rows on other machines, sums over blocks of them take over
//! (`blockwise`).

#[doc(hidden)]
pub mod blockwise;
mod claims;
mod coordinates;
mod duality;
pub(crate) mod elementary;
mod expansion;
mod loss;
mod losses;
mod neighbours;
mod pool;
mod proposals;
mod refit;
mod rounding;
mod screen;
mod self_concordance;
mod separation;
mod settings;
mod shortlist;
mod terms;
mod trust;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

pub(crate) use expansion::WorkingRows;
pub use loss::Loss;
pub use losses::{Binomial, Gamma, Huber, Logistic, Poisson};
use neighbours::Neighbours;
pub(crate) use pool::{POOL_SIZE, Pool};
pub(crate) use refit::{Conditioning, independent};
pub use settings::GlmSettings;
use sparse_core::optimizers::{RefitSearch, is_refit_by_products, refit_by_products};
use sparse_core::{
    CoordinateSearch, Data, Error, Fit, Link, Need, Objective, Resolution, Result, Scope, Settings,
    SparseVector, SupportSearch,
};
use sparse_linalg::Sketch;
use sparse_linalg::diagnostics::{Budget, Gram};
use sparse_linalg::kernels::vectorized;
use terms::Terms;

use crate::linear::{LinearModel, PRODUCTS_PER_INDEX};
use crate::stability::{Stability, StableHessian, pair_lipschitz};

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
    pub(crate) neighbours: Neighbours<'a>,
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

impl<'a, L: Loss + Settings> Glm<'a, L> {
    /// The model of `loss`, with no ridge.
    ///
    /// # Errors
    /// As [`with_settings`](Self::with_settings).
    pub fn new(data: &Data<'a>, loss: L) -> Result<Self> {
        Self::with_settings(data, &GlmSettings::new(loss))
    }

    /// The model with `settings`.
    ///
    /// # Errors
    /// A setting is invalid, a response is none that the loss takes, or there is one class only.
    pub fn with_settings(data: &Data<'a>, settings: &GlmSettings<L>) -> Result<Self> {
        settings.validate()?;
        data.require_plain_entries("a generalised linear model")?;
        data.require_no_other_sides("a generalised linear model", &[])?;
        let loss = settings.loss.clone();
        check_responses(&loss, data)?;
        let rows =
            || data.response().iter().zip(data.weights()).filter(|(_, weight)| **weight > 0.0);
        let model = LinearModel::new(data, settings.ridge)?;
        let magnitude = rows().map(|(&y, weight)| weight * loss.magnitude(y)).sum();
        let at_zero = |row: usize| {
            let (weight, eta) =
                (data.weights()[row], data.offset().map_or(0.0, |known| known[row]));
            if weight > 0.0 { weight * loss.value(data.response()[row], eta) } else { 0.0 }
        };
        Ok(Self {
            value_at_zero: (0..data.rows()).map(at_zero).sum(),
            caches: Caches::new(&model),
            model,
            lower_bound: rows().map(|(&y, weight)| Some(weight * loss.infimum(y)?)).sum(),
            magnitude,
            resolution: rounding::resolution(&loss, data, magnitude),
            loss,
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
        let floor = match (self.loss.is_convex(), self.intercept()) {
            (false, _) => f64::NEG_INFINITY,
            (true, Some(_)) => 0.0,
            (true, None) => 2.0 * self.model.ridge,
        };
        let ceiling = self.loss.curvature_bound().map(|bound| self.model.curvature(bound));
        Stability::between(&at_zero, floor, ceiling.as_ref(), order, budget)
    }
}

impl<L: Loss> Objective for Glm<'_, L> {
    fn dimension(&self) -> usize {
        self.model.data.columns()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let x = SparseVector::from_dense(x);
        let terms = self.terms(&self.model.predict(&x));
        self.model.gradient(&x, &terms.slopes, gradient);
        terms.sum + self.model.penalty(&x)
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.terms(&self.model.predict(x)).sum + self.model.penalty(x)
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        let curvatures = self.terms(&self.model.predict(x)).curvatures;
        Some(self.model.hessian(indices, &self.model.columns.at(indices), &curvatures))
    }

    fn curvature(&self, x: &SparseVector, direction: &SparseVector) -> Option<f64> {
        let curvatures = self.terms(&self.model.predict(x)).curvatures;
        Some(self.model.curvature_along(direction, &curvatures))
    }

    fn curvature_floors(&self, x: &SparseVector) -> Option<Vec<f64>> {
        (self.product_work().is_some() && self.loss.is_convex())
            .then(|| self.model.curvature_floors(&self.terms(&self.model.predict(x)).curvatures))
    }

    fn product_work(&self) -> Option<f64> {
        self.model.product_work
    }

    /// Each addition and each removal that a scan tries takes a gradient and a few refits.
    fn search_work(&self, scope: &Scope) -> f64 {
        let (size, columns) = (scope.sparsity() + scope.kept().len(), self.dimension() as f64);
        // A certificate also reads every column for each entry that it might zero.
        let products = if scope.needs_bounds() { columns } else { PRODUCTS_PER_INDEX };
        let work = |product: f64| (size + 1) as f64 * (products * product + self.refit_work(size));
        self.product_work().map_or(0.0, work)
    }

    fn prepare(&self, need: Need, scope: &Scope) {
        let is_interrupted = || scope.is_interrupted();
        match (need, self.loss.curvature_bound()) {
            (Need::Scales, _) => drop(self.model.find_scales(&is_interrupted)),
            (_, Some(bound)) => drop(self.model.lipschitz(bound, &is_interrupted)),
            (_, None) => {}
        }
    }

    fn is_convex(&self) -> bool {
        self.loss.is_convex()
    }

    fn lower_bound(&self) -> Option<f64> {
        self.lower_bound
    }

    fn lipschitz(&self) -> Option<f64> {
        self.model.lipschitz(self.loss.curvature_bound()?, &|| false)
    }

    fn pair_lipschitz(&self) -> Option<f64> {
        self.loss.curvature_bound().map(|bound| pair_lipschitz(&self.model.curvature(bound)))
    }

    fn scales(&self) -> Option<&[f64]> {
        Some(self.model.scales())
    }

    fn intercept(&self) -> Option<usize> {
        self.model.data.intercept()
    }

    fn link(&self) -> Link {
        self.loss.link()
    }

    fn is_likelihood(&self) -> bool {
        self.loss.is_likelihood()
    }

    fn restricted(&self, indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        let model = LinearModel::new(&self.model.restricted(indices)?, self.model.ridge).ok()?;
        Some(Box::new(Glm { caches: Caches::new(&model), model, loss: self.loss.clone(), ..*self }))
    }

    fn separates(&self, x: &SparseVector) -> bool {
        let all_recede =
            self.rows().all(|(y, weight)| weight == 0.0 || self.loss.recession(y) != 0.0);
        self.model.ridge == 0.0 && all_recede && { self.recedes_along(&self.model.image(x), -1.0) }
    }

    fn resolution(&self) -> Resolution {
        self.resolution
    }

    fn rounding(&self, x: &SparseVector, value: f64) -> f64 {
        let (base, terms) = (self.model.offsets(), self.terms(&self.model.predict(x)));
        let derivatives = [&terms.slopes[..], &terms.curvatures];
        if self.product_work().is_some() {
            // A transform spreads the terms of all columns evenly over the rows.
            let sizes = x.values().iter().zip(self.model.scales_at(x.support()));
            let total: f64 = sizes.map(|(entry, scale)| entry.abs() * scale).sum();
            let even = [vec![self.model.data.total_weight().sqrt().recip(); base.len()]];
            return self.rounding_at((&base, &[total], &even), derivatives, value);
        }
        let columns = self.model.columns.at(x.support());
        self.rounding_at((&base, x.values(), &columns), derivatives, value)
    }

    fn strong_convexity(&self) -> Option<f64> {
        self.model.modulus().filter(|_| self.loss.is_convex())
    }

    fn gradient_work(&self) -> f64 {
        self.model.pass_work() + 30.0 * self.model.data.rows() as f64
    }

    fn observations(&self) -> Option<usize> {
        Some(self.model.data.rows())
    }

    fn false_claims(&self) -> Vec<(&'static str, String)> {
        self.rows().filter_map(|(y, _)| claims::false_claim(&self.loss, y)).collect()
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        if is_refit_by_products(self, support, scope) {
            return refit_by_products(self, support, start, scope);
        }
        self.refit_by_blocks(support, start, scope)
            .unwrap_or_else(|| refit::refit(self, support, start, scope))
    }

    /// About four Newton steps, and two more for the preparation.
    fn refit_work(&self, size: usize) -> f64 {
        6.0 * self.step_work(size)
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(coordinates::Coordinates::new(self, x, scope))
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        self.prepare(Need::Scales, scope);
        self.search_by_blocks(scope).unwrap_or_else(|| {
            Box::new(RefitSearch::new(self, shortlist::QuadraticModel::new(self, scope), scope))
        })
    }

    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        self.support_search(scope)
    }
}
