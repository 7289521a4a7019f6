//! The function to minimise.

use dyn_clone::DynClone;

use crate::tolerance::{ROUNDING_PROBE, ROUNDING_SAFETY, SUM_ROUNDING};
use crate::{
    Constraint, CoordinateSearch, Data, Fit, Link, Resolution, Scope, SparseVector, SupportSearch,
    optimizers,
};

/// A differentiable function f: ℝⁿ → ℝ.
///
/// The first two methods are enough for every general solver and for the certificate. Each of the
/// others has a correct default, and is overridden for speed or to let the certificate prove more.
pub trait Objective: AsObjective + DynClone + Send + Sync {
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

    /// A stand-in for the [Hessian](Self::hessian) on `indices` that serves for long steps, as one block for each coordinate of an
    /// [entry](Self::entry_width). `indices` hold whole entries. `None` if there is none, or if `scope` is interrupted. This method is
    /// internal to Sparsefit's own crates, and may change in any release.
    fn working_hessians(
        &self,
        x: &SparseVector,
        indices: &[usize],
        _scope: &Scope,
    ) -> Option<Vec<Vec<f64>>> {
        let applies = self.is_convex() && self.entry_width() == 1;
        Some(vec![applies.then(|| self.hessian(x, indices))??])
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

    /// Whether every [refit](Self::refit) finds the global minimum on its support, as that of a convex f does. An f
    /// that is not convex may say so too, as a principal component does. Scans of its moves are then conclusive, and
    /// branch and bound applies.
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

    /// f without its ridge where each row is fitted by itself. The choice of a size measures a fit's distance from
    /// this value. Unlike the [lower bound](Self::lower_bound) it may be an estimate, since no proof rests on it.
    fn saturated_value(&self) -> Option<f64> {
        self.lower_bound()
    }

    /// A modulus σ > 0 of strong convexity: f(x) − (σ/2)‖x‖² is convex, where the norm leaves out the
    /// [intercepts](Self::intercepts) and the [unshrunk](Self::unshrunk) coordinates. A convex function plus the ridge λ‖x‖² has σ = 2λ.
    ///
    /// It gives every answer a lower bound, and branch and bound a relaxation that works on thousands of indices.
    fn strong_convexity(&self) -> Option<f64> {
        None
    }

    /// The strong convexity that can be established within `budget` arithmetic operations. The default is what
    /// [`strong_convexity`](Self::strong_convexity) states. This method is internal to Sparsefit's own crates, and may
    /// change in any release.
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

    /// The coordinates that its ridge spares because the [data asks for that](Data::unshrunk), ascending. A regression with such
    /// columns needs an objective that lists them here.
    fn unshrunk(&self) -> Vec<usize> {
        Vec::new()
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

    /// How a regression's linear predictor turns into a prediction. A fit asks this and
    /// [`is_likelihood`](Self::is_likelihood) only of an objective that is registered with no [family](crate::family).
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
        measured_rounding(self.as_objective(), x, value)
    }

    /// Where to start when the caller gives no start. It is projected onto the feasible set.
    /// Solvers that build a support index by index start from zero instead.
    fn start(&self, _sparsity: usize) -> SparseVector {
        SparseVector::zeros(self.dimension())
    }

    /// A promising start from a global method of the objective's own, and the arithmetic operations that it took, which
    /// stay within `budget`. The method sets out from `noise`, a random vector of n entries between −1 and 1. The
    /// solver `auto` refits on the support of such a point, and searches on from there.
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

    /// Calls `refit` with each index below `count`. An objective whose refits leave threads idle runs them side by side. This
    /// method is internal to Sparsefit's own crates, and may change in any release.
    fn for_each_refit(&self, count: usize, refit: &(dyn Fn(usize) + Sync)) {
        (0..count).for_each(refit);
    }

    /// Roughly how many arithmetic operations a refit of `size` indices takes. Search budgets count these.
    ///
    /// The default suits a gradient that costs as much as that of a model with 100 rows.
    fn refit_work(&self, size: usize) -> f64 {
        (10 + 3 * size) as f64 * 400.0 * (self.dimension() + 10) as f64
    }

    /// Roughly how many arithmetic operations the value and the gradient take. The default is a tenth of the [work of a
    /// refit](Self::refit_work) of no indices.
    fn gradient_work(&self) -> f64 {
        self.refit_work(0) / 10.0
    }

    /// The arithmetic operations of one product, if f rests on an implicit matrix that is too large to read column by
    /// column. Solvers then prefer methods that take only gradients.
    fn product_work(&self) -> Option<f64> {
        None
    }

    /// Where there is [such a matrix](Self::product_work), roughly the arithmetic that a support search takes to fill a
    /// support and scan its exchanges, set-up included. `auto` and the certificate leave out a search that exceeds
    /// their budget.
    fn search_work(&self, _scope: &Scope) -> f64 {
        0.0
    }

    /// The memory that searches will take, beyond a few vectors for the rows and the columns. This method is internal to
    /// Sparsefit's own crates, and may change in any release.
    fn memory(&self) -> Memory {
        Memory::default()
    }

    /// A lower bound on each diagonal entry of the Hessian at `x`, where that costs less than the entries one by one.
    /// The certificate uses them to tell that a slope is negligible.
    fn curvature_floors(&self, _x: &SparseVector) -> Option<Vec<f64>> {
        None
    }

    /// Computes and keeps what `need` names, unless `scope` is interrupted first. An objective overrides this if that
    /// fact takes long to find, since the method that returns it cannot look at the limits of a run.
    fn prepare(&self, _need: Need, _scope: &Scope) {}

    /// The number of observations, if f is a sum over them. A support with that many indices is taken to fit them
    /// exactly, so no lower bound is sought from it.
    fn observations(&self) -> Option<usize> {
        None
    }

    /// Whether f is its ridge plus a term for each row that depends on no other row. A cross-validation then scores a fit
    /// without reading its training rows.
    fn has_independent_rows(&self) -> bool {
        false
    }

    /// Each row's part of f at `x`, which is its weight times the derivative of f with respect to that weight. Where rows are
    /// independent, it is the row's weighted loss. Sandwich errors rest on it, and without it they build f again for each row.
    fn row_parts(&self, _x: &SparseVector) -> Option<Vec<f64>> {
        None
    }

    /// Faults that the objective finds in its own parts, such as a loss whose slope disagrees with its value. Each is
    /// the name of a method and a sentence of evidence, and the [conformance check](crate::conformance::check) reports
    /// them beside its own.
    fn false_claims(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// Working state for moves of one coordinate, placed at `x`.
    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        scope: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(optimizers::LineSearches::new(self.as_objective(), x, scope))
    }

    /// As [`coordinate_search`](Self::coordinate_search), for moves of one whole [entry](Self::entry_width). The
    /// default is `None`, and a coordinate method then refuses an objective whose entries have several coordinates.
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

/// Lets code that is generic in an objective, which may be a trait object already, call code that takes one. Every objective has it.
pub trait AsObjective {
    /// It as a trait object.
    fn as_objective(&self) -> &dyn Objective;
}

impl<O: Objective> AsObjective for O {
    fn as_objective(&self) -> &dyn Objective {
        self
    }
}

/// A fact about an objective that can take many products to find, and that a solver asks it to
/// [prepare](Objective::prepare).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// Its [scales](Objective::scales).
    Scales,
    /// Its [Lipschitz constant](Objective::lipschitz).
    Lipschitz,
}

/// Roughly the bytes that the searches of an objective take.
#[derive(Clone, Copy, Default)]
pub struct Memory {
    /// The caches that all searches share, when they are full.
    pub caches: f64,
    /// The working state of one search.
    pub per_search: f64,
}

/// What is known of the strong convexity of f.
pub struct Convexity<'a> {
    /// σⱼ for each coordinate. It may be 0 where there is no ridge, and where a coordinate has no effect on f.
    pub moduli: Vec<f64>,
    /// The same function as f, in a form that is cheaper to evaluate and may be less accurate.
    pub stand_in: Option<Box<dyn Objective + 'a>>,
    /// Roughly the minimiser of f with no constraint, if that came cheaply.
    pub minimizer: Option<SparseVector>,
}

