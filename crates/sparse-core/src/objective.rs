//! The function to minimise.

use dyn_clone::DynClone;

use crate::relaxation::Convexity;
use crate::{
    Constraint, CoordinateSearch, Data, Fit, Resolution, Scope, SparseVector, SupportSearch,
    optimizers, resolution,
};

/// A differentiable function f: ℝⁿ → ℝ.
///
/// The first two methods are enough for every general solver and for the certificate. Each of the
/// others has a correct default, and is overridden for speed or to let the certificate prove more.
pub trait Objective: DynClone + Send + Sync {
    /// n.
    fn dimension(&self) -> usize;

    /// Returns f(x) and overwrites `gradient` with ∇f(x).
    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64;

    /// f(x) alone.
    fn value(&self, x: &SparseVector) -> f64 {
        self.value_and_gradient(&x.to_dense(), &mut vec![0.0; self.dimension()])
    }

    /// Returns f(x) and writes at least the entries of ∇f(x) at `indices` to their places in `gradient`. Refits need no
    /// others, which matters where each entry costs an evaluation.
    fn value_and_partials(&self, x: &[f64], _indices: &[usize], gradient: &mut [f64]) -> f64 {
        self.value_and_gradient(x, gradient)
    }

    /// The block of the Hessian at `x` whose rows and columns are `indices`, row after row.
    fn hessian(&self, _x: &SparseVector, _indices: &[usize]) -> Option<Vec<f64>> {
        None
    }

    /// dᵀ∇²f(x)d, the second derivative of f at `x` along the `direction` d. Step lengths rest on it.
    fn curvature(&self, x: &SparseVector, direction: &SparseVector) -> Option<f64> {
        let (block, values) = (self.hessian(x, direction.support())?, direction.values());
        let products = values.iter().flat_map(|a| values.iter().map(move |b| a * b));
        Some(block.iter().zip(products).map(|(entry, product)| entry * product).sum())
    }

    /// The number of adjacent coordinates that make one entry of the unknown, such as 2 for a complex number. They
    /// enter the support together and count as one, and a constraint that names one of them means all.
    fn entry_width(&self) -> usize {
        1
    }

    /// Whether f is known to be convex. Only then does a local search prove anything.
    fn is_convex(&self) -> bool {
        false
    }

    /// Whether every refit finds the global minimum on its support, as that of a convex f does.
    #[doc(hidden)]
    fn has_global_refits(&self) -> bool {
        self.is_convex()
    }

    /// Whether f is a convex quadratic whose [`hessian`](Self::hessian) is given. Branch and bound then
    /// needs no refits.
    fn is_quadratic(&self) -> bool {
        false
    }

    /// A number that f never goes below.
    fn lower_bound(&self) -> Option<f64> {
        None
    }

    /// A modulus σ > 0 of strong convexity: f(x) − (σ/2)‖x‖² is convex, where the norm leaves out the
    /// [intercepts](Self::intercepts). A convex function plus the ridge λ‖x‖² has σ = 2λ.
    ///
    /// It gives every answer a lower bound, and branch and bound a relaxation that works on thousands of indices.
    fn strong_convexity(&self) -> Option<f64> {
        None
    }

