//! A matrix and a response, checked once, from which objectives are built.

mod checks;
mod sides;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use checks::{check_entries, check_products, check_rows, check_weights, explain_bad_column};

use crate::{ColumnSummary, Error, Operator, Result, SparseVector};

/// A matrix A and a response b that are finite and agree in shape, with optional row weights, an
/// optional offset and optional [side columns](Self::with_side). Clones share the storage.
#[derive(Clone)]
pub struct Data<'a> {
    operator: Arc<dyn Operator + 'a>,
    response: Arc<[f64]>,
    weights: Arc<[f64]>,
    total_weight: f64,
    offset: Option<Arc<[f64]>>,
    sides: BTreeMap<String, Arc<[f64]>>,
    summaries: Arc<OnceLock<Vec<ColumnSummary>>>,
    /// Only for an operator that does not know its norms: the means and spreads of its columns, once they have
    /// been probed. All responses share them.
    probed: Option<Arc<OnceLock<Vec<ColumnSummary>>>>,
    approximate_norms: Option<Arc<[f64]>>,
    product_error: f64,
    intercept: Option<usize>,
    /// The columns that a ridge spares besides the intercept, ascending.
    unshrunk: Vec<usize>,
}

impl<'a> Data<'a> {
    /// Checks A and b. The one pass over A that this takes also yields its column norms and Aᵀb, if the operator
    /// [knows them](Operator::knows_norms). Otherwise they are left until a solver needs them.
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
        Self::unchecked(Arc::new(operator), response.into(), weights.into()).summarized()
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
            response.into(),
            vec![1.0; response.len()].into(),
        ))
    }

    fn unchecked(
        operator: Arc<dyn Operator + 'a>,
        response: Arc<[f64]>,
        weights: Arc<[f64]>,
    ) -> Self {
        let total_weight = weights.iter().sum();
        Self {
            operator,
            response,
            weights,
            total_weight,
            offset: None,
            sides: BTreeMap::new(),
            summaries: Arc::new(Vec::new().into()),
            probed: None,
            approximate_norms: None,
            product_error: 0.0,
            intercept: None,
            unshrunk: Vec::new(),
        }
    }

    fn summarized(mut self) -> Result<Self> {
        (self.summaries, self.probed) = Default::default();
        // A round is costly, and a reduction needs no summaries. The workers check their entries in every round.
        if self.operator.remote().is_some() {
            return Ok(self);
        }
        if self.operator.knows_norms(self.weights.iter().any(|&weight| weight != 1.0)) {
            let summaries = self.operator.summarize(&self.centred_response(), &self.weights);
            if let Some(column) = summaries.iter().position(|summary| !summary.is_finite()) {
                return Err(explain_bad_column(&self.columns_at(&[column]), column));
            }
            self.summaries = Arc::new(summaries.into());
        } else {
            check_products(&*self.operator)?;
            self.probed = Some(Arc::default());
        }
        check_entries(&*self.operator, &self.weights)?;
        Ok(self)
    }

    /// The same data with a guess at the norm of each column. On a large implicit matrix that does not know its norms,
    /// it saves the products that would estimate them. No proof rests on it.
    #[must_use]
    pub fn with_approximate_norms(self, norms: &[f64]) -> Self {
        Self { approximate_norms: Some(norms.into()), ..self }
    }

    /// The same data for an operator whose products are off by about this share of their norm, as they are in single
    /// precision. Solvers and the certificate then take no smaller change for real.
    #[must_use]
    pub fn with_product_error(self, product_error: f64) -> Self {
        Self { product_error, ..self }
    }

    /// The [stated](Self::with_product_error) error of a product, or 0.
    pub fn product_error(&self) -> f64 {
        self.product_error
    }

    /// The same data with other row weights, at the cost of a pass.
    ///
    /// # Errors
    /// As [`weighted`](Self::weighted).
    pub fn with_weights(&self, weights: &[f64]) -> Result<Self> {
        check_weights(weights, self.rows())?;
        let (weights, total_weight) = (weights.into(), weights.iter().sum());
        Self { weights, total_weight, approximate_norms: None, ..self.clone() }.summarized()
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
        let with = |response: &[f64]| Self {
            response: response.into(),
            summaries: Arc::default(),
            ..self.clone()
        };
        let all: Vec<_> = responses.chunks_exact(self.rows()).map(with).collect();
        if self.knows_norms() {
            let weighted = Vec::from_iter(all.iter().flat_map(Self::weighted_response));
            let (columns, mut products) = (self.columns(), vec![0.0; all.len() * self.columns()]);
            self.operator.apply_transpose(&weighted, &mut products);
            for (k, data) in all.iter().enumerate() {
                data.summaries
                    .get_or_init(|| with_products(self.summaries(), &products[k * columns..]));
            }
        }
        Ok(all)
    }

    /// The same rows with another matrix, and so with no intercept declared.
    ///
    /// # Errors
    /// The matrix has another number of rows, or is not finite.
    pub fn with_operator<'b>(&self, operator: impl Operator + 'b) -> Result<Data<'b>> {
        check_rows("b", &self.response, operator.rows())?;
        let Self { response, weights, offset, sides, product_error, .. } = self.clone();
        let data = Data::unchecked(Arc::new(operator), response, weights);
        Data { offset, sides, product_error, ..data }.summarized()
    }

    /// These `rows` alone with another matrix and other `weights`, which have an entry for each of them. This method is internal
    /// to Sparsefit's own crates, and may change in any release.
    ///
    /// # Errors
    /// As [`weighted`](Self::weighted).
    #[doc(hidden)]
    pub fn on_rows<'b>(
        &self,
        rows: &[usize],
        operator: impl Operator + 'b,
        weights: &[f64],
    ) -> Result<Data<'b>> {
        let gather = |block: &Arc<[f64]>| -> Arc<[f64]> {
            let columns = block.chunks_exact(self.rows());
            columns.flat_map(|column| rows.iter().map(|&row| column[row])).collect()
        };
        check_weights(weights, operator.rows())?;
        let sides = self.sides.iter().map(|(name, side)| (name.clone(), gather(side))).collect();
        let data = Data::unchecked(Arc::new(operator), gather(&self.response), weights.into());
        let (offset, product_error) = (self.offset.as_ref().map(gather), self.product_error);
        Data { offset, sides, product_error, ..data }.summarized()
    }

    /// Declares that column `index` of A is the intercept, which no ridge penalises and which does
    /// not count towards the sparsity.
    ///
    /// # Errors
    /// There is no such column, or it is not all ones.
    pub fn with_intercept(mut self, index: usize) -> Result<Self> {
        let summary = || match self.knows_norms() {
            true => self.summaries()[index],
            false => ColumnSummary::of(&self.columns_at(&[index]), &[], &self.weights),
        };
        if !(index < self.columns()).then(summary).is_some_and(|c| c.mean == 1.0 && c.spread == 0.0)
        {
            let reason = format!("must be a column of ones, and column {index} of A is not");
            return Err(Error::invalid("the intercept", reason));
        }
        self.intercept = Some(index);
        Ok(self)
    }

    /// Declares that a ridge spares these `columns`. An objective that honours this [says so](crate::Objective::unshrunk).
    #[must_use]
    pub fn with_unshrunk(mut self, columns: impl IntoIterator<Item = usize>) -> Self {
        self.unshrunk = columns.into_iter().filter(|&index| index < self.columns()).collect();
        self.unshrunk.sort_unstable();
        self.unshrunk.dedup();
        self
    }

    /// The columns that a ridge [spares](Self::with_unshrunk) besides the intercept, ascending.
    pub fn unshrunk(&self) -> &[usize] {
        &self.unshrunk
    }

    /// Refuses weights and an offset on behalf of `name`, which cannot honour them.
    pub fn require_no_weights_or_offset(&self, name: &str) -> Result<()> {
        if self.weights.iter().any(|&weight| weight != 1.0) {
            return Err(Error::unsupported(name, "takes no row weights, and so no folds either"));
        }
        self.offset.as_ref().map_or(Ok(()), |_| Err(Error::unsupported(name, "takes no offset")))
    }

    /// Refuses [entries](Operator::entry_width) of several coordinates on behalf of `name`, which cannot honour them.
    pub fn require_plain_entries(&self, name: &str) -> Result<()> {
        if self.operator.entry_width() > 1 {
            return Err(Error::unsupported(
                name,
                "takes no complex or joint data; least squares does",
            ));
        }
        Ok(())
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

    /// The summary of each column of A, with the response less the offset as the vector. If the operator does
    /// not know its norms, the first call takes min(m, n) products.
    pub fn summaries(&self) -> &[ColumnSummary] {
        self.find_summaries(&|| false).expect("only an interruption leaves them unknown")
    }

    /// The [summaries](Self::summaries), unless `is_interrupted` says so while they are being probed.
    pub fn find_summaries(&self, is_interrupted: &dyn Fn() -> bool) -> Option<&[ColumnSummary]> {
        // Nothing is computed inside `get_or_init`, where a thread of a pool could come to wait for itself.
        if let (None, Some(probed)) = (self.summaries.get(), &self.probed) {
            if probed.get().is_none() {
                let zeros = vec![0.0; self.rows()];
                let found =
                    ColumnSummary::probe(&*self.operator, &zeros, &self.weights, is_interrupted)?;
                probed.get_or_init(|| found);
            }
            let mut products = vec![0.0; self.columns()];
            self.operator.apply_transpose(&self.weighted_response(), &mut products);
            let found = with_products(probed.get()?, &products);
            self.summaries.get_or_init(|| found);
        } else if self.summaries.get().is_none() {
            let found = self.operator.summarize(&self.centred_response(), &self.weights);
            self.summaries.get_or_init(|| found);
        }
        self.summaries.get().map(Vec::as_slice)
    }

    /// Whether the [summaries](Self::summaries) came with the check of the data, and so cost nothing.
    pub fn knows_norms(&self) -> bool {
        self.probed.is_none()
    }

    /// The [guess](Self::with_approximate_norms) at the column norms, if there is one.
    pub fn approximate_norms(&self) -> Option<&[f64]> {
        self.approximate_norms.as_deref()
    }

    /// The operator's summaries with `vector` and `weights`, if they are the ones known already. A
    /// view over this data calls this first, to save a pass.
    pub fn summaries_with(&self, vector: &[f64], weights: &[f64]) -> Option<&[ColumnSummary]> {
        let is_known = weights == self.weights() && vector == self.centred_response();
        is_known.then(|| self.summaries())
    }

    /// The column that is the intercept, if one was declared.
    pub fn intercept(&self) -> Option<usize> {
        self.intercept
    }

    /// Centred columns have the same product with b as with b − b̄, which rounds less.
    fn centred_response(&self) -> Vec<f64> {
        let mut response = self.adjusted_response();
        let mean = ColumnSummary::of(&response, &[], &self.weights).mean;
        response.iter_mut().for_each(|b| *b -= mean);
        response
    }

    /// The vector whose product with a column is the `product` of its summary.
    fn weighted_response(&self) -> Vec<f64> {
        self.centred_response().into_iter().zip(self.weights()).map(|(b, w)| b * w).collect()
    }
}

fn with_products(summaries: &[ColumnSummary], products: &[f64]) -> Vec<ColumnSummary> {
    let pairs = summaries.iter().zip(products);
    pairs.map(|(column, &product)| ColumnSummary { product, ..*column }).collect()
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
