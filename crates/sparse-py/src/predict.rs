//! What an estimator does with its model: predictions, scores and the model file.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use serde::Deserialize;
use sparse_core::family::{Family, Target};
use sparse_core::{Data, Link, Operator};
use sparse_linalg::{Dense, Order};
use sparse_model::{
    BelowLimit, DateOrder, Encoder, Linear, Model, Prediction, Predictor, Unseen, trials_as_weights,
};
use sparse_objectives::predictor::FollowUp;

use crate::cells::{Columns, Vector};
use crate::job::{Job, exception, parse, value_error};
use crate::matrix::Matrix;
use crate::row_loss::{self, Loss};
use crate::spelling::keyword;

type Array<'py> = Bound<'py, PyArray1<f64>>;

/// The rows to predict.
#[derive(FromPyObject)]
pub(crate) enum Rows<'py> {
    Columns(Columns<'py>),
    /// A column for each term.
    Terms(Matrix<'py>),
    /// Each linear predictor, which is known already.
    Known(Vec<Vector<'py>>),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Quantity {
    Linear,
    Means,
    LogProbabilities,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Reading {
    quantity: Quantity,
    unseen: Unseen,
    date_order: Option<DateOrder>,
    below_limit: Option<BelowLimit>,
}

/// The quantity that `reading` asks for, row after row, and the warnings on it. `loss` is the one that the `model` was fitted with, if that was
/// written in Python.
#[pyfunction]
pub(crate) fn predict<'py>(
    python: Python<'py>,
    model: &str,
    rows: Rows<'_>,
    offset: Option<Vector<'_>>,
    reading: &str,
    loss: Option<Loss<'_>>,
) -> PyResult<(Array<'py>, Vec<String>)> {
    let (job, mut model, reading) =
        (Job::new(), parse::<Model>(model)?, parse::<Reading>(reading)?);
    if let Some(loss) = loss {
        model = model.with_family(loss.family(&job)?);
    } else if model.objective == row_loss::NAME && model.link == Link::Custom {
        return Err(value_error(
            "the model needs the `mean` of its Loss, which a file cannot hold; load it with objective=loss",
        ));
    }
    let (family, mut how) = (
        model.family().map_err(exception)?,
        Prediction::default().unseen(reading.unseen).spelling(keyword),
    );
    if let Some(order) = reading.date_order {
        how = how.date_order(order);
    }
    if let Some(rule) = reading.below_limit {
        how = how.below_limit(rule);
    }
    let mut linear = match &rows {
        Rows::Columns(columns) => model.linear(&columns.frame()?, &how).map_err(exception)?,
        Rows::Terms(matrix) => {
            model.linear_of_terms(&*matrix.operator(&job)?).map_err(exception)?
        }
        Rows::Known(eta) => Linear::new(eta.iter().map(|eta| eta.as_array().to_vec()).collect()),
    };
    linear.shift(offset.as_ref().map(Vector::as_slice).transpose()?, None).map_err(exception)?;
    let predicted = job.run_here(python, || {
        Ok(match reading.quantity {
            Quantity::Linear => Family::new(Target::Numbers).predict(&linear.eta, &[]),
            Quantity::Means => family.predict(&linear.eta, &model.parameter_values()),
            Quantity::LogProbabilities => {
                family.log_probabilities(&linear.eta, &model.parameter_values())
            }
        })
    })?;
    linear.notices.retain(|notice| notice.contains(Model::FAR_OUTSIDE));
    Ok((predicted.into_pyarray(python), linear.notices))
}

/// The ends of the interval of this `level` around each of the `means` of `model`, end to end.
#[pyfunction]
pub(crate) fn intervals<'py>(
    python: Python<'py>,
    model: &str,
    means: Vector<'_>,
    level: f64,
) -> PyResult<Array<'py>> {
    let ends = parse::<Model>(model)?.intervals(means.as_slice()?, level).map_err(value_error)?;
    Ok(ends.into_flattened().into_pyarray(python))
}

/// What an `offset` and an `exposure` together add to the linear predictor of each of so many `rows`.
#[pyfunction]
pub(crate) fn offsets<'py>(
    python: Python<'py>,
    rows: usize,
    offset: Option<Vector<'_>>,
    exposure: Option<Vector<'_>>,
) -> PyResult<Array<'py>> {
    let [offset, exposure] =
        [&offset, &exposure].map(|values| values.as_ref().map(Vector::as_slice).transpose());
    let mut linear = Linear::new(vec![vec![0.0; rows]]);
    linear.shift(offset?, exposure?).map_err(exception)?;
    Ok(linear.eta.remove(0).into_pyarray(python))
}

