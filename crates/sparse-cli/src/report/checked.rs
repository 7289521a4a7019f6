//! The report of `check`.

use schemars::JsonSchema;
use serde::Serialize;
use sparse_core::Certificate;
use sparse_report::CertificateReport;
use sparse_report::layout::value;

/// The certificate of a given solution.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Checked {
    /// The name of the objective.
    objective: &'static str,
    /// The most non-zero entries that were allowed.
    sparsity: usize,
    /// The indices of the non-zero entries, from 0 and ascending.
    support: Vec<usize>,
    /// f at the solution.
    value: f64,
    /// The optimality conditions that the solution meets.
    pub(crate) certificate: CertificateReport,
}

impl Checked {
    pub(crate) fn new(
        objective: &'static str,
        sparsity: usize,
        support: Vec<usize>,
        certificate: &Certificate,
    ) -> Self {
        Self {
            objective,
            sparsity,
            support,
            value: certificate.value,
            certificate: CertificateReport::new(certificate),
        }
    }

    pub(crate) fn text(&self) -> String {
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
