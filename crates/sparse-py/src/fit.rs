//! The fit of an estimator.

use std::sync::Arc;

use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;
use sparse_core::{Operator, registry};
use sparse_engine::{Answers, Earlier, Fit, FitReport, FitRequest, Host, Traits, When};
use sparse_model::{Encoder, Faults, Frame, Model};
use sparse_report::Section;

use crate::call::Call;
use crate::cells::Columns;
use crate::job::{Job, exception, parse};
use crate::matrix::Matrix;

/// X as typed columns, or as a matrix with the name of each column.
#[derive(FromPyObject)]
pub(crate) enum Predictors<'py> {
    Columns(Columns<'py>),
    Matrix(Matrix<'py>, Vec<String>),
}

/// The same, without any Python object.
enum Table<'a> {
    Frame(Frame),
    Matrix(Arc<dyn Operator + 'a>, Vec<String>),
}

/// What is wanted of a request in place of its fit.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Task {
    /// The certificate of an earlier fit's choice, or those of its other sizes.
    Certify(Earlier, bool),
    /// What its prediction intervals take.
    Residuals(Earlier),
    /// The answers to the request's questions, about this model if there is one.
    Ask(Option<Box<Model>>),
}

/// The reply to `request`, whose columns other than the predictors are the `others`, or what the `task` wants of it.
#[pyfunction]
pub(crate) fn fit(
    python: Python<'_>,
    predictors: Predictors<'_>,
    others: Columns<'_>,
    request: &str,
    call: Call<'_>,
    task: Option<&str>,
) -> PyResult<String> {
    let (job, request) = (Job::new(), parse::<FitRequest>(request)?);
    let task = task.map(parse::<Task>).transpose()?;
    let ((mut host, functions), others) = (call.host(&job)?, others.frame()?);
    let table = match &predictors {
        Predictors::Columns(columns) => Table::Frame(columns.frame()?),
        Predictors::Matrix(matrix, names) => Table::Matrix(matrix.operator(&job)?, names.clone()),
    };
    job.run(python, call.threads, || {
        let fit = Fit::new(&request, &host, |encoder: &Encoder| match table {
            Table::Frame(frame) => Ok(encoder.design_beside(frame, others)?),
            Table::Matrix(matrix, names) => encoder.design_of_matrix(matrix, names, others),
        })?;
        let examples = fit.examples_of_classes();
        host.scoring = functions.scoring(examples.clone());
        match task {
            Some(Task::Certify(earlier, others)) => {
                return Ok(json!(fit.certify(earlier, others, &host)?).to_string());
            }
            Some(Task::Residuals(earlier)) => {
                return Ok(json!(fit.residuals(&earlier, &host)?).to_string());
            }
            Some(Task::Ask(model)) => return ask(&fit, model.as_deref(), &host),
            None => {}
        }
        let found = fit.run(&host, When::Later)?;
        let mut reply = json!(found);
        if let FitReport::Components { report } = &found.report {
            let page = report.page(&fit.columns);
            reply["page"] = json!([page.text(), page.html()]);
        }
        (reply["notices"], reply["examples"]) = (json!(fit.design.notices), json!(examples));
        Ok(reply.to_string())
    })
}

/// The answers with their page and their pictures.
fn ask(fit: &Fit<'_>, model: Option<&Model>, host: &Host) -> Result<String, Faults> {
    let Answers { uncertainty, encoded, unanswered, .. } = fit.ask(model, host)?;
    let mut page = unanswered.map_or_else(|| Ok(uncertainty.page()), Err)?;
    page.0.extend(uncertainty.notes().map(|note| Section::Sentence(format!("Note: {note}"))));
    let mut reply = json!(uncertainty);
    (reply["page"], reply["pictures"]) =
        (json!([page.text(), page.html()]), json!(uncertainty.pictures()));
    (reply["encoded"], reply["terms"]) = (json!(encoded), json!(fit.columns));
    Ok(reply.to_string())
}

/// Whether this module has the objective and the solver of these names.
#[pyfunction]
pub(crate) fn has(objective: Option<&str>, solver: Option<&str>) -> bool {
    objective.is_none_or(|name| registry::objective(name).is_ok())
        && solver.is_none_or(|name| sparse_algos::registry::solver(name).is_ok())
}

/// The traits of the registered `objective`, as JSON.
#[pyfunction]
pub(crate) fn traits(objective: &str) -> PyResult<String> {
    Ok(json!(registry::objective(objective).and_then(Traits::of).map_err(exception)?).to_string())
}
