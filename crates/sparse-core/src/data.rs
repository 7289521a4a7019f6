//! A matrix and a response, checked once, from which objectives are built.

use std::sync::Arc;

use crate::{ColumnSummary, Error, Operator, Result, SparseVector};

/// A matrix A and a response b that are finite and agree in shape, with optional row weights and an
/// optional offset. Clones share the storage.
#[derive(Clone)]
pub struct Data<'a> {
    operator: Arc<dyn Operator + 'a>,
    response: Arc<[f64]>,
    weights: Arc<[f64]>,
    total_weight: f64,
    offset: Option<Arc<[f64]>>,
    summaries: Arc<[ColumnSummary]>,
    intercept: Option<usize>,
}

impl<'a> Data<'a> {
    /// Checks A and b. The one pass over A that this takes also yields its column norms and Aᵀb.
    ///
    /// # Errors
    /// A is empty, the shapes differ, or an entry is not finite.
    pub fn new(operator: impl Operator + 'a, response: &[f64]) -> Result<Self> {
        Self::weighted(operator, response, &vec![1.0; response.len()])
    }

    /// As [`new`](Self::new), with a weight for each row. A row of weight 2 counts as two rows.
    ///
    /// # Errors
    /// As `new`, or a weight is negative, or all are zero.
    pub fn weighted(
        operator: impl Operator + 'a,
        response: &[f64],
        weights: &[f64],
    ) -> Result<Self> {
        let (rows, columns) = (operator.rows(), operator.columns());
        if rows == 0 || columns == 0 {
            return Err(Error::invalid("A", format!("is empty ({rows} × {columns})")));
        }
        check_rows("b", response, rows)?;
        check_weights(weights, rows)?;
        Self::unchecked(Arc::new(operator), response, weights).summarized()
    }

    /// Measurements for an objective whose matrix is implicit. A has no columns.
    ///
    /// # Errors
    /// There are no measurements, or one is not finite.
    pub fn without_matrix(response: &[f64]) -> Result<Self> {
        if response.is_empty() {
            return Err(Error::invalid("b", "is empty"));
        }
        Error::check_finite("b", response)?;
        Ok(Self::unchecked(
            Arc::new(NoColumns(response.len())),
            response,
            &vec![1.0; response.len()],
        ))
    }

    fn unchecked(operator: Arc<dyn Operator + 'a>, response: &[f64], weights: &[f64]) -> Self {
        let (total_weight, response, weights) =
            (weights.iter().sum(), response.into(), weights.into());
        Self {
            operator,
            response,
            weights,
            total_weight,
            offset: None,
            summaries: Arc::new([]),
            intercept: None,
        }
    }

    fn summarized(mut self) -> Result<Self> {
        self.summaries = self.operator.summarize(&self.centred_response(), &self.weights).into();
        match self.summaries.iter().position(|summary| !summary.is_finite()) {
            Some(column) => Err(explain_bad_column(&self.columns_at(&[column]), column)),
            None => Ok(self),
        }
    }

    /// The same data with other row weights, at the cost of a pass.
    ///
    /// # Errors
    /// As [`weighted`](Self::weighted).
    pub fn with_weights(&self, weights: &[f64]) -> Result<Self> {
        check_weights(weights, self.rows())?;
        Self { weights: weights.into(), total_weight: weights.iter().sum(), ..self.clone() }
            .summarized()
    }

    /// The same data with a known term added to Ax, at the cost of a pass.
    ///
    /// # Errors
    /// The offset has the wrong length, or is not finite.
    pub fn with_offset(&self, offset: &[f64]) -> Result<Self> {
        check_rows("offset", offset, self.rows())?;
        Self { offset: Some(offset.into()), ..self.clone() }.summarized()
    }

    /// The same matrix with each response in the block `responses`, at the cost of one pass.
    ///
    /// # Errors
    /// The block does not hold whole, finite responses.
    pub fn with_responses(&self, responses: &[f64]) -> Result<Vec<Self>> {
        Error::check_block("B", responses, self.rows())?;
        let with = |response: &[f64]| Self { response: response.into(), ..self.clone() };
        let mut all: Vec<_> = responses.chunks_exact(self.rows()).map(with).collect();
        let weighted = |data: &Self| {
            data.centred_response().into_iter().zip(self.weights()).map(|(b, w)| b * w)
        };
        let mut products = vec![0.0; all.len() * self.columns()];
        self.operator
            .apply_transpose(&Vec::from_iter(all.iter().flat_map(weighted)), &mut products);
        for (data, products) in all.iter_mut().zip(products.chunks_exact(self.columns().max(1))) {
            let summaries = self.summaries.iter().zip(products);
            data.summaries =
                summaries.map(|(column, &product)| ColumnSummary { product, ..*column }).collect();
        }
        Ok(all)
    }

