//! A matrix and a response, checked once, from which objectives are built.

use std::sync::Arc;

use crate::{ColumnSummary, Error, Operator, Result};

/// A matrix A and a response b that are finite and agree in shape. Clones share the storage.
#[derive(Clone)]
pub struct Data<'a> {
    operator: Arc<dyn Operator + 'a>,
    response: Arc<[f64]>,
    summaries: Arc<[ColumnSummary]>,
    intercept: Option<usize>,
}

impl<'a> Data<'a> {
    /// Checks A and b. The one pass over A that this takes also yields its column norms and Aᵀb.
    ///
    /// # Errors
    /// A is empty, the shapes differ, or an entry is not finite.
    pub fn new(operator: impl Operator + 'a, response: &[f64]) -> Result<Self> {
        let (rows, columns) = (operator.rows(), operator.columns());
        if rows == 0 || columns == 0 {
            return Err(Error::invalid("A", format!("is empty ({rows} × {columns})")));
        }
        if response.len() != rows {
            let reason = format!("has {} entries, but A has {rows} rows", response.len());
            return Err(Error::invalid("b", reason));
        }
        Error::check_finite("b", response)?;
        let summaries = operator.summarize(&centred(response));
        if let Some(column) = summaries.iter().position(|summary| !summary.is_finite()) {
            return Err(explain_bad_column(&operator, column));
        }
        Ok(Self {
            operator: Arc::new(operator),
            response: response.into(),
            summaries: summaries.into(),
            intercept: None,
        })
    }

    /// Declares that column `index` of A is the intercept, which no ridge penalises and which does
    /// not count towards the sparsity.
    ///
    /// # Errors
    /// There is no such column, or it is not all ones.
    pub fn with_intercept(mut self, index: usize) -> Result<Self> {
        if !self.summaries.get(index).is_some_and(|c| c.mean == 1.0 && c.spread == 0.0) {
            let reason = format!("must be a column of ones, and column {index} of A is not");
            return Err(Error::invalid("the intercept", reason));
        }
        self.intercept = Some(index);
        Ok(self)
    }

    /// The matrix A.
    pub fn operator(&self) -> &Arc<dyn Operator + 'a> {
        &self.operator
    }

    /// The response b.
    pub fn response(&self) -> &[f64] {
        &self.response
    }

    /// The number of rows of A.
    pub fn rows(&self) -> usize {
        self.response.len()
    }

    /// The number of columns of A, the intercept's among them.
    pub fn columns(&self) -> usize {
        self.summaries.len()
    }

    /// The summary of each column of A, with the response as the vector.
    pub fn summaries(&self) -> &[ColumnSummary] {
        &self.summaries
    }

    /// The operator's summaries with `vector`, if they are the ones known already. A view over
    /// this data saves a pass by asking.
    pub fn summaries_with(&self, vector: &[f64]) -> Option<&[ColumnSummary]> {
        (vector == centred(&self.response)).then_some(&self.summaries)
    }

    /// The column that is the intercept, if one was declared.
    pub fn intercept(&self) -> Option<usize> {
        self.intercept
    }
}

impl std::fmt::Debug for Data<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Data({} × {})", self.rows(), self.columns())
    }
}

/// Centred columns have the same product with b as with b − b̄, which rounds less.
fn centred(response: &[f64]) -> Vec<f64> {
    let mean = ColumnSummary::of(response, &[]).mean;
    response.iter().map(|b| b - mean).collect()
}

fn explain_bad_column(operator: &dyn Operator, index: usize) -> Error {
    let mut column = vec![0.0; operator.rows()];
    operator.copy_columns(&[index], &mut column);
    match column.iter().position(|value| !value.is_finite()) {
        Some(row) => Error::not_finite("A", row, Some(index), column[row]),
        None => {
            let row = crate::projection::top(1, 0..column.len(), |row| column[row].abs())[0];
            let reason = format!("is {:e}: its product with b overflows; rescale", column[row]);
            Error::entry("A", row, Some(index), reason)
        }
    }
}
