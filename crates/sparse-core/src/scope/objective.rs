//! What a scope does with an objective: it is resolved against one, and refits and searches through it.

use std::sync::Arc;

use super::layout::Layout;
use super::rigour::SCAN_BUDGET;
use super::{Rigour, Scope, Sides};
use crate::deadline::Interruptions;
use crate::internal::{is_refit_by_products, refit_by_products};
use crate::projection::top;
use crate::route::{Route, Router};
use crate::tolerance::{CERTIFICATE, FAR_BELOW_ORIGIN, ROUNDINGS_IN_PROOF};
use crate::{
    Constraint, Error, Fit, Objective, Result, SparseVector, SupportSearch, optimizers, sides,
};

impl Scope {
    /// A scope with the default tolerance and no limits.
    ///
    /// # Errors
    /// The dimension is zero, or the constraint contradicts itself or the dimension.
    pub fn new(objective: &dyn Objective, constraint: impl Into<Constraint>) -> Result<Self> {
        if objective.dimension() == 0 {
            return Err(Error::invalid("the objective", "has dimension 0"));
        }
        let (dimension, width) = (objective.dimension(), objective.entry_width().max(1));
        let constraint = constraint.into().within(objective.structure());
        let constraint = constraint.within(Constraint::of_entries(dimension, width));
        let intercepts = objective.intercepts();
        let layout = Layout::new(&constraint, dimension, width, &intercepts)?;
        let sides = Sides::new(&constraint, &layout, &intercepts)?.map(Arc::new);
        let router = Router::new();
        if objective.product_work().is_some() {
            router.record(Route::MatrixFree);
        }
        Ok(Self {
            sparsity: constraint.sparsity.min(layout.free.len()),
            layout: Arc::new(layout),
            sides,
            resolution: objective.resolution(),
            floor: objective.lower_bound(),
            ignores_rounding: true,
            rigour: Rigour::Thorough,
            tolerance: Self::TOLERANCE,
            interruptions: Interruptions::default(),
            scan_budget: SCAN_BUDGET,
            router,
        })
    }

    /// The minimiser within the bounds, on the kept indices and on `support` with its whole groups.
    ///
    /// It honours side constraints too, but for a ball. An entry with a least magnitude may end at zero, and a unit for which a cap has no
    /// room beside the earlier ones is left out. If no feasible point is found, the value is ∞.
    pub fn refit<O: Objective + ?Sized>(
        &self,
        objective: &O,
        support: &[usize],
        start: &SparseVector,
    ) -> Fit {
        let objective = objective.as_objective();
        if self.has_side_constraints() {
            sides::refit::refit(objective, self, support, start)
        } else {
            self.refit_within_bounds(objective, &self.with_kept(support), start)
        }
    }

    /// The minimiser on just the indices of `support`, within the bounds alone.
    pub(crate) fn refit_within_bounds(
        &self,
        objective: &dyn Objective,
        support: &[usize],
        start: &SparseVector,
    ) -> Fit {
        if self.has_bounds() && is_refit_by_products(objective, support, self) {
            return refit_by_products(objective, support, start, self);
        }
        let fit = objective.refit(support, start, self);
        if self.admits(&fit) {
            fit
        } else {
            let mut bounded = optimizers::refit_within_bounds(objective, support, start, self);
            bounded.lower_bound = bounded.lower_bound.max(fit.lower_bound);
            let work = [&fit, &bounded].map(|fit| fit.work_or_estimate(objective, support.len()));
            bounded.with_work(work[0] + work[1])
        }
    }

    /// Whether a [refit](Self::refit) finds the global minimum on its support. Within bounds or side constraints that takes convexity.
    pub fn has_global_refits<O: Objective + ?Sized>(&self, objective: &O) -> bool {
        objective.is_convex()
            || (objective.has_global_refits() && !self.has_bounds() && !self.has_side_constraints())
    }

    /// The objective's support search that suits this scope.
    pub fn support_search<'a>(&self, objective: &'a dyn Objective) -> Box<dyn SupportSearch + 'a> {
        if self.has_side_constraints() {
            Box::new(sides::search::SidesSearch::new(objective, self))
        } else if self.has_groups_or_bounds() {
            objective.constrained_support_search(self)
        } else {
            objective.support_search(self)
        }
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
