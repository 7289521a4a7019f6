//! Operators that store no matrix of their own: closures, and combinations of other operators.

use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

/// A matrix given by two functions, for Ax and for Aᵀv.
///
/// Learning its column norms takes min(m, n) products, unless they are [given](Self::with_norms).
pub struct MatrixFree<F, G> {
    rows: usize,
    columns: usize,
    forward: F,
    transpose: G,
    norms: Option<Vec<f64>>,
}

impl<F, G> MatrixFree<F, G>
where
    F: Fn(&[f64], &mut [f64]) + Send + Sync,
    G: Fn(&[f64], &mut [f64]) + Send + Sync,
{
    /// `forward(x, out)` overwrites `out` with Ax, and `transpose(v, out)` with Aᵀv.
    pub fn new(rows: usize, columns: usize, forward: F, transpose: G) -> Self {
        Self { rows, columns, forward, transpose, norms: None }
    }

    /// States the exact norm of each column.
    ///
    /// # Errors
    /// There is not one for each column.
    pub fn with_norms(self, norms: Vec<f64>) -> Result<Self> {
        if norms.len() != self.columns {
            let reason = format!("has {} entries, but A has {} columns", norms.len(), self.columns);
            return Err(Error::invalid("norms", reason));
        }
        Error::check_finite("norms", &norms)?;
        Ok(Self { norms: Some(norms), ..self })
    }
}

impl<F, G> Operator for MatrixFree<F, G>
where
    F: Fn(&[f64], &mut [f64]) + Send + Sync,
    G: Fn(&[f64], &mut [f64]) + Send + Sync,
{
    fn rows(&self) -> usize {
        self.rows
    }

    fn columns(&self) -> usize {
        self.columns
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        (self.forward)(&x.to_dense(), out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        for (vector, out) in vectors.chunks_exact(self.rows).zip(out.chunks_exact_mut(self.columns))
        {
            (self.transpose)(vector, out);
        }
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        match &self.norms {
            Some(norms) if weights.iter().all(|&weight| weight == 1.0) => {
                summaries_with_squares(self, vector, weights, |j| norms[j] * norms[j])
            }
            _ => ColumnSummary::by_probing(self, vector, weights),
        }
    }
}

/// The summaries of an operator whose weighted sums of `squares` are known, in one pass.
pub(crate) fn summaries_with_squares(
    operator: &dyn Operator,
    vector: &[f64],
    weights: &[f64],
    squares: impl Fn(usize) -> f64,
) -> Vec<ColumnSummary> {
    let weighted: Vec<_> = vector.iter().zip(weights).map(|(v, w)| v * w).collect();
    let (columns, total, vector_total) =
        (operator.columns(), weights.iter().sum(), weighted.iter().sum());
    let mut sums = vec![0.0; 2 * columns];
    operator.apply_transpose(&[weights, &weighted].concat(), &mut sums);
    let summary = |j: usize| match squares(j) {
        0.0 => ColumnSummary::new(0.0, 0.0, 0.0),
        squares => {
            ColumnSummary::from_sums([sums[j], squares, sums[columns + j]], total, vector_total)
        }
    };
    (0..columns).map(summary).collect()
}

/// Chosen rows of another operator, in any order and possibly repeated.
#[derive(Clone, Debug)]
pub struct Rows<A> {
    inner: A,
    rows: Vec<usize>,
}

impl<A: Operator> Rows<A> {
    /// The `rows` of `inner`.
    ///
    /// # Errors
    /// One of them does not exist.
    pub fn new(inner: A, rows: Vec<usize>) -> Result<Self> {
        match rows.iter().position(|&row| row >= inner.rows()) {
            Some(at) => Err(Error::entry(
                "rows",
                at,
                None,
                format!("is {}, but there are {}", rows[at], inner.rows()),
            )),
            None => Ok(Self { inner, rows }),
        }
    }

    /// Adds each of `entries` to its row of the inner operator.
    fn scatter(&self, entries: impl Iterator<Item = f64>, out: &mut [f64]) {
        self.rows.iter().zip(entries).for_each(|(&row, entry)| out[row] += entry);
    }

    fn gather(&self, whole: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.rows).for_each(|(out, &row)| *out = whole[row]);
    }

    /// How many inner vectors to hold at a time.
    fn group(&self) -> usize {
        ((1 << 21) / self.inner.rows()).max(1)
    }
}