    /// The strong convexity that can be established within `budget` arithmetic operations.
    #[doc(hidden)]
    fn convexity(&self, _scope: &Scope, _budget: f64) -> Option<Convexity<'_>> {
        Convexity::stated_by(self)
    }

    /// L(f), a Lipschitz constant of the gradient.
    fn lipschitz(&self) -> Option<f64> {
        None
    }

    /// L₂(f), a Lipschitz constant of the gradient within every pair of coordinates.
    fn pair_lipschitz(&self) -> Option<f64> {
        self.lipschitz()
    }

    /// How strongly each coordinate acts on f: for a linear model, the norms of the columns.
    /// Solvers that divide the gradient by these do not depend on the units of a column. On a large implicit matrix
    /// they may be estimates.
    fn scales(&self) -> Option<&[f64]> {
        None
    }

    /// The coordinate that is an intercept. Solvers treat it as a kept index.
    fn intercept(&self) -> Option<usize> {
        None
    }

    /// All coordinates that are always fitted and that no ridge penalises: the [intercept](Self::intercept), one
    /// for each of several outputs, or the thresholds of an ordinal model.
    fn intercepts(&self) -> Vec<usize> {
        self.intercept().into_iter().collect()
    }

    /// What a regression estimates at `x` besides its coefficients, such as thresholds or a dispersion.
    fn parameters(&self, _x: &SparseVector) -> Vec<f64> {
        Vec::new()
    }

    /// What the objective itself demands of x, which is merged into every constraint on it: groups of
    /// coordinates that enter together, and any kept indices or bounds. The sparsity is not used.
    ///
    /// A declared group is kept, excluded or grouped as a whole when the caller names one of its members.
    fn structure(&self) -> Constraint {
        Constraint::default()
    }

    /// Whether f falls to its infimum as `x` is scaled up, without ever reaching it. A run ends
    /// there with [`Status::Separable`](crate::Status::Separable).
    fn separates(&self, _x: &SparseVector) -> bool {
        false
    }

    /// A and b, if f is exactly the sum of the squared residuals b − Ax, times their weights.
    fn linear_system(&self) -> Option<&Data<'_>> {
        None
    }

    /// How a regression's linear predictor turns into a prediction.
    fn link(&self) -> Link {
        Link::Identity
    }

    /// Whether f is a negative log-likelihood with no unknown scale. Information criteria then use it as it is.
    fn is_likelihood(&self) -> bool {
        false
    }

    /// f as a function of the coordinates at `indices` alone, if that is cheaper to evaluate. Refits within
    /// bounds use it.
    fn restricted(&self, _indices: &[usize]) -> Option<Box<dyn Objective + '_>> {
        None
    }

    /// The rounding error to expect in values of f. A solver takes no step that gains less.
    fn resolution(&self) -> Resolution {
        Resolution::guessed_for(self)
    }

    /// The rounding error in `value`, which is the computed f(x). Proofs allow for it. It is far above the
    /// [resolution](Self::resolution) where large entries of `x` cancel.
    ///
    /// The default measures it with a few evaluations near `x`.
    fn rounding(&self, x: &SparseVector, value: f64) -> f64 {
        resolution::measured_rounding(self, x, value)
    }

    /// Where to start when the caller gives no start. It is projected onto the feasible set.
    /// Solvers that build a support index by index start from zero instead.
    fn start(&self, _sparsity: usize) -> SparseVector {
        SparseVector::zeros(self.dimension())
    }

    /// A promising point from a global method of the objective's own, and the work done, which stays within `budget`. The
    /// method sets out from `noise`, a random vector of n entries.
    #[doc(hidden)]
    fn explore(&self, _noise: &[f64], _scope: &Scope, _budget: f64) -> Option<(SparseVector, f64)> {
        None
    }

    /// Minimises f over the vectors that are zero outside `support`, from the entries of `start`
    /// there. Of indices that depend on each other, the earlier in `support` should be preferred.
    ///
    /// The default is Newton's method where there is a Hessian, and L-BFGS where there is none. Where the
    /// scope [needs bounds](Scope::needs_bounds), it then proves one from tangent planes.
    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        optimizers::refit(self, support, start, scope)
    }

    /// Roughly how many arithmetic operations a refit of `size` indices takes. Search budgets count these.
    ///
    /// The default suits a gradient that costs as much as that of a model with 100 rows.
    fn refit_work(&self, size: usize) -> f64 {
        (10 + 3 * size) as f64 * 400.0 * (self.dimension() + 10) as f64
    }

    /// Roughly how many arithmetic operations the value and the gradient take.
    #[doc(hidden)]
    fn gradient_work(&self) -> f64 {
        self.refit_work(0) / 10.0
    }

    /// The arithmetic of one product, if f rests on an implicit matrix that is too large to read column by column.
    #[doc(hidden)]
    fn product_work(&self) -> Option<f64> {
        None
    }

    /// Where there is such a matrix, roughly the arithmetic that a support search takes to fill a support and scan
    /// its exchanges, set-up included.
    #[doc(hidden)]
    fn search_work(&self, _scope: &Scope) -> f64 {
        0.0
    }

    /// A lower bound on each diagonal entry of the Hessian, where that costs less than the entries one by one.
    #[doc(hidden)]
    fn curvature_floors(&self, _x: &SparseVector) -> Option<Vec<f64>> {
        None
    }

    /// Computes and keeps what `need` names, unless `scope` is interrupted first. The method that returns it
    /// would not look at the limits.
    #[doc(hidden)]
    fn prepare(&self, _need: Need, _scope: &Scope) {}

    /// The number of observations, if f is a sum over them. As many columns fit them exactly.
    #[doc(hidden)]
    fn observations(&self) -> Option<usize> {
        None
    }

    /// For the conformance check: each method of a part of f whose claim is false, with the evidence.
    #[doc(hidden)]
    fn false_claims(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// Working state for moves of one coordinate, placed at `x`.
    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(optimizers::LineSearches::new(self, x, scope))
    }

    /// As [`coordinate_search`](Self::coordinate_search), for moves of one whole [entry](Self::entry_width).
    #[doc(hidden)]
    fn entry_search<'s>(
        &'s self,
        _x: &SparseVector,
        _scope: &Scope,
    ) -> Option<Box<dyn CoordinateSearch + 's>> {
        None
    }

    /// Working state for changes of the support, placed at the empty one. `scope` has no groups and no bounds.
    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        optimizers::support_search(self, scope)
    }

    /// As [`support_search`](Self::support_search), for a `scope` that has groups or bounds. Its moves and its
    /// support name a group by its leader, and its point is the minimiser within the bounds.
    fn constrained_support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        optimizers::support_search(self, scope)
    }
}

dyn_clone::clone_trait_object!(Objective);

/// A fact about an objective that can take many products to find.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// Its [scales](Objective::scales).
    Scales,
    /// Its [Lipschitz constant](Objective::lipschitz).
    Lipschitz,
}

/// The link between the linear predictor η and the mean of the response.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Link {
    /// The mean is η.
    Identity,
    /// The mean is e^η.
    Log,
    /// The mean is the probability 1/(1 + e^−η) of class 1.
    Logit,
    /// Class k has a predictor ηₖ of its own, and a probability in proportion to its exponential.
    Softmax,
    /// The probability of level k or a lower one is 1/(1 + e^(η − θₖ)), for the thresholds θ.
    CumulativeLogit,
    /// The hazard is e^η times that of a baseline.
    LogHazard,
}

impl Link {
    /// The mean at `eta`. A link that has no single mean gives η itself.
    pub fn mean(self, eta: f64) -> f64 {
        match self {
            Self::Identity | Self::Softmax | Self::CumulativeLogit | Self::LogHazard => eta,
            Self::Log => eta.exp(),
            Self::Logit => 1.0 / (1.0 + (-eta).exp()),
        }
    }
}