impl Convexity<'_> {
    /// The modulus that `objective` states.
    pub fn stated_by<O: Objective + ?Sized>(objective: &O) -> Option<Self> {
        let modulus = objective.strong_convexity().filter(|m| *m > 0.0 && m.is_finite())?;
        let mut moduli = vec![modulus; objective.dimension()];
        objective
            .intercepts()
            .into_iter()
            .chain(objective.unshrunk())
            .for_each(|j| moduli[j] = 0.0);
        Some(Self { moduli, stand_in: None, minimizer: None })
    }
}

impl Fit {
    /// What a refit on `support` hands back if `scope` is interrupted, which is its `start`. This method is internal to
    /// Sparsefit's own crates, and may change in any release.
    pub fn if_interrupted<O: Objective + ?Sized>(
        objective: &O,
        support: &[usize],
        start: &SparseVector,
        scope: &Scope,
    ) -> Option<Self> {
        let (status, x) = (scope.interruption()?, start.restricted_to(support));
        let value = objective.value(&x);
        Some(Self::new(x, value, status))
    }

    /// The work that the refit counted, or else the objective's [estimate](Objective::refit_work) for `size` indices.
    pub fn work_or_estimate<O: Objective + ?Sized>(&self, objective: &O, size: usize) -> f64 {
        self.work.unwrap_or_else(|| objective.refit_work(size))
    }
}

