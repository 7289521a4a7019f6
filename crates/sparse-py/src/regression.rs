//! What the estimators need: fitting, and the model file.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};
use sparse_core::{Data, Options, Result, registry};
use sparse_model::{
    Component, Criterion, Design, Fitted, Folds, HeldOut, Model, Note, Output, Regression,
    Selection, Step, Subject, Term, WeightKind, concordant_pairs,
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
    /// The number of principal components, in place of a regression.
    components: Option<usize>,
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

    /// The terms of a bare matrix of `count` columns.
    fn terms(&self, count: usize) -> Vec<Term> {
        let name =
            |j: usize| self.names.as_ref().map_or_else(|| j.to_string(), |names| names[j].clone());
        (0..count).map(name).map(Term::numeric).collect()
    }

    /// Finds `count` principal components of `data`, and returns each with its certificate, and their model.
    fn find_components(
        &self,
        regression: &Regression,
        (data, design): (&Data<'_>, Option<&Design>),
        count: usize,
        (request, job): (&Request, &Job),
    ) -> Result<Value> {
        let selection = self.selection().unwrap_or_else(Selection::auto);
        let found = regression.components(
            data,
            count,
            self.sizes.as_deref(),
            &selection,
            request.options(job)?,
        )?;
        let model = design.map_or_else(
            || Model::of_components(&found, &self.terms(data.columns())),
            |design| design.model_of_components(&found),
        );
        let size = |step: &Step| json!({"sparsity": step.sparsity, "support": step.support, "variance": step.variance, "held_out_variance": step.held_out_variance});
        let component = |component: &Component<'_>| {
            Ok(json!({
                "sparsity": component.sparsity,
                "solution": reply::solution(&component.solution),
                "certificate": reply::certificate(&component.certify(&request.certifier(job)?)?),
                "path": Vec::from_iter(component.path.iter().map(size)),
            }))
        };
        let components = found.components.iter().map(component).collect::<Result<Vec<_>>>()?;
        Ok(json!({"components": components, "model": model, "chosen_by": found.chosen_by}))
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
                return Model::new(&regression.objective, fitted, &self.terms(data.columns()));
            };
            let mut model = design.model(&regression.objective, fitted);
            model.target = None;
            model
        };
        let output = |Output { coefficients, intercept, .. }: &Output| json!({"support": coefficients.support(), "coefficients": coefficients.values(), "intercept": intercept});
        let step = |fitted: &Fitted<'_>| {
            json!({
                "sparsity": fitted.sparsity,
                "outputs": Vec::from_iter(fitted.outputs.iter().map(output)),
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
        "concordance": found.concordance,
        "shares": found.shares.to_dense(),
    })
}

type Vector<'py> = PyReadonlyArray1<'py, f64>;

/// `rows` are the response, the weights, the offset and the side columns.
#[pyfunction]
pub(crate) fn fit(
    python: Python<'_>,
    matrix: Matrix<'_>,
    rows: (Vector<'_>, Vector<'_>, Option<Vector<'_>>, Vec<(String, Vector<'_>)>),
    request: &str,
    plan: &str,
) -> PyResult<String> {
    let (job, request, plan) = (Job::default(), parse::<Request>(request)?, parse::<Plan>(plan)?);
    let design = if let Matrix::Table(table) = &matrix { Some(&table.get().0) } else { None };
    let (matrix, response, weights) =
        (matrix.operator(&job)?, rows.0.as_slice()?, rows.1.as_slice()?);
    let offset = rows.2.as_ref().map(|offset| offset.as_slice()).transpose()?;
    let sides = rows
        .3
        .iter()
        .map(|(name, values)| Ok((name, values.as_slice()?)))
        .collect::<PyResult<Vec<_>>>()?;
    job.run(python, request.threads, || {
        let data = offset
            .into_iter()
            .try_fold(Data::weighted(matrix, response, weights)?, |data, offset| {
                data.with_offset(offset)
            })?;
        let data =
            sides.iter().try_fold(data, |data, (name, values)| data.with_side(name, values))?;
        let mut regression = Regression::default();
        (regression.settings, regression.solver) =
            request.choose(&registry::objective(&request.objective)?.settings())?;
        (regression.objective, regression.intercept) = (request.objective.clone(), plan.intercept);
        regression.weight_kind = plan.weight_kind;
        regression.constraint = request.constraint(data.columns())?;
        if let Some(count) = plan.components {
            return Ok(plan
                .find_components(&regression, (&data, design), count, (&request, &job))?
                .to_string());
        }
        if let Some(point) = &request.certify {
            let sparsity = regression.constraint.sparsity();
            let fitted = regression.restore(&data, sparsity, &point.solution()?)?;
            let reply = match request.best {
                Some(count) => {
                    let options = request.ranking_options(&job)?;
                    reply::ranking(
                        &regression.best_supports(&fitted, count, options)?,
                        fitted.outputs.len(),
                    )
                }
                None => reply::certificate(
                    &fitted.certify(&request.certifier(&job)?)?.in_entries_of(fitted.outputs.len()),
                ),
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
