//! The forms in which a matrix arrives.

use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use sparse_core::Operator;
use sparse_linalg::{Beside, Csc, Dense, Element, Order};

use crate::callbacks::PythonOperator;
use crate::frames::Table;
use crate::job::{Job, value_error};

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
    Implicit(Py<PyAny>, usize, usize),
    Table(Py<Table>),
}

fn dense<'a, T: Element + numpy::Element>(
    array: &'a PyReadonlyArray2<'_, T>,
) -> PyResult<Dense<'a>> {
    let order = if array.is_fortran_contiguous() { Order::ColumnMajor } else { Order::RowMajor };
    Dense::new(array.as_slice()?, array.shape()[0], array.shape()[1], order).map_err(value_error)
}

impl Matrix<'_> {
    pub(crate) fn operator<'a>(&'a self, job: &'a Job) -> PyResult<Arc<dyn Operator + 'a>> {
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
            Self::Table(table) => Arc::clone(&table.get().0.matrix),
            Self::Implicit(object, rows, columns) => {
                Arc::new(PythonOperator { object, shape: (*rows, *columns), job })
            }
        })
    }

    /// No matrix, a real one, or the two parts of a complex one side by side.
    pub(crate) fn joined<'a>(
        parts: &'a [Self],
        job: &'a Job,
    ) -> PyResult<Option<Arc<dyn Operator + 'a>>> {
        Ok(match parts {
            [real, imaginary] => Some(Arc::new(
                Beside::new(real.operator(job)?, imaginary.operator(job)?).map_err(value_error)?,
            )),
            _ => parts.first().map(|real| real.operator(job)).transpose()?,
        })
    }
}
