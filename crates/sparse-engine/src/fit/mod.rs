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
pub use request::{Expectation, FitRequest, Impute, TermKind};
use sparse_model::{Faults, defaults};
pub use traits::Traits;

use crate::host::{Host, When};

impl Fit<'_> {
    /// Whether it finds principal components, and is no regression.
    pub fn is_components(&self) -> bool {
        self.regression.objective == defaults::COMPONENTS
    }

    /// The fit of each response, if the request wants them separate. They share its time limit.
    pub fn by_responses(&self, host: &Host) -> Option<Vec<Self>> {
        let designs = self
            .request
            .separate
            .then(|| self.design.by_responses())
            .filter(|all| all.len() > 1)?;
        let time_share = 1.0 / designs.len() as f64;
        let part = |design| {
            let (_, solver) =
                self.request.search.choose(Some(&self.entry), host).expect("it was chosen before");
            let (regression, entry) = (self.regression.copy_with(solver), self.entry.clone());
            Self { design, time_share, regression, entry, columns: self.columns.clone(), ..*self }
        };
        Some(designs.into_iter().map(part).collect())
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
