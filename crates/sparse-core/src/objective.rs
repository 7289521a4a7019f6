//! The function to minimise.

use dyn_clone::DynClone;

use crate::{
    Constraint, CoordinateSearch, Data, Resolution, Scope, SparseVector, Status, SupportSearch,
    optimizers,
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

    /// The block of the Hessian at `x` whose rows and columns are `indices`, row after row.
    fn hessian(&self, _x: &SparseVector, _indices: &[usize]) -> Option<Vec<f64>> {
        None
    }

    /// Whether f is known to be convex. Only then does a local search prove anything.
    fn is_convex(&self) -> bool {
        false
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

    /// L(f), a Lipschitz constant of the gradient.
    fn lipschitz(&self) -> Option<f64> {
        None
    }

    /// L₂(f), a Lipschitz constant of the gradient within every pair of coordinates.
    fn pair_lipschitz(&self) -> Option<f64> {
        self.lipschitz()
    }

    /// How strongly each coordinate acts on f: for a linear model, the norms of the columns.
    /// Solvers that divide the gradient by these do not depend on the units of a column.
    fn scales(&self) -> Option<&[f64]> {
        None
    }

    /// The coordinate that is an intercept. Solvers treat it as a kept index.
    fn intercept(&self) -> Option<usize> {
        None
    }

    /// What the objective itself demands of x, which is merged into every constraint on it: groups of
    /// coordinates that enter together, and any kept indices or bounds. The sparsity is not used.
    ///
    /// A declared group is kept, excluded or grouped as a whole when the caller names one of its members.
    fn structure(&self) -> Constraint {
        Constraint::default()
    }

    /// Whether f falls to its infimum as `x` is scaled up, without ever reaching it. A run ends
    /// there with [`Status::Separable`].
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

    /// The rounding error to expect in values of f.
    fn resolution(&self) -> Resolution {
        Resolution::of_sum(self.value(&SparseVector::zeros(self.dimension())))
    }

    /// Where to start when the caller gives no start. It is projected onto the feasible set.
    /// Solvers that build a support index by index start from zero instead.
    fn start(&self, _sparsity: usize) -> SparseVector {
        SparseVector::zeros(self.dimension())
    }

    /// Minimises f over the vectors that are zero outside `support`, from the entries of `start`
    /// there. Of indices that depend on each other, the earlier in `support` should be preferred.
    ///
    /// The default is Newton's method where there is a Hessian, and L-BFGS where there is none.
    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        optimizers::refit(self, support, start, scope)
    }

    /// Roughly how many arithmetic operations a refit of `size` indices takes. Search budgets count these.
    ///
    /// The default suits a gradient that costs as much as that of a model with 100 rows.
    fn refit_work(&self, size: usize) -> f64 {
        (10 + 3 * size) as f64 * 400.0 * (self.dimension() + 10) as f64
    }

    /// Working state for moves of one coordinate, placed at `x`.
    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(optimizers::LineSearches::new(self, x, scope))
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

/// The outcome of minimising f on a fixed support.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The best point found.
    pub x: SparseVector,
    /// f(x).
    pub value: f64,
    /// [`Status::Converged`], or why `x` may be no minimiser.
    pub status: Status,
}

impl Fit {
    /// A fit from its parts.
    pub fn new(x: SparseVector, value: f64, status: Status) -> Self {
        Self { x, value, status }
    }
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
}

impl Link {
    /// The mean at `eta`.
    pub fn mean(self, eta: f64) -> f64 {
        match self {
            Self::Identity => eta,
            Self::Log => eta.exp(),
            Self::Logit => 1.0 / (1.0 + (-eta).exp()),
        }
    }
}
