//! What the estimators need: fitting, and the model file.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde_json::Value;
use sparse_core::{Certifier, Data, Error, Result, registry};
use sparse_linalg::parallel;
use sparse_model::{Fitted, Model, Regression, Subject, concordant_pairs};

use crate::hooks::{Fold, hooks};
use crate::job::{Job, value_error};
use crate::matrix::Matrix;
use crate::plan::Plan;
use crate::reply;
use crate::request::{Point, Request, parse};

type Vector<'py> = PyReadonlyArray1<'py, f64>;
/// The response, the weights, the offset and the side columns.
type Rows<'py> =
    (Vector<'py>, Option<Vector<'py>>, Option<Vector<'py>>, Vec<(String, Vector<'py>)>);
/// The pairs of training and test rows, the scorer and the log.
type Extras<'py> = (Option<Vec<Py<Fold>>>, Option<Bound<'py, PyAny>>, Option<Bound<'py, PyAny>>);

/// The reply to `plan` or, if `request` holds earlier solutions, what it asks about those.
#[pyfunction]
pub(crate) fn fit(
    python: Python<'_>,
    matrix: Matrix<'_>,
    rows: Rows<'_>,
    request: &str,
    plan: &str,
    extras: Extras<'_>,
) -> PyResult<String> {
    let ((response, weights, offset, sides), (pairs, scorer, log)) = (rows, extras);
    let (job, request, mut plan) = (Job::new(), parse::<Request>(request)?, parse::<Plan>(plan)?);
    plan.pairs = pairs.map(|pairs| pairs.iter().map(|fold| fold.get().0.clone()).collect());
    plan.hooks = hooks(scorer.as_ref(), log.as_ref(), &job);
    let design = if let Matrix::Table(table) = &matrix { Some(&table.get().0) } else { None };
    let (matrix, response) = (matrix.operator(&job)?, response.as_slice()?);
    let weights = weights.as_ref().map(Vector::as_slice).transpose()?;
    let offset = offset.as_ref().map(Vector::as_slice).transpose()?;
    let sides = sides.iter().map(|(name, values)| Ok((name, values.as_slice()?)));
    let sides = sides.collect::<PyResult<Vec<_>>>()?;
    let compute = || {
        let data = match weights {
            Some(weights) => Data::weighted(matrix, response, weights)?,
            None => Data::new(matrix, response)?,
        };
        let data = offset.into_iter().try_fold(data, |data, offset| data.with_offset(offset))?;
        let data =
            sides.iter().try_fold(data, |data, (name, values)| data.with_side(name, values))?;
        let mut regression = Regression::default();
        (regression.settings, regression.solver) =
            request.choose(&registry::objective(&request.objective)?.settings())?;
        (regression.objective, regression.intercept) = (request.objective.clone(), plan.intercept);
        regression.weight_kind = plan.weight_kind;
        regression.constraint = request.constraint(data.columns())?;
        match (plan.components, &request.certify) {
            (Some(count), _) => {
                plan.find_components(&regression, (&data, design), count, (&request, &job))
            }
            (None, Some(point)) => examine(&regression, &data, point, &request, &job),
            (None, None) => plan.carry_out(&regression, (&data, design), request.options(&job)?),
        }
    };
    let in_x = |error| locate(error, plan.names.as_deref());
    job.run(python, request.threads, || compute().map(|reply| reply.to_string()).map_err(in_x))
}

/// The certificate of `point`, the best supports around it, or the certificates of the path that it was chosen from.
fn examine(
    regression: &Regression,
    data: &Data<'_>,
    point: &Point,
    request: &Request,
    job: &Job,
) -> Result<Value> {
    let fitted = regression.restore(data, regression.constraint.sparsity(), &point.solution()?)?;
    let (width, certifier) = (fitted.outputs.len(), request.certifier(job)?);
    if let Some(count) = request.best {
        let ranking = regression.best_supports(&fitted, count, request.ranking_options(job)?)?;
        return Ok(reply::ranking(&ranking, width));
    }
    let certify = |fitted: &Fitted<'_>, certifier: &Certifier| {
        let mut reply = reply::certificate(&fitted.certify(certifier)?.in_entries_of(width));
        reply["rounding"] = fitted.rounding().into();
        Ok(reply)
    };
    let Some(path) = &request.path else { return certify(&fitted, &certifier) };
    let restore =
        |(size, point): &(usize, Point)| Ok(fitted.with_solution(*size, point.solution()?));
    let path = path.iter().map(restore).collect::<Result<Vec<_>>>()?;
    let shared = Fitted::path_certifier(&path, certifier.clone(), true);
    parallel::map_long(&path, |fitted| certify(fitted, &shared)).into_iter().collect()
}

/// An `error` about an entry of A as one about a cell of X, whose columns may have `names`.
fn locate(error: Error, names: Option<&[String]>) -> Error {
    match error {
        Error::Entry { argument, row, column: Some(j), reason, .. } if argument == "A" => {
            let column = names.map_or(j.to_string(), |names| format!("'{}'", names[j]));
            Error::invalid(format!("row {row} of X in column {column}"), reason)
        }
        other => other,
    }
}

/// Checks a model file of any version, and returns it as this release writes it.
#[pyfunction]
pub(crate) fn rewrite_model(text: &str) -> PyResult<String> {
    Ok(Model::from_json(text).map_err(value_error)?.to_json())
}

/// The weight of the concordant pairs and of all comparable ones, from a row of stratum, time, event, weight and risk
/// for each subject.
#[pyfunction]
pub(crate) fn concordance(rows: numpy::PyReadonlyArray2<'_, f64>) -> [f64; 2] {
    let subject = |row: numpy::ndarray::ArrayView1<'_, f64>| Subject {
        stratum: row[0],
        time: row[1],
        has_event: row[2] == 1.0,
        weight: row[3],
        risk: row[4],
    };
    concordant_pairs(rows.as_array().rows().into_iter().map(subject).collect())
}
