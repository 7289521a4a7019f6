//! Every exported macro, in a crate that knows none of its dependencies by their own names.

use base::{Data, Halt, Result, Run, Solver, Status};
use losses::LeastSquares;
use losses::glm::Loss;

base::settings! {
    /// A multiple of the squared error.
    struct Scaled {
        /// The multiple.
        factor: f64 = 1.0 => base::settings::check::positive,
    }
}

impl Loss for Scaled {
    fn value(&self, y: f64, eta: f64) -> f64 {
        self.factor * (eta - y).powi(2)
    }

    fn slope(&self, y: f64, eta: f64) -> f64 {
        2.0 * self.factor * (eta - y)
    }

    fn curvature(&self, _y: f64, _eta: f64) -> f64 {
        2.0 * self.factor
    }
}

base::settings! {
    /// A solver that stays at its start.
    struct Idle {}
}

impl Solver for Idle {
    fn name(&self) -> &'static str {
        "renamed-solver"
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        run.begin().map(|_| Status::Converged)
    }
}

fn build<'a>(data: &Data<'a>, _: &Scaled) -> Result<LeastSquares<'a>> {
    LeastSquares::new(data)
}

base::register_objective! { name: "renamed-objective", description: "", settings: Scaled, build: build }
losses::register_loss! { name: "renamed-loss", description: "", loss: Scaled }
methods::register_solver! { description: "", solver: Idle }
