//! The forms in which a matrix arrives.

use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use sparse_core::{Data, Operator, Result};
use sparse_linalg::{Beside, Csc, Dense, Element, Entries, Order};

use crate::callbacks::products;
use crate::frames::Table;
use crate::job::{Callee, Job, value_error};
use crate::workers::DaskMatrix;

#[derive(FromPyObject)]
pub(crate) enum Matrix<'py> {
    Double(PyReadonlyArray2<'py, f64>),
    Single(PyReadonlyArray2<'py, f32>),
    /// Whether it is compressed by rows, the length of a line, and SciPy's three arrays.
    Sparse(
        bool,
        usize,
        PyReadonlyArray1<'py, usize>,
        PyReadonlyArray1<'py, usize>,
        PyReadonlyArray1<'py, f64>,
    ),
    /// The blocks on Dask's workers, and their shape.
    Distributed(Bound<'py, PyAny>, usize, usize),
    /// An operator's products, the shape of their real vectors, whether those hold complex numbers, the relative
    /// error of a product, and the column norms, if they were stated, with whether they are exact.
    Products(
        Bound<'py, PyAny>,
        (usize, usize),
        bool,
        f64,
        Option<(PyReadonlyArray1<'py, f64>, bool)>,
    ),
    Table(Py<Table>),
}

fn dense<'a, T: Element + numpy::Element>(
    array: &'a PyReadonlyArray2<'_, T>,
) -> PyResult<Dense<'a>> {
    let order = if array.is_fortran_contiguous() { Order::ColumnMajor } else { Order::RowMajor };
    Dense::new(array.as_slice()?, array.shape()[0], array.shape()[1], order).map_err(value_error)
}

impl Matrix<'_> {
    pub(crate) fn operator<'a>(&'a self, job: &Arc<Job>) -> PyResult<Arc<dyn Operator + 'a>> {
        Ok(match self {
            Self::Double(array) => Arc::new(dense(array)?),
            Self::Single(array) => Arc::new(dense(array)?),
            Self::Sparse(by_rows, length, starts, indices, values) => {
                let build = if *by_rows { Csc::from_csr } else { Csc::from_csc };
                Arc::new(
                    build(*length, starts.as_slice()?, indices.as_slice()?, values.as_slice()?)
                        .map_err(value_error)?,
                )
            }
            Self::Products(object, shape, is_complex, _, norms) => {
                let mut operator = products(&Callee::new(object, job), *shape);
                if *is_complex {
                    operator = operator.complex().map_err(value_error)?;
                }
                if let Some((norms, true)) = norms {
                    let norms = repeated(norms.as_slice()?, operator.entry_width());
                    operator = operator.with_norms(norms).map_err(value_error)?;
                }
                Arc::new(operator)
            }
            Self::Table(table) => Arc::clone(&table.get().0.matrix),
            Self::Distributed(object, rows, columns) => {
                Arc::new(DaskMatrix { callee: Callee::new(object, job), shape: (*rows, *columns) })
            }
        })
    }
}

/// Each of `norms`, once for every coordinate of its entry.
fn repeated(norms: &[f64], width: usize) -> Vec<f64> {
    norms.iter().flat_map(|&norm| std::iter::repeat_n(norm, width)).collect()
}

/// The matrix of `solve`, with what its entries are.
pub(crate) struct System<'a> {
    pub(crate) operator: Arc<dyn Operator + 'a>,
    entries: Entries,
    approximate_norms: Option<&'a [f64]>,
    product_error: f64,
}

impl<'a> System<'a> {
    /// From a matrix, or the real and the imaginary part of one. Unless the `entries` are complex, two parts are
    /// put side by side, as phase retrieval takes them. `None` if there are no parts.
    pub(crate) fn new(
        parts: &'a [Matrix<'_>],
        entries: Entries,
        job: &Arc<Job>,
    ) -> PyResult<Option<Self>> {
        let Some(first) = parts.first() else { return Ok(None) };
        let mut real = first.operator(job)?;
        let mut imaginary = parts.get(1).map(|part| part.operator(job)).transpose()?;
        if let Some(imaginary) = imaginary.take_if(|_| !entries.is_complex) {
            real = Arc::new(Beside::new(real, imaginary).map_err(value_error)?);
        }
        let approximate_norms = match first {
            Matrix::Products(.., Some((norms, false))) => Some(norms.as_slice()?),
            _ => None,
        };
        let product_error = if let Matrix::Products(.., error, _) = first { *error } else { 0.0 };
        let operator = entries.operator(real, imaginary).map_err(value_error)?;
        Ok(Some(Self { operator, entries, approximate_norms, product_error }))
    }

    pub(crate) fn data(&self, response: &[f64], weights: Option<&[f64]>) -> Result<Data<'a>> {
        let (rows, width) = (self.operator.rows() / self.entries.width(), self.entries.width());
        let data = match weights {
            Some(weights) => Data::weighted(Arc::clone(&self.operator), response, weights),
            None => Data::new(Arc::clone(&self.operator), response),
        };
        let data = data
            .map_err(|error| self.entries.locate(error, rows))?
            .with_product_error(self.product_error);
        Ok(match self.approximate_norms {
            Some(norms) => data.with_approximate_norms(&repeated(norms, width)),
            None => data,
        })
    }
}
