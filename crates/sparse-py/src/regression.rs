//! What the estimators need: fitting, the model file, and prediction by name.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};
use sparse_core::{Data, Options, Result, registry};
use sparse_model::{
    Criterion, Fitted, Folds, HeldOut, Model, Note, Regression, Selection, Term, Values, Variable,
    WeightKind,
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
    auto_ridge: bool,
    weight_kind: Option<WeightKind>,
}

impl Plan {
    fn selection(&self) -> Option<Selection> {
        let mut selection = Selection::default();
        selection.criterion = self.criterion?;
        selection.folds =
            self.fold_labels.clone().map(Folds::Given).or(self.folds.map(Folds::Random));
        selection.one_standard_error = self.one_standard_error;
        selection.ridges.clone_from(&self.ridges);
        selection.auto_ridge = self.auto_ridge;
        Some(selection)
    }

    /// Fits `data`, and returns the path, the choice and the notes.
    fn carry_out(
        &self,
        regression: &Regression,
        data: &Data<'_>,
        options: Options<'_>,
    ) -> Result<Value> {
        let names = self
            .names
            .clone()
            .unwrap_or_else(|| (0..data.columns()).map(|index| index.to_string()).collect());
        let terms: Vec<_> = names.iter().map(Term::numeric).collect();
        let step = |fitted: &Fitted<'_>| {
            let model = Model::new(&regression.objective, fitted, &terms);
            let solution = reply::solution(&fitted.solution);
            json!({"sparsity": fitted.sparsity, "model": model, "solution": solution})
        };
        let notes = |notes: Vec<Note>| {
            let names = self.names.as_deref().unwrap_or_default();
            let note =
                |note: &Note| json!({"text": note.text(names, keyword), "warn": note.is_warning()});
            Vec::from_iter(notes.iter().map(note))
        };
        let Some(selection) = self.selection() else {
            let path = regression.path(data, self.sizes.as_deref().unwrap_or_default(), options)?;
            return Ok(
                json!({"path": [step(&path[0])], "chosen": 0, "notes": notes(path[0].notes())}),
            );
        };
        let selected = match &self.sizes {
            Some(sizes) => regression.select(data, sizes, &selection, options)?,
            None => regression.select_any_size(data, &selection, options)?,
        };
        Ok(json!({
            "path": Vec::from_iter(selected.path.iter().map(step)),
            "chosen": selected.chosen,
            "notes": notes(selected.notes()),
            "scores": selected.scores,
            "standard_errors": selected.standard_errors,
            "criterion": selected.criterion,
            "chosen_by": selected.explanation(),
            "held_out": selected.held_out.as_ref().map(held_out),
        }))
    }
}

/// An option of the command line, as it is written in Python.
fn keyword(option: &str, value: &str) -> String {
    let name = option.replace('-', "_");
    match (option, value) {
        ("objective", "logistic") => "SparseClassifier".into(),
        ("ridge-grid", _) => "a list as `ridge`".into(),
        (_, "") => format!("`{name}`"),
        _ if value.parse::<f64>().is_ok() => format!("{name}={value}"),
        _ => format!("{name}=\"{value}\""),
    }
}

fn held_out(found: &HeldOut) -> Value {
    json!({
        "folds": found.folds,
        "repeats": found.repeats,
        "r_squared": found.r_squared,
        "log_loss": found.log_loss,
        "accuracy": found.accuracy,
        "shares": found.shares.to_dense(),
    })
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
        let data = offset
            .into_iter()
            .try_fold(Data::weighted(matrix, response, weights)?, |data, offset| {
                data.with_offset(offset)
            })?;
        let mut regression = Regression::default();
        (regression.settings, regression.solver) =
            request.choose(&registry::objective(&request.objective)?.settings())?;
        (regression.objective, regression.intercept) = (request.objective.clone(), plan.intercept);
        regression.weight_kind = plan.weight_kind;
        regression.constraint = request.constraint(data.columns())?;
        if let Some(point) = &request.certify {
            let sparsity = regression.constraint.sparsity();
            let fitted = regression.restore(&data, sparsity, &point.solution()?)?;
            let reply = match request.best {
                Some(count) => {
                    let options = request.ranking_options(&job)?;
                    reply::ranking(&regression.best_supports(&fitted, count, options)?)
                }
                None => reply::certificate(&fitted.certify(&request.certifier(&job)?)?),
            };
            return Ok(reply.to_string());
        }
        Ok(plan.carry_out(&regression, &data, request.options(&job)?)?.to_string())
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
