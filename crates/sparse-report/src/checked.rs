//! The report of `check`.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_core::Certificate;

use crate::CertificateReport;
use crate::layout::value;

/// The certificate of a given solution.
#[derive(Serialize, JsonSchema)]
pub struct Checked {
    /// The name of the objective.
    objective: String,
    /// The most non-zero entries that were allowed.
    sparsity: usize,
    /// The indices of the non-zero entries, from 0 and ascending.
    support: Vec<usize>,
    /// f at the solution.
    value: f64,
    /// The optimality conditions that the solution meets.
    pub certificate: CertificateReport,
}

impl Checked {
    /// The report of a point with this `support`.
    pub fn new(
        objective: &str,
        sparsity: usize,
        support: Vec<usize>,
        certificate: &Certificate,
    ) -> Self {
        Self {
            objective: objective.into(),
            sparsity,
            support,
            value: certificate.value,
            certificate: CertificateReport::new(certificate),
        }
    }

    /// A line on the point, and the table of its conditions.
    pub fn text(&self) -> String {
        format!(
            "{} with {} of at most {} entries: value {}\n\n{}",
            self.objective,
            self.support.len(),
            self.sparsity,
            value(self.value),
            self.certificate.table(None, false).text()
        )
    }
}
