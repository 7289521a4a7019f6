//! The Stable Hessian Property (SHP), and what it guarantees about GraSP.

use itertools::Itertools;
use sparse_core::projection::top;
use sparse_core::{Error, Objective, Result, SparseVector};
use sparse_linalg::diagnostics::{
    Budget, Gram, Interval, binomial, eigenvalue_work, eigenvalues, restricted_spectrum,
};

/// An objective whose Hessian can be bounded at every sparse point.
pub trait StableHessian {
    /// Bounds on the SHP constant μₖ for k = `order`, which hold everywhere.
    ///
    /// # Errors
    /// The order is zero.
    fn stability(&self, order: usize, budget: &Budget) -> Result<Stability>;
}

/// What is known about the SHP constant μₖ.
///
/// At a point u, Aₖ(u) and Bₖ(u) are the largest and the smallest eigenvalue of the Hessian
/// restricted to any k indices that include the support of u. μₖ bounds Aₖ(u)/Bₖ(u) over all u with
/// at most k entries. GraSP's guarantee for sparsity s needs k = 4s.
///
/// - **Source:** Bahmani, Boufounos and Raj, *Greedy sparsity-constrained optimization* (2011),
///   definition 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stability {
    /// k, or the dimension if that is smaller.
    pub order: usize,
    /// Bounds on μₖ, or on the ratio at one point. Infinity means that Bₖ is not positive.
    pub ratio: Interval,
    /// A lower bound on Bₖ.
    pub least_curvature: f64,
    /// Whether the bounds hold at every point. The ratio at one point is a lower bound on μₖ, so it
    /// can refute the property but never establish it.
    pub is_everywhere: bool,
}

/// The ratio Aₖ/Bₖ, or infinity if Bₖ is not positive or Aₖ is not finite.
fn ratio(largest: f64, smallest: f64) -> f64 {
    if smallest > 0.0 && largest.is_finite() { largest / smallest } else { f64::INFINITY }
}

fn check_order(order: usize) -> Result<()> {
    if order == 0 { Err(Error::invalid("the order", "must be at least 1")) } else { Ok(()) }
}

impl Stability {
    /// The μ₄ₛ up to which GraSP halves its error in each iteration: √(3/2).
    pub const HALVING: f64 = 1.224_744_871_391_589;

    /// For an objective whose Hessian is `hessian` everywhere.
    pub(crate) fn of_constant(hessian: &Gram<'_>, order: usize, budget: &Budget) -> Result<Self> {
        check_order(order)?;
        let spectrum = restricted_spectrum(hessian, order, budget);
        let (largest, smallest) = (spectrum.largest, spectrum.smallest);
        Ok(Self {
            order: order.min(hessian.dimension()),
            ratio: Interval {
                lower: ratio(largest.lower, smallest.upper),
                upper: ratio(largest.upper, smallest.lower),
            },
            least_curvature: smallest.lower,
            is_everywhere: true,
        })
    }

    /// For an objective whose Hessian is `at_zero` at the origin, and everywhere lies between
    /// `floor`·I and `ceiling`.
    pub(crate) fn between(
        at_zero: &Gram<'_>,
        floor: f64,
        ceiling: Option<&Gram<'_>>,
        order: usize,
        budget: &Budget,
    ) -> Result<Self> {
        let mut stability = Self::of_constant(at_zero, order, budget)?;
        let largest =
            ceiling.filter(|_| floor > 0.0).map(|h| restricted_spectrum(h, order, budget));
        let upper = largest.map_or(f64::INFINITY, |spectrum| ratio(spectrum.largest.upper, floor));
        stability.ratio.upper = upper.max(stability.ratio.lower);
        stability.least_curvature = floor;
        Ok(stability)
    }

