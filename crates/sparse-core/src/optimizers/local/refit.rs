//! Refits that set out from a quadratic model.
//!
//! Each starts at the model's minimiser on its support, and runs L-BFGS from the model's Hessian. So it takes a few
//! gradients on that support and no Hessian of its own, and a move that cannot win mostly ends after the first.

use super::QuadraticModel;
use crate::optimizers::descent::Nearby;
use crate::optimizers::refit::from_nearby;
use crate::{Fit, Objective, Scope, SparseVector, Status};

impl QuadraticModel {
    /// The fit of `objective` on each of `supports`, where this is its model at `x`. It is as
    /// [`Shortlist::refit_together`](crate::optimizers::Shortlist::refit_together) allows, and proves no bound.
    pub fn refit_each(
        &self,
        objective: &dyn Objective,
        x: &SparseVector,
        supports: &[Vec<usize>],
        mut cutoff: f64,
        scope: &Scope,
    ) -> Vec<Fit> {
        let refit = |support: &Vec<usize>| {
            let Some((indices, z, factor)) = self.minimizer(x, support) else {
                return Fit::new(x.clone(), f64::MAX, Status::IterationLimit);
            };
            let fit = from_nearby(objective, &indices, z, Nearby { factor, cutoff }, scope);
            if fit.status == Status::Converged {
                cutoff = cutoff.min(fit.value);
            }
            fit
        };
        supports.iter().take_while(|_| !scope.is_interrupted()).map(refit).collect()
    }
}