    /// The same rows with another matrix, and so with no intercept declared.
    ///
    /// # Errors
    /// The matrix has another number of rows, or is not finite.
    pub fn with_operator<'b>(&self, operator: impl Operator + 'b) -> Result<Data<'b>> {
        check_rows("b", &self.response, operator.rows())?;
        let data = Data::unchecked(Arc::new(operator), &self.response, &self.weights);
        Data { offset: self.offset.clone(), ..data }.summarized()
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

    /// Refuses weights and an offset on behalf of `name`, which cannot honour them.
    pub fn require_no_weights_or_offset(&self, name: &str) -> Result<()> {
        if self.weights.iter().any(|&weight| weight != 1.0) {
            return Err(Error::unsupported(name, "takes no row weights, and so no folds either"));
        }
        self.offset.as_ref().map_or(Ok(()), |_| Err(Error::unsupported(name, "takes no offset")))
    }

    #[doc(hidden)]
    #[deprecated(note = "renamed to `require_no_weights_or_offset`")]
    pub fn require_plain(&self, name: &str) -> Result<()> {
        self.require_no_weights_or_offset(name)
    }

    /// The matrix A.
    pub fn operator(&self) -> &Arc<dyn Operator + 'a> {
        &self.operator
    }

    /// The response b.
    pub fn response(&self) -> &[f64] {
        &self.response
    }

    /// The response less the offset.
    pub fn adjusted_response(&self) -> Vec<f64> {
        let offset = |row: usize| self.offset.as_ref().map_or(0.0, |offset| offset[row]);
        self.response.iter().enumerate().map(|(row, b)| b - offset(row)).collect()
    }

    /// The weight of each row: all ones unless others were given.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The sum of the weights.
    pub fn total_weight(&self) -> f64 {
        self.total_weight
    }

    /// The known term that is added to Ax, if there is one.
    pub fn offset(&self) -> Option<&[f64]> {
        self.offset.as_deref()
    }

    /// The number of rows of A.
    pub fn rows(&self) -> usize {
        self.response.len()
    }

    /// The number of columns of A, the intercept's among them.
    pub fn columns(&self) -> usize {
        self.operator.columns()
    }

    /// The columns of A at `indices`, end to end.
    pub fn columns_at(&self, indices: &[usize]) -> Vec<f64> {
        self.operator.columns_at(indices)
    }

    /// The summary of each column of A, with the response less the offset as the vector.
    pub fn summaries(&self) -> &[ColumnSummary] {
        &self.summaries
    }

    /// The operator's summaries with `vector` and `weights`, if they are the ones known already. A
    /// view over this data calls this first, to save a pass.
    #[doc(hidden)]
    pub fn summaries_with(&self, vector: &[f64], weights: &[f64]) -> Option<&[ColumnSummary]> {
        (weights == self.weights() && vector == self.centred_response()).then_some(&self.summaries)
    }

    /// The column that is the intercept, if one was declared.
    pub fn intercept(&self) -> Option<usize> {
        self.intercept
    }

    /// Centred columns have the same product with b as with b − b̄, which rounds less.
    fn centred_response(&self) -> Vec<f64> {
        let response = self.adjusted_response();
        let mean = ColumnSummary::of(&response, &[], &self.weights).mean;
        response.iter().map(|b| b - mean).collect()
    }
}

impl std::fmt::Debug for Data<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Data({} × {})", self.rows(), self.columns())
    }
}

struct NoColumns(usize);

impl Operator for NoColumns {
    fn rows(&self) -> usize {
        self.0
    }
    fn columns(&self) -> usize {
        0
    }
    fn apply(&self, _: &SparseVector, out: &mut [f64]) {
        out.fill(0.0);
    }
    fn apply_transpose(&self, _: &[f64], _: &mut [f64]) {}
}

fn check_rows(name: &str, vector: &[f64], rows: usize) -> Result<()> {
    if vector.len() != rows {
        let reason = format!("has {} entries, but A has {rows} rows", vector.len());
        return Err(Error::invalid(name, reason));
    }
    Error::check_finite(name, vector)
}

fn check_weights(weights: &[f64], rows: usize) -> Result<()> {
    check_rows("weights", weights, rows)?;
    if let Some(row) = weights.iter().position(|&weight| weight < 0.0) {
        let reason = format!("is {}, but must not be negative", weights[row]);
        return Err(Error::entry("weights", row, None, reason));
    }
    if weights.iter().all(|&weight| weight == 0.0) {
        return Err(Error::invalid("weights", "are all zero"));
    }
    Ok(())
}

fn explain_bad_column(column: &[f64], index: usize) -> Error {
    match column.iter().position(|value| !value.is_finite()) {
        Some(row) => Error::not_finite("A", row, Some(index), column[row]),
        None => {
            let row = crate::projection::top(1, 0..column.len(), |row| column[row].abs())[0];
            let reason = format!("is {:e}: its product with b overflows; rescale", column[row]);
            Error::entry("A", row, Some(index), reason)
        }
    }
}
