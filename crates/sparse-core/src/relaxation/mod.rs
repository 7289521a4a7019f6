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

mod dual;
mod intercepts;
mod proximal;

pub use dual::DualBound;
use dual::Tangent;

use crate::projection::{ranked, restrict, top};
use crate::{Objective, Scope, SparseVector};

/// The most times that the working set is enlarged, and the least number of units by which it is.
const ROUNDS: usize = 40;
const LEAST_ENTERING: usize = 16;
/// The arithmetic of a bound for each coordinate, besides that of the gradient.
const COORDINATE_WORK: f64 = 30.0;
/// A relaxation that cannot reach the cutoff is solved to this share of its distance from it.
const ACCURACY: f64 = 0.1;
/// With at least this many observations for each index, the fit on all indices is a close bound and converges
/// quickly. It may then take this multiple of the budget.
const MANY_OBSERVATIONS: usize = 10;
const FULL_FIT_ALLOWANCE: f64 = 10.0;

/// What is known of the strong convexity of f.
pub struct Convexity<'a> {
    /// σⱼ for each coordinate. It is 0 only at an intercept, and where a coordinate has no effect on f.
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
        objective.intercepts().into_iter().for_each(|intercept| moduli[intercept] = 0.0);
        Some(Self { moduli, stand_in: None, minimizer: None })
    }
}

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

/// A relaxation that has been solved as far as was useful.
pub struct Relaxed {
    /// The bound on the region.
    pub bound: DualBound,
    /// The point w that gave it.
    pub point: SparseVector,
    /// The arithmetic operations that this took.
    pub work: f64,
}

/// The perspective relaxation of one problem.
pub struct Relaxation<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    convexity: Convexity<'a>,
    /// Roughly the curvature of f along each coordinate, up to a common factor.
    curvatures: Vec<f64>,
    /// The intercepts that have an effect on f.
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
        intercepts.retain(|&j| curvatures[j] > 0.0);
        Some(Self { objective, scope: scope.clone(), convexity, curvatures, intercepts })
    }

    /// A lower bound on f over all points with at most `size` units, of which `x` is a good one. The first
    /// gradient is free, and any further work is within about `budget`.
    pub fn bound(&self, size: usize, x: &SparseVector, budget: f64) -> f64 {
        let region = Region { fixed: &[], open: self.scope.free(), room: size };
        let tangent = Tangent::at(self.objective, x.to_dense());
        let value = tangent.value;
        let at_x = self.proven_bound(self.objective, tangent, region).0.value;
        if self.scope.closes_gap(self.objective, at_x, x, value) || self.gradient_work() > budget {
            return at_x;
        }
        at_x.max(self.solve(region, &self.start(region, x), value, budget).bound.value)
    }

    /// The better start for `region`, of `x` and the minimiser with no constraint.
    pub fn start(&self, region: Region<'_>, x: &SparseVector) -> SparseVector {
        let Some(minimizer) = &self.convexity.minimizer else { return x.clone() };
        let estimate = |w: &SparseVector| {
            self.estimate(&Tangent::at(self.function(), self.within(region, w).to_dense()), region)
        };
        if estimate(minimizer).value > estimate(x).value { minimizer } else { x }.clone()
    }

    /// Improves w from `start` until the bound on `region` reaches `cutoff`, or clearly never will, or `budget`
    /// is spent.
    ///
    /// Few units are non-zero at the relaxation's minimiser. So it is minimised on a working set of them, and
    /// one whole gradient then shows which others have to enter.
    pub fn solve(
        &self,
        region: Region<'_>,
        start: &SparseVector,
        cutoff: f64,
        budget: f64,
    ) -> Relaxed {
        let function = self.function();
        let (mut w, mut entering, mut work) = (self.within(region, start), Vec::new(), 0.0);
        let mut best: Option<(f64, Tangent)> = None;
        for _ in 0..ROUNDS {
            let mut working = self.used(region, &w);
            working.append(&mut entering);
            working.sort_unstable();
            let reduced = Region { open: &working, ..region };
            let descent = self.descend(reduced, &w, cutoff, budget - work);
            w = descent.point;

            let tangent = Tangent::at(function, w.to_dense());
            let estimate = self.estimate(&tangent, region);
            work += descent.work + self.gradient_work();
            if best.as_ref().is_none_or(|(bound, _)| estimate.value > *bound) {
                best = Some((estimate.value, tangent));
            }
            entering = violators(region, &working, &estimate.gains);
            let is_settled = estimate.value >= cutoff
                || descent.value - estimate.value <= ACCURACY * (cutoff - descent.value);
            if is_settled || entering.is_empty() || work > budget || self.scope.is_interrupted() {
                break;
            }
        }
        let (_, tangent) = best.expect("there is at least one round");
        let point = SparseVector::from_dense(&tangent.point);
        let (bound, gradients) = self.proven_bound(function, tangent, region);
        Relaxed { bound, point, work: work + gradients as f64 * self.gradient_work() }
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

/// The open units outside `working` whose `gains` would earn them a place in the bound, the largest first.
fn violators(region: Region<'_>, working: &[usize], gains: &[f64]) -> Vec<usize> {
    let inside = working.iter().filter_map(|unit| region.open.binary_search(unit).ok());
    let chosen = ranked(region.room, inside, |k| gains[k]);
    let least = chosen.last().filter(|_| chosen.len() == region.room).map_or(0.0, |&k| gains[k]);
    let is_violator =
        |&k: &usize| gains[k] > least && working.binary_search(&region.open[k]).is_err();
    let most = LEAST_ENTERING.max(working.len() / 2);
    let positions = top(most, (0..gains.len()).filter(is_violator), |k| gains[k]);
    positions.into_iter().map(|k| region.open[k]).collect()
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
