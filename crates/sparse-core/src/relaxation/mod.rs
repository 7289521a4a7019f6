//! Lower bounds on f over all sparse vectors, from strong convexity.
//!
//! Let f − ½Σσⱼxⱼ² be convex. Then for any point w, sparse or not, and every y,
//!
//! f(y) ≥ f(w) + ∇f(w)ᵀ(y − w) + ½Σσⱼ(yⱼ − wⱼ)².
//!
//! The right side is a sum over coordinates, so its minimum over the sparse y has a closed form (`dual.rs`). That
//! is a lower bound for the price of one gradient. At a basic feasible w it equals f(w) exactly when the
//! stationarity level is at most σ, and so proves w optimal.
//!
//! Otherwise a better w gives a better bound. The best is the minimiser of the *perspective relaxation*, which
//! replaces σⱼxⱼ² by σⱼxⱼ²/zⱼ with 0 ≤ zⱼ ≤ 1 and Σzⱼ ≤ s (`proximal.rs`). For f = g(Ax) + λ‖x‖² the bound at w is that
//! relaxation's dual function at u = ∇g(Aw). The conjugate of g is known at such a u, so no loss has to state it.
//!
//! Source: Xie and Deng, *Scalable algorithms for the sparse ridge regression*, SIAM Journal on Optimization 30
//! (2020), and Liu, Shafiee and Lodi, *Scalable first-order method for certifying optimal k-sparse GLMs*, ICML 2025.
//!
//! This module is internal to Sparsefit's own crates, and may change in any release.

mod dual;
mod intercepts;
mod proximal;
mod working_set;

pub use dual::DualBound;
pub use working_set::Relaxed;

pub use crate::objective::Convexity;
use crate::projection::restrict;
use crate::{Objective, Scope, SparseVector};
/// The arithmetic of a bound for each coordinate, besides that of the gradient.
const COORDINATE_WORK: f64 = 30.0;
/// A relaxation that cannot reach the cutoff is solved to this share of its distance from it.
const ACCURACY: f64 = 0.1;
/// With at least this many observations for each index, the fit on all indices is a close bound and converges
/// quickly. It may then take this multiple of the budget.
const MANY_OBSERVATIONS: usize = 10;
const FULL_FIT_ALLOWANCE: f64 = 10.0;
/// A modulus that is likely to give a proof may take this multiple of the budget.
const LIKELY_PROOF_ALLOWANCE: f64 = 10.0;

/// The supports that hold the kept indices, the `fixed` units and at most `room` of the `open` ones. A unit is
/// an index or a group, named by its leader.
#[derive(Clone, Copy)]
pub struct Region<'r> {
    /// The units that every support holds.
    pub fixed: &'r [usize],
    /// The units that a support may hold, ascending.
    pub open: &'r [usize],
    /// How many of those it may hold.
    pub room: usize,
}

/// The perspective relaxation of one problem.
pub struct Relaxation<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    convexity: Convexity<'a>,
    /// Roughly the curvature of f along each coordinate, up to a common factor.
    curvatures: Vec<f64>,
    /// The intercepts, and the kept coordinates that have no ridge either, as far as they have an effect on f.
    intercepts: Vec<usize>,
}

impl<'a> Relaxation<'a> {
    /// `None` unless f is convex, and can be shown strongly so within `budget` arithmetic operations.
    pub fn new(objective: &'a dyn Objective, scope: &Scope, budget: f64) -> Option<Self> {
        let convexity = objective.convexity(scope, budget).filter(|_| objective.is_convex())?;
        let typical = convexity.moduli.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let curvature = |(j, &modulus): (usize, &f64)| {
            objective.scales().map_or(typical, |scales| scales[j] * scales[j]).max(modulus)
        };
        let curvatures = Vec::from_iter(convexity.moduli.iter().enumerate().map(curvature));
        let mut intercepts = objective.intercepts();
        for j in objective.unshrunk().into_iter().filter(|&j| convexity.moduli[j] == 0.0) {
            if scope.is_free(j) && curvatures[j] > 0.0 {
                // No parabola lies below f along it, so nothing bounds the supports that hold it.
                return None;
            }
            intercepts.extend(scope.kept().contains(&j).then_some(j));
        }
        intercepts.retain(|&j| curvatures[j] > 0.0);
        Some(Self { objective, scope: scope.clone(), convexity, curvatures, intercepts })
    }

