//! A matrix and its measurements as users have them: real or complex, with one response or several.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Deserialize;
use sparse_core::registry::{Input, ObjectiveEntry};
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Error, Operator, Result};
use sparse_linalg::{Beside, Entries};

use crate::search::has;

/// A dense matrix of real or complex numbers, of which a vector is one column.
pub struct Numbers<'a> {
    /// The columns end to end. A complex number is its real part followed by its imaginary one.
    pub values: Cow<'a, [f64]>,
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// Whether the numbers are complex.
    pub is_complex: bool,
}

impl<'a> Numbers<'a> {
    /// The values as complex numbers if that is wanted, and else as they are.
    pub(super) fn widened(self, is_complex: bool) -> Cow<'a, [f64]> {
        if self.is_complex || !is_complex {
            return self.values;
        }
        self.values.iter().flat_map(|&real| [real, 0.0]).collect()
    }
}

/// `values`, which are the columns of a matrix of this many `rows` in numbers of `parts` each, row after row.
pub(super) fn by_rows(values: &[f64], rows: usize, parts: usize) -> Vec<f64> {
    let (numbers, columns) =
        (Vec::from_iter(values.chunks_exact(parts)), values.len() / parts / rows.max(1));
    (0..numbers.len()).flat_map(|k| numbers[k % columns * rows + k / columns]).copied().collect()
}

/// What the columns of B stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Responses {
    /// There is one.
    #[default]
    One,
    /// Each is a problem of its own.
    Batch,
    /// They share one support.
    Joint,
}

/// The data of `solve`.
pub struct System<'a> {
    /// A, or its real part. An operator may be complex by itself. `None` for an objective that has no matrix.
    pub matrix: Option<Arc<dyn Operator + 'a>>,
    /// The imaginary part of A.
    pub imaginary: Option<Arc<dyn Operator + 'a>>,
    /// B.
    pub measurements: Numbers<'a>,
    /// A weight for each row.
    pub weights: Option<&'a [f64]>,
    /// A guess at the norm of each column of A.
    pub approximate_norms: Option<&'a [f64]>,
    /// The relative error of a product with A, or 0 if that is double precision's.
    pub product_error: f64,
}

/// A system in real numbers.
pub(super) struct RealSystem<'a> {
    /// The matrix with the first response.
    pub(super) data: Data<'a>,
    /// All responses, end to end.
    pub(super) responses: Cow<'a, [f64]>,
    /// What the data makes of an entry of the unknown.
    pub(super) entries: Entries,
    /// The rows of A as it was given.
    pub(super) rows: usize,
}

impl<'a> System<'a> {
    /// The system of a real or complex `matrix`, if there is one, and of `measurements`.
    pub fn new(matrix: Option<Arc<dyn Operator + 'a>>, measurements: Numbers<'a>) -> Self {
        Self {
            matrix,
            imaginary: None,
            measurements,
            weights: None,
            approximate_norms: None,
            product_error: 0.0,
        }
    }

    /// The form that the objective of `entry` takes. What the data shows of its `settings` is entered there.
    pub(super) fn into_real(
        mut self,
        entry: &ObjectiveEntry,
        settings: &mut SettingsMap,
        responses: Responses,
    ) -> Result<RealSystem<'a>> {
        let refuse = |reason: &str| Err(Error::unsupported(entry.title(), reason));
        let Numbers { rows, columns, is_complex, .. } = self.measurements;
        // An objective with this setting takes the two parts of its matrix side by side, and real measurements.
        let takes_parts = has(&entry.settings(), "complex");
        if is_complex && (takes_parts || self.matrix.is_none()) {
            return Err(Error::invalid("b", "is complex, but must be real here"));
        }
        let mut matrix = match (self.matrix.take(), entry.input() == Input::Measurements) {
            (Some(matrix), false) => matrix,
            (None, false) => return refuse("needs a matrix: give both A and B"),
            (Some(_), true) => return refuse("has no matrix: give B without A"),
            (None, true) if responses != Responses::One => {
                return refuse("has no matrix, and so takes no joint responses or batch");
            }
            (None, true) if self.weights.is_some() => {
                return refuse("has no matrix, and so no rows to weight");
            }
            (None, true) => {
                // Measurements in several rows and columns lie on a grid.
                if rows > 1 && columns > 1 {
                    settings.entry("grid").or_insert(serde_json::json!([rows, columns]));
                }
                let values = by_rows(&self.measurements.values, rows, 1);
                let data = Data::without_matrix(&values)?;
                return Ok(RealSystem {
                    data,
                    responses: values.into(),
                    entries: Entries::default(),
                    rows: rows * columns,
                });
            }
        };
        if let Some(imaginary) = self.imaginary.take_if(|_| takes_parts) {
            matrix = Arc::new(Beside::new(matrix, imaginary)?);
            if *settings.entry("complex").or_insert(true.into()) != true {
                return refuse("is told complex=false, but the matrix is complex");
            }
        }
        let own_rows = matrix.rows() / matrix.entry_width();
        if own_rows != rows {
            let (name, unit) =
                if responses == Responses::One { ("b", "entries") } else { ("B", "rows") };
            return Err(Error::invalid(
                name,
                format!("has {rows} {unit}, but A has {own_rows} rows"),
            ));
        } else if columns == 0 {
            return Err(Error::invalid("B", "has no columns"));
        }
        let entries = Entries {
            is_complex: is_complex || self.imaginary.is_some() || matrix.entry_width() > 1,
            joint: (responses == Responses::Joint).then_some(columns),
        };
        let (operator, values) = (
            entries.operator(matrix, self.imaginary)?,
            self.measurements.widened(entries.is_complex),
        );
        if responses == Responses::Batch {
            Error::check_block("B", &values[..operator.rows()], operator.rows())
                .map_err(|error| entries.locate(error, rows))?;
        }
        let first = &values[..operator.rows()];
        let data = match self.weights {
            Some(weights) => Data::weighted(operator, first, &row_weights(weights, rows, entries)?),
            None => Data::new(operator, first),
        };
        let mut data = data
            .map_err(|error| entries.locate(error, rows))?
            .with_product_error(self.product_error);
        if let Some(norms) = self.approximate_norms {
            data = data.with_approximate_norms(&repeated(norms, entries.width()));
        }
        Ok(RealSystem { data, responses: values, entries, rows })
    }
}

/// Each of `values`, this many `times` in a row.
fn repeated(values: &[f64], times: usize) -> Vec<f64> {
    values.iter().flat_map(|&value| std::iter::repeat_n(value, times)).collect()
}

/// The weight of each real row, from the `weights` of the `rows` as they were given.
fn row_weights(weights: &[f64], rows: usize, entries: Entries) -> Result<Vec<f64>> {
    if weights.len() != rows {
        return Err(Error::invalid(
            "weights",
            format!("has {} entries, but A has {rows} rows", weights.len()),
        ));
    }
    if let Some(row) = weights.iter().position(|weight| !(weight.is_finite() && *weight >= 0.0)) {
        let reason = format!("is {}, but must be finite and not negative", weights[row]);
        return Err(Error::entry("weights", row, None, reason));
    }
    Ok(repeated(weights, entries.parts()).repeat(entries.joint.unwrap_or(1)))
}
