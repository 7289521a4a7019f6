//! The search for the point w that gives the best bound, on a growing working set of units.

use super::dual::Tangent;
use super::{ACCURACY, DualBound, Region, Relaxation};
use crate::SparseVector;
use crate::projection::{ranked, top};

/// The most times that the working set is enlarged, and the least number of units by which it is.
const ROUNDS: usize = 40;
const LEAST_ENTERING: usize = 16;

/// A relaxation that has been solved as far as was useful.
pub struct Relaxed {
    /// The bound on the region.
    pub bound: DualBound,
    /// The point w that gave it.
    pub point: SparseVector,
    /// The arithmetic operations that this took.
    pub work: f64,
}

impl Relaxation<'_> {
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
