//! Data frames: their design, and prediction by name.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;
use sparse_core::Link;
use sparse_model::{
    Coded, DateOrder, Design, Encoder, Frame, Gaps, Model, Prediction, Unseen, Values, Variable,
};

use crate::job::value_error;
use crate::plan::keyword;
use crate::request::parse;

type Vector<'py> = PyReadonlyArray1<'py, f64>;

#[derive(FromPyObject)]
pub(crate) enum Cells<'py> {
    /// Whether they are "numbers", "dates" or "durations", and the values.
    Numbers(String, Vector<'py>),
    /// Whether it is declared a category, its levels, and the code of each row.
    Text(bool, Vec<Option<String>>, PyReadonlyArray1<'py, u32>),
}

fn variable((name, cells): (String, Cells<'_>)) -> Variable {
    match cells {
        Cells::Numbers(kind, numbers) => {
            let values = match kind.as_str() {
                "dates" => Values::Dates,
                "durations" => Values::Durations,
                _ => Values::Numbers,
            };
            Variable::new(name, values(numbers.as_array().to_vec()))
        }
        Cells::Text(is_category, levels, codes) => {
            let text = Coded::new(&levels, codes.as_array().to_vec());
            Variable::new(name, Values::Text(text)).category(is_category)
        }
    }
}

/// The design of a data frame, which `fit` takes in place of a matrix.
#[pyclass(frozen, module = "sparsefit._sparsefit")]
pub(crate) struct Table(pub(crate) Design);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Encoding {
    impute: bool,
    exclude: Vec<String>,
    date_order: Option<DateOrder>,
}

#[pymethods]
impl Table {
    #[new]
    fn new(
        columns: Vec<(String, Cells<'_>)>,
        response: Vector<'_>,
        weights: Vector<'_>,
        encoding: &str,
    ) -> PyResult<Self> {
        let Encoding { impute, exclude, date_order } = parse(encoding)?;
        let mut variables = Vec::from_iter(columns.into_iter().map(variable));
        let rows = response.as_array().len();
        // These two get names that no column of the frame has.
        let [target, weights] =
            [("y", response), ("sample_weight", weights)].map(|(name, numbers)| {
                let mut name = name.to_owned();
                while variables.iter().any(|variable| variable.name() == name) {
                    name.push('_');
                }
                variables.push(Variable::new(&name, Values::Numbers(numbers.as_array().to_vec())));
                name
            });
        let gaps = if impute { Gaps::Mean } else { Gaps::Refuse };
        let encoder = Encoder::default()
            .target(target)
            .weights(weights)
            .exclude(exclude)
            .gaps(gaps)
            .spelling(keyword);
        let encoder = date_order.into_iter().fold(encoder, Encoder::date_order);
        encoder
            .design(Frame::new(variables, rows).map_err(value_error)?)
            .map(Self)
            .map_err(value_error)
    }

    /// The name and the variable of each column of the matrix, and the notices, as JSON.
    fn describe(&self) -> String {
        let Design { terms, notices, .. } = &self.0;
        let names = Vec::from_iter(terms.iter().map(ToString::to_string));
        json!({"terms": names, "variables": Vec::from_iter(terms.iter().map(|term| &term.variable)), "notes": notices}).to_string()
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Reading {
    unseen: Unseen,
    date_order: Option<DateOrder>,
}

/// The linear predictors of a model, row after row, from named columns.
#[pyfunction]
pub(crate) fn predict(
    model: &str,
    columns: Vec<(String, Cells<'_>)>,
    rows: usize,
    reading: &str,
) -> PyResult<Vec<f64>> {
    let Reading { unseen, date_order } = parse(reading)?;
    let how = date_order
        .into_iter()
        .fold(Prediction::default().unseen(unseen).spelling(keyword), Prediction::date_order);
    let frame =
        Frame::new(columns.into_iter().map(variable).collect(), rows).map_err(value_error)?;
    let mut model = Model::from_json(model).map_err(value_error)?;
    model.link = Link::Identity;
    Ok(model.predict_frame(&frame, &how).map_err(value_error)?.means)
}
