//! A matrix read from a file.

use std::sync::Arc;

use sparse_core::Operator;
use sparse_linalg::{Dense, Order};

use crate::{Cells, Decimal, Error, Result, Table};

/// A matrix read from a file.
#[derive(Clone)]
#[non_exhaustive]
pub struct Matrix {
    /// The entries, or their real parts. A sparse file gives a sparse operator.
    pub real: Arc<dyn Operator>,
    /// The imaginary parts, if the file is complex. Do not ignore them: see [`real_only`](Self::real_only).
    pub imaginary: Option<Arc<dyn Operator>>,
    /// The name of each column, if the file was a table. Without a header they are numbers.
    pub names: Vec<String>,
    /// What was assumed or skipped on the way, for the user to see.
    pub notices: Vec<String>,
    /// The decimal mark, if it was given or the columns agree on it.
    pub decimal: Option<Decimal>,
}

impl std::fmt::Debug for Matrix {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Matrix({} × {})", self.real.rows(), self.real.columns())
    }
}

impl Matrix {
    pub(crate) fn new(real: impl Operator + 'static) -> Self {
        Self {
            real: Arc::new(real),
            imaginary: None,
            names: Vec::new(),
            notices: Vec::new(),
            decimal: None,
        }
    }

    /// The matrix that `build` makes of a real part and, if there is one, an imaginary part.
    pub(crate) fn from_parts<P, A: Operator + 'static>(
        (real, imaginary): (P, Option<P>),
        build: impl Fn(P) -> sparse_core::Result<A>,
    ) -> Result<Self> {
        let imaginary = imaginary.map(&build).transpose()?.map(|part| Arc::new(part) as _);
        Ok(Self { imaginary, ..Self::new(build(real)?) })
    }

    /// The memory of a dense matrix of doubles. It is 0 for a sparse one.
    #[cfg(any(feature = "mat", feature = "npz"))]
    pub(crate) fn dense_bytes(&self) -> usize {
        let parts = usize::from(self.real.is_dense()) * (1 + usize::from(self.imaginary.is_some()));
        8 * parts * self.real.rows() * self.real.columns()
    }

    pub(crate) fn non_empty(self) -> Result<Self> {
        match (self.real.rows(), self.real.columns()) {
            (rows @ 0, columns) | (rows, columns @ 0) => {
                Err(Error::new(format!("is empty ({rows} × {columns})")))
            }
            _ => Ok(self),
        }
    }

    /// This matrix, unless it is complex.
    ///
    /// # Errors
    /// It is complex.
    pub fn real_only(self) -> Result<Self> {
        match self.imaginary {
            Some(_) => Err(Error::new(
                "is complex, but only `solve` and `check` take complex numbers, for least squares and as the matrix of `phase-retrieval`",
            )),
            None => Ok(self),
        }
    }

    /// The entries of a real matrix with one row or one column.
    pub(crate) fn into_vector(self) -> Result<Vec<f64>> {
        match (self.real.rows(), self.real.columns()) {
            (1, _) | (_, 1) => Ok(self.non_empty()?.real_only()?.to_vec()),
            (rows, columns) => {
                Err(Error::new(format!("the target is {rows} × {columns}, but must be a vector")))
            }
        }
    }

    /// All real parts, column after column.
    pub fn to_vec(&self) -> Vec<f64> {
        self.real.columns_at(&Vec::from_iter(0..self.real.columns()))
    }

    /// All entries as complex numbers, column after column. Each real part is followed by its imaginary part.
    pub fn to_complex_vec(&self) -> Vec<f64> {
        let all = Vec::from_iter(0..self.real.columns());
        let imaginary = self.imaginary.iter().flat_map(|part| part.columns_at(&all));
        let pairs = self.to_vec().into_iter().zip(imaginary.chain(std::iter::repeat(0.0)));
        pairs.flat_map(<[f64; 2]>::from).collect()
    }

    /// The matrix of a table whose cells are all numbers.
    pub(crate) fn from_table(table: Table) -> Result<Self> {
        let (rows, columns) = (table.rows.len(), table.columns.len());
        let mut entries = Vec::with_capacity(rows * columns);
        let (names, mut faults) =
            (table.columns.iter().map(|own| own.name.clone()).collect(), Vec::new());
        for column in table.columns {
            let fault = |row: usize, message: &str| {
                Error::new(message).at_row(table.rows[row]).at_column(&column.name)
            };
            match column.cells {
                Ok(Cells::Numbers(numbers)) => {
                    match numbers.iter().position(|number| number.is_nan()) {
                        Some(row) => faults
                            .push(fault(row, "is missing or NaN, but a matrix needs every entry")),
                        None => entries.extend(numbers),
                    }
                }
                Ok(_) => faults.push(fault(0, "holds text where a number is needed")),
                Err(fault) => faults.push(fault),
            }
        }
        if let Some(faults) = Error::all(faults) {
            return Err(faults.with_notices(table.notices));
        }
        Ok(Self {
            names,
            notices: table.notices,
            decimal: table.decimal,
            ..Self::new(Dense::new(entries, rows, columns, Order::ColumnMajor)?)
        })
    }
}