    /// Aₖ(u)/Bₖ(u) at the point `u`, for any objective that has a Hessian. It is exact if the budget
    /// covers every set of indices, and otherwise a lower bound.
    ///
    /// # Errors
    /// The objective has no Hessian, or `u` has another dimension or more than `order` entries.
    pub fn at_point(
        objective: &dyn Objective,
        u: &SparseVector,
        order: usize,
        budget: &Budget,
    ) -> Result<Self> {
        check_order(order)?;
        let (dimension, order) = (objective.dimension(), order.min(objective.dimension()));
        if u.dimension() != dimension || u.support().len() > order {
            let reason = format!("must have {dimension} entries, at most {order} of them non-zero");
            return Err(Error::invalid("the point", reason));
        }
        let outside = (0..dimension).filter(|&j| u.get(j) == 0.0).collect_vec();
        let added = order - u.support().len();
        // A block of the Hessian is charged as if it summed over a few hundred rows.
        let (mut budget, work) = (budget.clone(), 2.0 * eigenvalue_work(order));
        let mut is_exact = budget.covers(binomial(outside.len(), added) * work);
        let (mut largest, mut smallest) = (f64::NEG_INFINITY, f64::INFINITY);
        for others in outside.into_iter().combinations(added) {
            let block = objective.hessian(u, &[u.support(), &others].concat());
            let values = eigenvalues(
                &block.ok_or_else(|| Error::unsupported("the objective", "has no Hessian"))?,
            );
            (largest, smallest) = (largest.max(values[order - 1]), smallest.min(values[0]));
            if !budget.spend(work) {
                is_exact = false;
                break;
            }
        }
        let lower = ratio(largest, smallest);
        Ok(Self {
            order,
            ratio: Interval { lower, upper: if is_exact { lower } else { f64::INFINITY } },
            least_curvature: if is_exact { smallest } else { f64::NEG_INFINITY },
            is_everywhere: false,
        })
    }

    /// Whether μₖ ≤ √(3/2), or `None` if the bounds leave it open.
    pub fn holds(&self) -> Option<bool> {
        if self.ratio.lower > Self::HALVING {
            return Some(false);
        }
        (self.is_everywhere && self.ratio.upper <= Self::HALVING).then_some(true)
    }

    /// The factor μ² − 1 by which each iteration of GraSP at least shrinks its error, down to a
    /// floor. `None` unless it is shown to be below 1, which takes μ < √2.
    pub fn contraction(&self) -> Option<f64> {
        Some(self.ratio.upper.powi(2) - 1.0).filter(|&factor| self.is_everywhere && factor < 1.0)
    }

    /// A bound on ‖xᵢ − x*‖ after `iterations` of textbook GraSP from zero, for any `target` x* with
    /// at most `sparsity` entries:
    ///
    /// ρⁱ‖x*‖ + 2(μ + 2) / ((1 − ρ)ε) · ‖the 3s largest entries of ∇f(x*)‖,
    ///
    /// with ρ the [contraction](Self::contraction) and ε the least curvature. `None` if there is no
    /// contraction, or the order is below 4s.
    ///
    /// - **Source:** Bahmani, Boufounos and Raj, *Greedy sparsity-constrained optimization* (2011),
    ///   theorem 1, which states the case μ = √(3/2), where ρ = 1/2.
    pub fn error_bound(
        &self,
        objective: &dyn Objective,
        target: &SparseVector,
        sparsity: usize,
        iterations: usize,
    ) -> Option<f64> {
        let dimension = objective.dimension();
        let applies = self.order >= sparsity.saturating_mul(4).min(dimension)
            && target.support().len() <= sparsity
            && target.dimension() == dimension;
        let rho = self.contraction().filter(|_| applies)?;
        let mut gradient = vec![0.0; dimension];
        objective.value_and_gradient(&target.to_dense(), &mut gradient);
        let largest = top(sparsity.saturating_mul(3), 0..dimension, |j| gradient[j].abs());
        let gradient_norm = largest.iter().map(|&j| gradient[j].powi(2)).sum::<f64>().sqrt();
        let norm = target.values().iter().map(|x| x * x).sum::<f64>().sqrt();
        let floor =
            2.0 * (self.ratio.upper + 2.0) / ((1.0 - rho) * self.least_curvature) * gradient_norm;
        Some(rho.powf(iterations as f64) * norm + floor)
    }
}

/// L₂(f), the Lipschitz constant of ∇f within pairs of coordinates, for an f whose Hessian is at
/// most `hessian`. It is exact if the default budget covers all pairs. Otherwise it is an upper
/// bound, which is also a valid Lipschitz constant.
pub(crate) fn pair_lipschitz(hessian: &Gram<'_>) -> f64 {
    let spectrum = restricted_spectrum(hessian, 2, &Budget::default());
    spectrum.largest.upper.max(-spectrum.smallest.lower)
}
