//! Reports that the Python half has kept as JSON, as text and as HTML.

use pyo3::prelude::*;
use serde_json::json;
use sparse_report::picture::Picture;
use sparse_report::{CertificateReport, Details, FormulaReport, Page, Path, Section};

use crate::job::parse;

/// The page of a regression. `report` holds its path and its details, `columns` the names of all columns, and `notes`
/// the sentences that follow.
#[pyfunction]
pub(crate) fn regression_page(
    report: &str,
    columns: Vec<String>,
    notes: Vec<String>,
) -> PyResult<[String; 2]> {
    let (path, details): (Path, Details) = parse(report)?;
    let mut page = path.page(&columns, &details, "path_");
    page.0.extend(notes.iter().map(|note| Section::Sentence(format!("Note: {note}"))));
    Ok([page.text(), page.html()])
}

/// The page of a `model` that has no report.
#[pyfunction]
pub(crate) fn model_page(model: &str, columns: Vec<String>) -> PyResult<[String; 2]> {
    let page = Page::of_model(&parse(model)?, &columns);
    Ok([page.text(), page.html()])
}

/// The formula of a `model` and the picture of its effects, as JSON. Both are null unless its fit had terms or a logarithmic target.
#[pyfunction]
pub(crate) fn formula(model: &str) -> PyResult<String> {
    let model = parse(model)?;
    Ok(json!([FormulaReport::new(&model), Picture::of_effects(&model)]).to_string())
}

/// The page of a certificate.
#[pyfunction]
pub(crate) fn certificate_page(report: &str) -> PyResult<[String; 2]> {
    let page = Page(vec![parse::<CertificateReport>(report)?.table(None, false).into()]);
    Ok([page.text(), page.html()])
}

/// The ends of the axis of scores, for `points` with a size, a score and its standard error, where this size was `chosen`.
#[pyfunction]
pub(crate) fn score_limits(points: Vec<(usize, f64, f64)>, chosen: usize) -> Option<[f64; 2]> {
    sparse_report::picture::score_limits(&points, chosen)
}

/// What a picture calls the column of this `name`.
#[pyfunction]
pub(crate) fn label(name: &str) -> String {
    sparse_report::picture::label(name)
}
