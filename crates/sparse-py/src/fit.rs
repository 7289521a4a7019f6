//! The fit of an estimator.

use std::sync::Arc;

use pyo3::prelude::*;
use serde_json::json;
use sparse_core::{Operator, registry};
use sparse_engine::{Earlier, Fit, FitReport, FitRequest, Traits, When};
use sparse_model::{Encoder, Frame};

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

/// The reply to `request`, whose columns other than the predictors are the `others`. With an `earlier` fit, it is the
/// certificate of that fit's choice, or those of its other sizes.
#[pyfunction]
pub(crate) fn fit(
    python: Python<'_>,
    predictors: Predictors<'_>,
    others: Columns<'_>,
    request: &str,
    call: Call<'_>,
    earlier: Option<&str>,
) -> PyResult<String> {
    let (job, request) = (Job::new(), parse::<FitRequest>(request)?);
    let earlier = earlier.map(parse::<(Earlier, bool)>).transpose()?;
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
        if let Some((earlier, are_others)) = earlier {
            return Ok(json!(fit.certify(earlier, are_others, &host)?).to_string());
        }
        let examples = fit.examples_of_classes();
        host.scoring = functions.scoring(examples.clone());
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
