//! The forms in which a matrix arrives.

use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use sparse_core::Operator;
use sparse_linalg::{Csc, Dense, Element, Order};

use crate::callbacks::products;
use crate::distributed::DaskMatrix;
use crate::job::{Callee, Job, value_error};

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
                    let repeated = |&norm| std::iter::repeat_n(norm, operator.entry_width());
                    let norms = norms.as_slice()?.iter().flat_map(repeated).collect();
                    operator = operator.with_norms(norms).map_err(value_error)?;
                }
                Arc::new(operator)
            }
            Self::Distributed(object, rows, columns) => {
                Arc::new(DaskMatrix { callee: Callee::new(object, job), shape: (*rows, *columns) })
            }
        })
    }
}