impl Resolution {
    /// The default of [`Objective::resolution`], which is a guess from f(0).
    pub fn guessed_for<O: Objective + ?Sized>(objective: &O) -> Self {
        let value = objective.value(&SparseVector::zeros(objective.dimension()));
        Self::of_sum(value).guessed_from_origin(value)
    }
}

/// The points near x at which the rounding error is measured.
const SAMPLES: usize = 4;

/// The default of [`Objective::rounding`], which perturbs x by a tiny share and looks at two things.
///
/// - Over so short a step the trapezoid rule is exact. What it fails to explain of the change in f is rounding
///   error (compare Moré and Wild, *Estimating computational noise*, SIAM Journal on Scientific Computing 33, 2011).
/// - The curvature along the step says how large the terms are that cancel in a residual. Their rounding
///   errors need not change over the step, and so may not show in the first figure.
fn measured_rounding(objective: &dyn Objective, x: &SparseVector, value: f64) -> f64 {
    let evaluate = |point: &[f64]| {
        let mut gradient = vec![0.0; point.len()];
        (objective.value_and_gradient(point, &mut gradient), gradient)
    };
    let (centre, mut noise, mut curvature) = (evaluate(&x.to_dense()), 0.0_f64, 0.0_f64);
    for sample in 1..=SAMPLES {
        let mut moved = x.to_dense();
        for (k, &j) in x.support().iter().enumerate() {
            // The sines serve as fixed numbers with no pattern.
            moved[j] *= 1.0 + ROUNDING_PROBE * ((sample * (k + 2) * (k + sample)) as f64).sin();
        }
        let (other, gradient) = evaluate(&moved);
        let along = |slopes: &[f64]| x.iter().map(|(j, x)| slopes[j] * (moved[j] - x)).sum::<f64>();
        let (before, after) = (along(&centre.1), along(&gradient));
        noise = noise.max((other - centre.0 - 0.5 * (before + after)).abs());
        curvature = curvature.max(0.5 * (after - before));
    }
    let residual_error = f64::EPSILON / ROUNDING_PROBE * curvature.sqrt();
    let excess = objective.lower_bound().map_or(value, |bound| value - bound);
    let stated = Some(objective.resolution()).filter(|stated| stated.origin().is_none());
    let measured = Resolution::of_squares(residual_error).at(excess.abs().min(value.abs()))
        + ROUNDING_SAFETY * noise
        + SUM_ROUNDING * value.abs();
    measured.max(stated.map_or(0.0, |stated| stated.at(value)))
}

/// The [scale](Objective::scales) of one coordinate, or 1 if `objective` states none.
pub(crate) fn scale_of(objective: &dyn Objective, index: usize) -> f64 {
    objective.scales().map_or(1.0, |scales| scales[index])
}
