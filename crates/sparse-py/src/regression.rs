//! What the estimators need: fitting, the model file, and prediction by name.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;
use sparse_core::{Data, registry};
use sparse_model::{
    Criterion, Fitted, Folds, Model, Regression, Selection, Term, Values, Variable,
};

use crate::job::{Job, value_error};
use crate::matrix::Matrix;
use crate::reply;
use crate::request::{Request, parse};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Plan {
    intercept: bool,
    names: Option<Vec<String>>,
    sizes: Option<Vec<usize>>,
    /// Without one, the first size is fitted alone.
    criterion: Option<Criterion>,
    folds: Option<usize>,
    fold_labels: Option<Vec<usize>>,
    one_standard_error: bool,
    ridges: Vec<f64>,
}

type Vector<'py> = PyReadonlyArray1<'py, f64>;

/// `rows` are the response, the weights and the offset.
#[pyfunction]
pub(crate) fn fit(
    python: Python<'_>,
    matrix: Matrix<'_>,
    rows: (Vector<'_>, Vector<'_>, Option<Vector<'_>>),
    request: &str,
    plan: &str,
) -> PyResult<String> {
    let (job, request, plan) = (Job::default(), parse::<Request>(request)?, parse::<Plan>(plan)?);
    let (matrix, response, weights) =
        (matrix.operator(&job)?, rows.0.as_slice()?, rows.1.as_slice()?);
    let offset = rows.2.as_ref().map(|offset| offset.as_slice()).transpose()?;
    job.run(python, request.threads, || {
        let data = offset.into_iter().try_fold(Data::weighted(matrix, response, weights)?, |data, offset| data.with_offset(offset))?;
        let mut regression = Regression::default();
        (regression.settings, regression.solver) = request.choose(&registry::objective(&request.objective)?.settings())?;
        (regression.objective, regression.intercept) = (request.objective.clone(), plan.intercept);
        regression.constraint = request.constraint(data.columns())?;
        if let Some(point) = &request.certify {
            let certificate = regression.certify(&data, regression.constraint.sparsity(), &point.solution()?, &request.certifier(&job)?)?;
            return Ok(reply::certificate(&certificate).to_string());
        }

        let sizes = plan.sizes.unwrap_or_else(|| Regression::default_sizes(&data));
        let (path, scores, errors, chosen) = match plan.criterion {
            None => (regression.path(&data, &sizes, request.options(&job)?)?, None, None, 0),
            Some(criterion) => {
                let mut selection = Selection::default();
                (selection.criterion, selection.one_standard_error, selection.ridges) = (criterion, plan.one_standard_error, plan.ridges);
                selection.folds = plan.fold_labels.map(Folds::Given).or(plan.folds.map(Folds::Random));
                let selected = regression.select(&data, &sizes, &selection, request.options(&job)?)?;
                (selected.path, Some(selected.scores), selected.standard_errors, selected.chosen)
            }
        };
        let name = |index: usize| plan.names.as_ref().and_then(|names| names.get(index).cloned()).unwrap_or_else(|| index.to_string());
        let terms: Vec<_> = (0..data.columns()).map(|index| Term::numeric(name(index))).collect();
        let step = |fitted: &Fitted<'_>| {
            json!({"sparsity": fitted.sparsity, "model": Model::new(&request.objective, fitted, &terms), "solution": reply::solution(&fitted.solution)})
        };
        Ok(json!({"path": Vec::from_iter(path.iter().map(step)), "scores": scores, "standard_errors": errors, "chosen": chosen}).to_string())
    })
}

/// Checks a model file of any version, and returns it as this release writes it.
#[pyfunction]
pub(crate) fn rewrite_model(text: &str) -> PyResult<String> {
    Ok(Model::from_json(text).map_err(value_error)?.to_json())
}

#[derive(FromPyObject)]
pub(crate) enum Cells<'py> {
    Numbers(Vector<'py>),
    Text(Vec<Option<String>>),
}

/// The linear predictor of a model, from named columns.
#[pyfunction]
pub(crate) fn predict(
    model: &str,
    columns: Vec<(String, Cells<'_>)>,
    rows: usize,
) -> PyResult<Vec<f64>> {
    let variable = |(name, cells): (String, Cells<'_>)| match cells {
        Cells::Numbers(numbers) => {
            Variable::new(name, Values::Numbers(numbers.as_array().to_vec()))
        }
        Cells::Text(text) => Variable::new(name, Values::Levels(text)),
    };
    let mut model = Model::from_json(model).map_err(value_error)?;
    model.link = sparse_core::Link::Identity;
    model.predict(&Vec::from_iter(columns.into_iter().map(variable)), rows).map_err(value_error)
}
