//! Reports that the Python half has kept as JSON, as text and as HTML.

use pyo3::prelude::*;
use sparse_report::{CertificateReport, Details, Page, Path};

use crate::request::parse;

/// The page of a regression. `report` holds its path and its details, `columns` the names of all columns, and `more`
/// the sections that follow.
#[pyfunction]
pub(crate) fn regression_page(
    report: &str,
    columns: Vec<String>,
    more: &str,
) -> PyResult<[String; 2]> {
    let (path, details): (Path, Details) = parse(report)?;
    let mut page = path.page(&columns, &details, "path_");
    page.0.extend(parse::<Page>(more)?.0);
    Ok([page.text(), page.html()])
}

/// A page of these `sections`.
#[pyfunction]
pub(crate) fn page(sections: &str) -> PyResult<[String; 2]> {
    parse::<Page>(sections).map(|page| [page.text(), page.html()])
}

/// The page of a certificate.
#[pyfunction]
pub(crate) fn certificate_page(report: &str) -> PyResult<[String; 2]> {
    let page = Page(vec![parse::<CertificateReport>(report)?.table(None, false).into()]);
    Ok([page.text(), page.html()])
}
