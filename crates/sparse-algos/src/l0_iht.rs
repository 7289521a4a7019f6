//! Hard thresholding for the penalised problem.

use sparse_core::settings::check;
use sparse_core::{Halt, Need, Run, Solver, Status, settings};

use crate::thresholding::{Point, Stepper};
use crate::tolerance::LIPSCHITZ_MARGIN;

settings! {
    /// The proximal gradient method for f(x) + λ‖x‖₀, which Nagahara calls iterative hard
    /// thresholding. His f has a factor ½, so his λ is half of this one.
    ///
    /// - **Step:** x ← x − γ∇f(x), then zero the entries below √(2γλ). The sparsity still caps their
    ///   number. The answer is the last iterate, and its value is f without the penalty.
    /// - **Needs:** a gradient, and columns of like norms.
    /// - **Ends at:** a local minimum of the penalised function.
    /// - **Source:** Blumensath and Davies, *Iterative thresholding for sparse approximations*, Journal of Fourier
    ///   Analysis and Applications 14 (2008).
    pub struct L0Iht {
        /// λ, the price of one non-zero entry. Without it, a millionth of |f| at the start.
        penalty: Option<f64> = None => check::non_negative,
        /// γ. Without it, 0.99/L(f), or found by backtracking where f has no Lipschitz constant.
        step: Option<f64> = None => check::positive,
    }
}

/// The default of λ, as a share of |f| at the start.
const DEFAULT_PENALTY: f64 = 1e-6;

impl Solver for L0Iht {
    fn name(&self) -> &'static str {
        "l0-iht"
    }

    fn honours_groups(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (objective, scope, mut point) = (run.objective(), run.scope(), Point::first(run)?);
        let penalty = self.penalty.unwrap_or(DEFAULT_PENALTY * point.value.abs());
        let merit =
            |point: &Point| point.value + penalty * scope.counted(point.x.support()).len() as f64;
        let threshold = |mut moved: Vec<f64>, length: f64| {
            let level = (2.0 * length * penalty).sqrt();
            for leader in scope.free() {
                if scope.group_norm(*leader, |j| moved[j]) < level {
                    scope.members(leader).iter().for_each(|&j| moved[j] = 0.0);
                }
            }
            scope.project(&moved)
        };
        if self.step.is_none() {
            run.prepare(Need::Lipschitz)?;
        }
        let mut stepper = Stepper::new(
            self.step.or_else(|| Some((1.0 - LIPSCHITZ_MARGIN) / objective.lipschitz()?)),
            &point,
            run,
        );
        loop {
            let next = stepper.step(objective, &point, threshold)?;
            if scope.improves(merit(&point), merit(&next)) {
                // The given step is too long for this f.
                return Ok(Status::NumericalTrouble);
            }
            run.report_as_best(&next.x, next.value)?;
            if next.x.support() == point.x.support() && scope.stalls(next.value, point.value) {
                return Ok(run.status_at_stall(&next.x));
            }
            point = next;
        }
    }
}