impl<A: Operator> Operator for Rows<A> {
    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn columns(&self) -> usize {
        self.inner.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let mut whole = vec![0.0; self.inner.rows()];
        self.inner.apply(x, &mut whole);
        self.gather(&whole, out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let (rows, height) = (self.rows(), self.inner.rows());
        for (vectors, out) in
            vectors.chunks(self.group() * rows).zip(out.chunks_mut(self.group() * self.columns()))
        {
            let mut wholes = vec![0.0; vectors.len() / rows * height];
            for (vector, whole) in vectors.chunks_exact(rows).zip(wholes.chunks_exact_mut(height)) {
                self.scatter(vector.iter().copied(), whole);
            }
            self.inner.apply_transpose(&wholes, out);
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        for (indices, out) in
            indices.chunks(self.group()).zip(out.chunks_mut(self.group() * self.rows()))
        {
            let wholes = self.inner.columns_at(indices);
            let columns =
                wholes.chunks_exact(self.inner.rows()).zip(out.chunks_exact_mut(self.rows()));
            columns.for_each(|(whole, out)| self.gather(whole, out));
        }
    }

    /// A row that is left out has the weight zero.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let [mut means, mut totals] = [0; 2].map(|_| vec![0.0; self.inner.rows()]);
        self.scatter(weights.iter().copied(), &mut totals);
        self.scatter(vector.iter().zip(weights).map(|(v, w)| v * w), &mut means);
        means
            .iter_mut()
            .zip(&totals)
            .filter(|(_, total)| **total > 0.0)
            .for_each(|(mean, total)| *mean /= total);
        self.inner.summarize(&means, &totals)
    }
}

/// The product of two operators, such as a measurement times a basis.
///
/// Learning its column norms takes min(m, n) products.
#[derive(Clone, Debug)]
pub struct Product<A, B>(A, B);

impl<A: Operator, B: Operator> Product<A, B> {
    /// `left` times `right`.
    ///
    /// # Errors
    /// Their shapes do not match.
    pub fn new(left: A, right: B) -> Result<Self> {
        if left.columns() != right.rows() {
            let reason = format!(
                "has {} columns, but the right one has {} rows",
                left.columns(),
                right.rows()
            );
            return Err(Error::invalid("the left factor", reason));
        }
        Ok(Self(left, right))
    }
}

impl<A: Operator, B: Operator> Operator for Product<A, B> {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn columns(&self) -> usize {
        self.1.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let mut middle = vec![0.0; self.1.rows()];
        self.1.apply(x, &mut middle);
        self.0.apply(&SparseVector::from_dense(&middle), out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let mut middle = vec![0.0; vectors.len() / self.rows() * self.1.rows()];
        self.0.apply_transpose(vectors, &mut middle);
        self.1.apply_transpose(&middle, out);
    }
}

/// Two operators side by side, such as two bases that make one dictionary.
#[derive(Clone, Debug)]
pub struct Beside<A, B>(A, B);

impl<A: Operator, B: Operator> Beside<A, B> {
    /// The columns of `left`, then those of `right`.
    ///
    /// # Errors
    /// Their numbers of rows differ.
    pub fn new(left: A, right: B) -> Result<Self> {
        if left.rows() != right.rows() {
            let reason =
                format!("has {} rows, but the right one has {}", left.rows(), right.rows());
            return Err(Error::invalid("the left part", reason));
        }
        Ok(Self(left, right))
    }
}

impl<A: Operator, B: Operator> Operator for Beside<A, B> {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn columns(&self) -> usize {
        self.0.columns() + self.1.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let (x, mut second) = (x.to_dense(), vec![0.0; out.len()]);
        let (left, right) = x.split_at(self.0.columns());
        self.0.apply(&SparseVector::from_dense(left), out);
        self.1.apply(&SparseVector::from_dense(right), &mut second);
        crate::kernels::add_scaled(out, 1.0, &second);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        for (first, part) in [(0, &self.0 as &dyn Operator), (self.0.columns(), &self.1)] {
            let mut products = vec![0.0; vectors.len() / self.rows() * part.columns()];
            part.apply_transpose(vectors, &mut products);
            for (out, products) in
                out.chunks_exact_mut(self.columns()).zip(products.chunks_exact(part.columns()))
            {
                out[first..][..products.len()].copy_from_slice(products);
            }
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        for (&index, out) in indices.iter().zip(out.chunks_exact_mut(self.rows())) {
            match index.checked_sub(self.0.columns()) {
                Some(index) => self.1.copy_columns(&[index], out),
                None => self.0.copy_columns(&[index], out),
            }
        }
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        [self.0.summarize(vector, weights), self.1.summarize(vector, weights)].concat()
    }
}