/// The probability of no event up to each of the `times`, row after row. `strata` has the columns of that role.
#[pyfunction]
pub(crate) fn survival<'py>(
    python: Python<'py>,
    model: &str,
    risks: Vector<'_>,
    strata: Columns<'_>,
    times: Vector<'_>,
) -> PyResult<Array<'py>> {
    let model = parse::<Model>(model)?;
    let strata = model.strata_in(&strata.frame()?, &Prediction::default()).map_err(exception)?;
    Ok(model.survival(risks.as_slice()?, &strata, times.as_slice()?).into_pyarray(python))
}

/// Harrell's concordance of the `risks`, if any two rows are comparable. The `others` have the `target`, the `weights`, and
/// the columns of the `sides`, which are read as those of a fit are.
#[pyfunction]
pub(crate) fn concordance(
    others: Columns<'_>,
    target: String,
    weights: String,
    sides: Vec<(String, String)>,
    risks: Vector<'_>,
) -> PyResult<Option<f64>> {
    let mut encoder = Encoder::default().spelling(keyword).target(target).weights(weights);
    for (role, column) in sides {
        encoder = match role.as_str() {
            Data::EVENT => encoder.event(column),
            Data::ENTRY => encoder.entry(column),
            _ => encoder.strata(column),
        };
    }
    let risks = risks.as_slice()?;
    let matrix = one_column(risks.to_vec())?;
    let design = encoder
        .design_of_matrix(matrix, vec!["risk".into()], others.frame()?)
        .map_err(exception)?;
    let data = design.data().and_then(|data| FollowUp::of(&data).map(|_| data));
    Ok(sparse_model::concordance(&data.map_err(|error| exception(design.explain(error)))?, risks))
}

/// The numbers that the text of the column `target` spells, or `None` if it is two classes. `below_limit` is JSON.
#[pyfunction]
pub(crate) fn amounts<'py>(
    python: Python<'py>,
    columns: Columns<'_>,
    target: &str,
    below_limit: &str,
) -> PyResult<Option<Array<'py>>> {
    let (frame, mut encoder) =
        (columns.frame()?, Encoder::default().spelling(keyword).target(target));
    if let Some(rule) = parse(below_limit)? {
        encoder = encoder.below_limit(rule);
    }
    let design = encoder
        .design_of_matrix(one_column(vec![0.0; columns.rows()])?, vec![String::new()], frame)
        .map_err(exception)?;
    Ok(design.classes.is_none().then(|| design.response.into_pyarray(python)))
}

fn one_column(entries: Vec<f64>) -> PyResult<Arc<dyn Operator>> {
    let rows = entries.len();
    Ok(Arc::new(Dense::new(entries, rows, 1, Order::ColumnMajor).map_err(exception)?))
}

/// The name of each term of some `predictors`, and the position of its own among them.
#[pyfunction]
pub(crate) fn terms(predictors: &str) -> PyResult<(Vec<String>, Vec<usize>)> {
    let predictors = parse::<Vec<Predictor>>(predictors)?;
    let owned = predictors
        .iter()
        .zip(0..)
        .flat_map(|(predictor, j)| predictor.terms().map(move |term| (term.to_string(), j)));
    Ok(owned.unzip())
}

/// Each row's share of successes and its weight, from a target that counts them or is their share of the `trials`.
#[pyfunction]
pub(crate) fn shares<'py>(
    python: Python<'py>,
    target: Vector<'_>,
    weights: Vector<'_>,
    trials: Vector<'_>,
) -> PyResult<[Array<'py>; 2]> {
    let [target, weights, trials] =
        [target, weights, trials].map(|values| values.as_array().to_vec());
    let data = Data::without_matrix(&target).and_then(|data| {
        trials_as_weights(&data.with_weights(&weights)?.with_side(Data::TRIALS, &trials)?)
    });
    let data = data.map_err(|error| value_error(error.to_string().replacen("b[", "y[", 1)))?;
    Ok([data.response(), data.weights()].map(|values| values.to_vec().into_pyarray(python)))
}

/// The model of several responses, from the `models` of each.
#[pyfunction]
pub(crate) fn side_by_side(models: &str) -> PyResult<String> {
    Ok(Model::side_by_side(&parse::<Vec<Model>>(models)?).map_err(exception)?.to_json())
}

/// Checks a model file of any version, and returns it as this release writes it.
#[pyfunction]
pub(crate) fn rewrite_model(text: &str) -> PyResult<String> {
    Ok(Model::from_json(text).map_err(value_error)?.to_json())
}
