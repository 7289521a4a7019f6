//! The smallest changes in f that count.

use super::Scope;
use crate::Fit;
use crate::tolerance::{MOST_ROUNDING_IN_PROOF, REFIT_GAP, ROUNDINGS_IN_PROOF};

impl Scope {
    /// What relative tolerances are a share of: |f|, or the distance to f's lower bound if that is less. A
    /// large constant in f, as in a Poisson model of large counts, then loosens nothing.
    pub fn magnitude(&self, value: f64) -> f64 {
        self.floor.map_or(value.abs(), |floor| (value - floor).abs().min(value.abs()))
    }

    /// The smallest decrease from `value` that counts: the relative tolerance plus rounding.
    pub fn threshold(&self, value: f64) -> f64 {
        let rounding = if self.ignores_rounding { self.resolution.at(value) } else { 0.0 };
        self.tolerance * self.magnitude(value) + rounding
    }

    /// The [threshold](Self::threshold) at the default tolerance. Refits stop by it, and so stay accurate under a loose
    /// tolerance.
    pub fn finest_threshold(&self, value: f64) -> f64 {
        Self::TOLERANCE * self.magnitude(value) + self.resolution.at(value)
    }

    /// How far below its `value` a refit may leave its [lower bound](Fit::lower_bound), rounding aside.
    pub fn refit_gap(&self, value: f64) -> f64 {
        REFIT_GAP * self.magnitude(value)
    }

    /// Whether the lower bound of `fit` is as near to its value as a proof needs, or as rounding allows.
    pub fn is_tight(&self, fit: &Fit) -> bool {
        fit.value - fit.lower_bound
            <= 2.0 * self.refit_gap(fit.value) + ROUNDINGS_IN_PROOF * fit.rounding
    }

    /// Whether `new` is below `old` by more than the [`threshold`](Self::threshold).
    pub fn improves(&self, new: f64, old: f64) -> bool {
        new < old - self.threshold(old)
    }

    /// Whether `new` is below `old` by no more than the relative tolerance. Unlike
    /// [`improves`](Self::improves) it allows nothing for rounding, so a slow iteration goes on until
    /// rounding really stops it.
    pub fn stalls(&self, new: f64, old: f64) -> bool {
        new >= old - self.tolerance * self.magnitude(old)
    }

    /// Whether `value` cannot be told from the objective's [lower bound](crate::Objective::lower_bound), so that no point is
    /// better.
    pub fn is_at_bound(&self, value: f64) -> bool {
        self.floor.is_some_and(|floor| (value - floor).abs() <= self.resolution.at(floor))
    }

    /// Whether a `value` with this `rounding` error has enough digits for a proof to mean something.
    pub(crate) fn can_be_proven(&self, value: f64, rounding: f64) -> bool {
        rounding <= MOST_ROUNDING_IN_PROOF * self.magnitude(value) + self.resolution.at(0.0)
    }
}
