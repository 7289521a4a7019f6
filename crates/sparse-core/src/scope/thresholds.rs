//! The smallest changes in f that count.

use super::Scope;
use crate::projection::top;
use crate::tolerance::{
    CERTIFICATE, FAR_BELOW_ORIGIN, MOST_ROUNDING_IN_PROOF, REFIT_GAP, ROUNDINGS_IN_PROOF,
};
use crate::{Fit, Objective, SparseVector};

impl Scope {
    /// What relative tolerances are a share of: |f|, or the distance to f's lower bound if that is less. A
    /// large constant in f, as in a Poisson model of large counts, then loosens nothing.
    #[doc(hidden)]
    pub fn magnitude(&self, value: f64) -> f64 {
        self.floor.map_or(value.abs(), |floor| (value - floor).abs().min(value.abs()))
    }

    /// The smallest decrease from `value` that counts: the relative tolerance plus rounding.
    pub fn threshold(&self, value: f64) -> f64 {
        let rounding = if self.ignores_rounding { self.resolution.at(value) } else { 0.0 };
        self.tolerance * self.magnitude(value) + rounding
    }

    /// The threshold for refits, which stay accurate under a loose tolerance.
    #[doc(hidden)]
    pub fn finest_threshold(&self, value: f64) -> f64 {
        Self::TOLERANCE * self.magnitude(value) + self.resolution.at(value)
    }

    /// How far below its `value` a refit may leave its lower bound, rounding aside.
    #[doc(hidden)]
    pub fn refit_gap(&self, value: f64) -> f64 {
        REFIT_GAP * self.magnitude(value)
    }

    /// Whether the lower bound of `fit` is as near to its value as a proof needs, or as rounding allows.
    #[doc(hidden)]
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

    /// Whether `value` cannot be told from the objective's lower bound.
    #[doc(hidden)]
    pub fn is_at_bound(&self, value: f64) -> bool {
        self.floor.is_some_and(|floor| (value - floor).abs() <= self.resolution.at(floor))
    }

    /// Whether a `value` with this `rounding` error has enough digits for a proof to mean something.
    pub(crate) fn can_be_proven(&self, value: f64, rounding: f64) -> bool {
        rounding <= MOST_ROUNDING_IN_PROOF * self.magnitude(value) + self.resolution.at(0.0)
    }

    /// Whether the lower `bound` is so near to f(x) = `value` that a certificate will take it for a proof.
    pub(crate) fn closes_gap(
        &self,
        objective: &dyn Objective,
        bound: f64,
        x: &SparseVector,
        value: f64,
    ) -> bool {
        let (gap, magnitude) = (value - bound, self.magnitude(value));
        // The rounding error takes work to find, and mostly cannot decide.
        gap <= CERTIFICATE * magnitude
            || (self.can_be_proven(value, gap / ROUNDINGS_IN_PROOF)
                && gap
                    <= CERTIFICATE * magnitude + ROUNDINGS_IN_PROOF * objective.rounding(x, value))
    }

    /// Replaces a resolution that was guessed from f(0), if f(0) is no guide to the values that matter. That is
    /// so where the kept indices take up a large constant in the data. A function that is known only by its
    /// gradient may have a free index for that, so its steepest one is fitted too.
    pub(crate) fn calibrate(&mut self, objective: &dyn Objective) {
        let Some(origin) = self.resolution.origin() else { return };
        let (zero, mut support) =
            (SparseVector::zeros(objective.dimension()), self.kept().to_vec());
        // An objective with observations has scales, and asking for them could take many products.
        if objective.is_convex()
            && objective.observations().is_none()
            && objective.scales().is_none()
        {
            let mut gradient = vec![0.0; objective.dimension()];
            objective.value_and_gradient(&zero.to_dense(), &mut gradient);
            support.extend(top(1, self.free().iter().copied(), |j| gradient[j].abs()));
        }
        if support.is_empty() {
            return;
        }
        let fit = objective.refit(&support, &zero, self);
        let share = fit.value.abs() / origin;
        if share < FAR_BELOW_ORIGIN {
            // The error in f = ‖r‖² is 2‖r‖e + e², for the error e in r.
            let (norm, rounding) = (fit.value.abs().sqrt(), objective.rounding(&fit.x, fit.value));
            let error = rounding / (norm + (norm * norm + rounding).sqrt());
            // `max` turns the NaN of 0/0 into 0.
            self.resolution = self.resolution.rescaled(share, error.max(0.0));
        }
    }
}