    /// The same for a bound at `x`. It may spend more than `budget` on a modulus that is likely to prove `x` optimal.
    pub fn for_point(
        objective: &'a dyn Objective,
        scope: &Scope,
        x: &SparseVector,
        budget: f64,
    ) -> Option<Self> {
        Self::new(objective, scope, budget).or_else(|| {
            let larger =
                is_proof_likely(objective, scope, x)?.then_some(LIKELY_PROOF_ALLOWANCE * budget)?;
            Self::new(objective, scope, larger)
        })
    }

    /// The weight of the unit that `leader` leads in `w`: √Σσⱼwⱼ².
    pub fn weight(&self, leader: usize, w: &SparseVector) -> f64 {
        self.scope.group_norm(leader, |j| self.convexity.moduli[j].sqrt() * w.get(j))
    }

    /// The arithmetic of one whole gradient.
    pub fn gradient_work(&self) -> f64 {
        self.function().gradient_work() + COORDINATE_WORK * self.curvatures.len() as f64
    }

    /// f, in its cheapest form.
    fn function(&self) -> &dyn Objective {
        self.convexity.stand_in.as_deref().unwrap_or(self.objective)
    }

    /// The open units of `region` at which `w` is not zero.
    fn used(&self, region: Region<'_>, w: &SparseVector) -> Vec<usize> {
        let mut units = self.scope.counted(w.support());
        units.retain(|unit| region.open.binary_search(unit).is_ok());
        units
    }

    /// `w` moved into the bounds, and without its entries outside `region`.
    fn within(&self, region: Region<'_>, w: &SparseVector) -> SparseVector {
        let indices = self.scope.with_kept(&[region.fixed, &self.used(region, w)].concat());
        let mut dense = w.to_dense();
        indices.iter().for_each(|&j| dense[j] = self.scope.clamp(j, dense[j]));
        restrict(&dense, &indices)
    }
}

/// Whether the modulus of a quadratic on a tall matrix may prove `x` optimal. It is taken to be that of independent columns,
/// which is 2(1 − √(n/m))² times their squared norm. `None` for any other objective.
fn is_proof_likely(objective: &dyn Objective, scope: &Scope, x: &SparseVector) -> Option<bool> {
    let is_stored = objective.is_quadratic() && objective.product_work().is_none();
    let rows = objective.observations().filter(|&rows| is_stored && rows > x.dimension())?;
    let scales = objective.scales()?;
    let mut gradient = vec![0.0; x.dimension()];
    objective.value_and_gradient(&x.to_dense(), &mut gradient);
    let inside = scope.counted(x.support());
    let size = |&unit: &usize| scope.group_norm(unit, |j| x.get(j) * scales[j]);
    let slope = |unit: usize| {
        scope.group_norm(unit, |j| scope.feasible_slope(j, 0.0, gradient[j]) / scales[j])
    };
    let modulus = 2.0 * (1.0 - (x.dimension() as f64 / rows as f64).sqrt()).powi(2);
    let smallest = inside.iter().map(size).fold(f64::INFINITY, f64::min);
    let steepest = scope.outside(&inside, &[]).into_iter().map(slope).fold(0.0, f64::max);
    Some(steepest <= modulus * smallest)
}

/// The minimum of a convex f on all the indices that `scope` allows, if that fits in `budget` and can be above
/// f's own lower bound. It bounds f at any sparsity, and needs no strong convexity.
pub fn full_fit_bound(
    objective: &dyn Objective,
    scope: &Scope,
    start: &SparseVector,
    budget: f64,
) -> Option<f64> {
    let indices = scope.with_kept(scope.free());
    let allowance = match objective.observations() {
        Some(count) if count <= indices.len() => return None,
        Some(count) if count >= MANY_OBSERVATIONS * indices.len() => FULL_FIT_ALLOWANCE * budget,
        _ => budget,
    };
    (objective.refit_work(indices.len()) <= allowance && objective.has_global_refits())
        .then(|| objective.refit(&indices, start, &scope.with_bounds_needed()).lower_bound)
}
