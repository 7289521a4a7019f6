//! What the estimators need: fitting, and the model file.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};
use sparse_core::{Data, Options, Result, registry};
use sparse_model::{
    Criterion, Design, Fitted, Folds, HeldOut, Model, Note, Regression, Selection, Term, WeightKind,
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
        (data, design): (&Data<'_>, Option<&Design>),
        options: Options<'_>,
    ) -> Result<Value> {
        let model = |fitted: &Fitted<'_>| {
            let Some(design) = design else {
                let name = |j: usize| {
                    self.names.as_ref().map_or_else(|| j.to_string(), |names| names[j].clone())
                };
                return Model::new(
                    &regression.objective,
                    fitted,
                    &Vec::from_iter((0..data.columns()).map(name).map(Term::numeric)),
                );
            };
            let mut model = design.model(&regression.objective, fitted);
            model.target = None;
            model
        };
        let step = |fitted: &Fitted<'_>| {
            json!({
                "sparsity": fitted.sparsity,
                "support": fitted.coefficients.support(),
                "coefficients": fitted.coefficients.values(),
                "intercept": fitted.intercept,
                "solution": reply::solution(&fitted.solution),
            })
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
                json!({"path": [step(&path[0])], "chosen": 0, "model": model(&path[0]), "notes": notes(path[0].notes())}),
            );
        };
        let selected = match &self.sizes {
            Some(sizes) => regression.select(data, sizes, &selection, options)?,
            None => regression.select_any_size(data, &selection, options)?,
        };
        Ok(json!({
            "path": Vec::from_iter(selected.path.iter().map(step)),
            "chosen": selected.chosen,
            "model": model(&selected.path[selected.chosen]),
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
pub(crate) fn keyword(option: &str, value: &str) -> String {
    let name = option.replace('-', "_");
    match (option, value) {
        ("objective", "logistic") => "SparseClassifier".into(),
        ("ridge-grid", _) => "a list as `ridge`".into(),
        ("text", _) => "the dtype `category`".into(),
        ("dates", _) => "converting them to days".into(),
        ("missing", _) => "the missing values when you read the data".into(),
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
    let design = if let Matrix::Table(table) = &matrix { Some(&table.get().0) } else { None };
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
                    reply::ranking(&regression.best_supports(&fitted, count, options)?, 1)
                }
                None => reply::certificate(&fitted.certify(&request.certifier(&job)?)?),
            };
            return Ok(reply.to_string());
        }
        Ok(plan.carry_out(&regression, (&data, design), request.options(&job)?)?.to_string())
    })
}

/// Checks a model file of any version, and returns it as this release writes it.
#[pyfunction]
pub(crate) fn rewrite_model(text: &str) -> PyResult<String> {
    Ok(Model::from_json(text).map_err(value_error)?.to_json())
}
