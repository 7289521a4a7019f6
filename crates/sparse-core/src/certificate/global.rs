//! The lower bound of a certificate, and the global verdict that follows from it.

use super::{Certificate, Verdict};
use crate::relaxation::{Relaxation, full_fit_bound};
use crate::tolerance::{MOST_ROUNDING_IN_PROOF, ROUNDINGS_IN_PROOF, VISIBLE_GAP};
use crate::{Objective, Obstacle, Scope, Solution, SparseVector, Status, Unresolved, sides};

/// The arithmetic that a certificate may spend on a modulus of strong convexity, about half a second's worth.
/// Least squares finds its modulus once, however many certificates ask.
const MODULUS_BUDGET: f64 = 3e9;
/// The arithmetic that it may spend on improving the bound, about a twentieth of a second's worth.
const BOUND_BUDGET: f64 = 3e8;

/// A point under examination, with the error in its value.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) objective: &'a dyn Objective,
    pub(super) scope: &'a Scope,
    pub(super) x: &'a SparseVector,
    pub(super) value: f64,
    pub(super) rounding: f64,
}

impl Subject<'_> {
    /// Completes the local verdicts in `found` with a lower bound, from the solver of `solution` or found anew
    /// with these `efforts` for the bound and for a modulus.
    pub(super) fn settle(
        &self,
        found: &mut Certificate,
        solution: Option<&Solution>,
        efforts: [f64; 2],
    ) {
        let is_separable = solution.is_some_and(|solution| solution.status == Status::Separable);
        if !found.global.holds() && !is_separable && self.value.is_finite() {
            let solution = solution.filter(|solution| self.is_covered_by(solution));
            let known = solution.and_then(|solution| solution.lower_bound);
            let doubt = solution.and_then(|solution| solution.unresolved.clone());
            let bound = match known {
                Some(bound) if self.is_met_by(bound) => bound,
                _ => self.own_bound(known, efforts),
            };
            self.apply(found, bound, doubt);
        }
        // A point that separates the data is only on the way to an infimum, so it is no optimum.
        if is_separable && found.global.holds() {
            found.global = Verdict::Unknown;
        }
        found.gap = match found.global.holds() {
            true => Some(self.gap_beyond(VISIBLE_GAP, found).unwrap_or(0.0)),
            false => self.gap(found),
        };
    }

    fn gap(&self, found: &Certificate) -> Option<f64> {
        let size = self.objective.lower_bound().map_or(self.value.abs(), |own| self.value - own);
        let gap = |bound: f64| if bound >= self.value { 0.0 } else { (self.value - bound) / size };
        found.lower_bound.map(gap).filter(|gap| gap.is_finite())
    }

    /// The gap, if it is above `least`. In an exact fit all that is left of f is rounding error, so a share of it means
    /// nothing.
    fn gap_beyond(&self, least: f64, found: &Certificate) -> Option<f64> {
        self.gap(found)
            .filter(|&gap| gap > least && gap < 1.0 && !self.scope.is_at_bound(self.value))
    }

    /// Whether the bound of `solution` is for this problem, as far as can be told. One that was not made by a
    /// run has no record, and is taken on trust.
    fn is_covered_by(&self, solution: &Solution) -> bool {
        solution.proven_in.as_ref().is_none_or(|proven| {
            proven.contains(self.scope) && (solution.value - self.value).abs() <= self.slack()
        })
    }

    /// By how much a bound may fall short of the value, and still prove it.
    fn slack(&self) -> f64 {
        self.scope.tolerance * self.scope.magnitude(self.value) + ROUNDINGS_IN_PROOF * self.rounding
    }

    fn is_met_by(&self, bound: f64) -> bool {
        bound >= self.value - self.slack()
    }

    /// The best of the solver's `known` bound and those that the objective allows.
    fn own_bound(&self, known: Option<f64>, [effort, for_modulus]: [f64; 2]) -> f64 {
        let Self { objective, scope, x, .. } = *self;
        let (mut bound, budget) = (known.unwrap_or(f64::NEG_INFINITY), effort * BOUND_BUDGET);
        if scope.is_interrupted() {
            return bound;
        }
        if scope.sparsity() == 0 && scope.has_global_refits(objective) {
            // There is only one support.
            return bound.max(scope.refit(objective, &[], x).lower_bound);
        }
        if let Some(relaxation) =
            Relaxation::for_point(objective, scope, x, for_modulus * MODULUS_BUDGET)
        {
            bound = bound.max(relaxation.bound(scope.sparsity(), x, budget));
        }
        if scope.has_side_constraints() && !self.is_met_by(bound) {
            bound = bound.max(sides::bound::lower_bound(
                objective,
                scope,
                x,
                [budget, for_modulus * MODULUS_BUDGET],
            ));
        }
        // A solver that gives a bound has tried the fit on all indices, or something better.
        if known.is_none() && !self.is_met_by(bound) {
            bound =
                full_fit_bound(objective, scope, x, budget).map_or(bound, |full| full.max(bound));
        }
        bound
    }

    /// Enters `bound` in `found`, where the solver has left `doubt`.
    fn apply(&self, found: &mut Certificate, bound: f64, doubt: Option<Unresolved>) {
        let is_met = self.is_met_by(bound);
        // A witness outranks a proof, should the two ever disagree.
        if bound.is_finite() && !(is_met && found.global.witness().is_some()) {
            let bound = bound.min(self.value - self.rounding);
            found.lower_bound = Some(found.lower_bound.map_or(bound, |own| own.max(bound)));
        }
        if found.global != Verdict::Unknown {
            return;
        }
        // A support that a search could not resolve is settled only by a bound that needs no allowance.
        let doubt = doubt.or(found.unresolved.take());
        let is_clear = !self.scope.improves(bound, self.value + self.rounding);
        if !is_met || (doubt.is_some() && !is_clear) {
            found.unresolved = doubt;
        } else if self.scope.can_be_proven(self.value, self.rounding)
            && self.gap_beyond(MOST_ROUNDING_IN_PROOF, found).is_none()
        {
            [found.cw_minimum, found.swap_optimal, found.global] = [Verdict::Holds; 3];
        } else {
            found.unresolved = Some(Unresolved::new(Obstacle::Rounding, self.x.support()));
        }
    }
}
