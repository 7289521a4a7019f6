//! A fit of a table: from the [`request`] to the [`posed`] problem, its run, and the [`reply`].

mod answers;
mod components;
mod posed;
mod procedure;
mod questions;
mod regression;
mod reply;
mod request;
mod traits;

pub use answers::Answers;
pub use posed::Fit;
pub use questions::Questions;
pub use reply::{Earlier, FitReply, FitReport, Remark};
pub use request::{Expectation, FitRequest, Impute};
use sparse_model::{Faults, defaults};
pub use traits::Traits;

use crate::host::{Host, When};

impl Fit<'_> {
    /// Whether it finds principal components, and is no regression.
    pub fn is_components(&self) -> bool {
        self.regression.objective == defaults::COMPONENTS
    }

    /// Fits the data. The time limit counts from here.
    ///
    /// # Errors
    /// The objective refuses the data or an option, or the solver cannot start.
    pub fn run(&self, host: &Host, when: When) -> Result<FitReply, Faults> {
        let reply = if self.is_components() {
            self.run_components(host)
        } else {
            self.run_regression(host, when)
        };
        reply.map_err(|error| self.design.explain(error))
    }
}
