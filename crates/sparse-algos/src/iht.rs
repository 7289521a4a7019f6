//! Iterative hard thresholding.

use sparse_core::settings::check;
use sparse_core::{Halt, Need, Run, Solver, Status, settings};

use crate::thresholding::{Point, Stepper};
use crate::tolerance::LIPSCHITZ_MARGIN;

settings! {
    /// Iterative hard thresholding, which Nagahara calls the iterative s-sparse algorithm.
    ///
    /// - **Step:** x ← Hₛ(x − ∇f(x)/L). Where f has no Lipschitz constant, L is found by backtracking.
    /// - **Needs:** a gradient, and columns of like norms.
    /// - **Ends at:** an L-stationary point. Each step lowers f by at least (L − L(f))/2 times its
    ///   squared length.
    /// - **Source:** Beck and Eldar, *Sparsity constrained nonlinear optimization*, section 3.1.
    pub struct Iht {
        /// L, which should exceed L(f). Without it, 1.01·L(f).
        lipschitz: Option<f64> = None => check::positive,
    }
}

impl Solver for Iht {
    fn name(&self) -> &'static str {
        "iht"
    }

    fn moves_by_projections(&self) -> bool {
        true
    }

    fn honours_groups(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (objective, scope, mut point) = (run.objective(), run.scope(), Point::first(run)?);
        if self.lipschitz.is_none() {
            run.prepare(Need::Lipschitz)?;
        }
        let lipschitz =
            self.lipschitz.or_else(|| Some((1.0 + LIPSCHITZ_MARGIN) * objective.lipschitz()?));
        let mut stepper = Stepper::new(lipschitz.map(f64::recip), &point, run);
        loop {
            let next = stepper.step(objective, &point, |moved, _| scope.project(&moved))?;
            if scope.improves(point.value, next.value) {
                // The given L is too small for this f.
                return Ok(Status::NumericalTrouble);
            }
            run.report(&next.x, next.value)?;
            if scope.stalls(next.value, point.value) {
                return Ok(run.status_at_stall(&next.x));
            }
            point = next;
        }
    }
}
