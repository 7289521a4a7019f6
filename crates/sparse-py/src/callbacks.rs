//! An operator and an objective that live in Python. After an exception they give NaN, and the job ends.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sparse_core::{ColumnSummary, Objective, Operator, SparseVector};
use sparse_linalg::MatrixFree;

use crate::job::{Job, value_error};

/// Copies a flat array of doubles that `source` returned.
fn copy(source: &str, array: &Bound<'_, PyAny>, out: &mut [f64]) -> PyResult<()> {
    let array: PyReadonlyArray1<'_, f64> = array.extract()?;
    match array.as_slice()? {
        entries if entries.len() == out.len() => out.copy_from_slice(entries),
        entries => {
            return Err(value_error(format!(
                "{source} has {} entries, but must have {}",
                entries.len(),
                out.len()
            )));
        }
    }
    Ok(())
}

/// The `Products` of the Python half, as the two functions of an operator.
pub(crate) fn products<'a>(
    object: &'a Py<PyAny>,
    (rows, columns): (usize, usize),
    job: &'a Job,
) -> MatrixFree<impl Product + 'a, impl Product + 'a> {
    let call = move |method: &'static str| {
        move |vector: &[f64], out: &mut [f64]| {
            fill(object, job, out, |object| {
                object.call_method1(method, (PyArray1::from_slice(object.py(), vector),))
            });
        }
    };
    MatrixFree::new(rows, columns, call("apply"), call("apply_transpose"))
}

/// A function that writes a product.
pub(crate) trait Product: Fn(&[f64], &mut [f64]) + Send + Sync {}

impl<F: Fn(&[f64], &mut [f64]) + Send + Sync> Product for F {}

/// Writes the array that `call` gets from `object` to `out`.
fn fill(
    object: &Py<PyAny>,
    job: &Job,
    out: &mut [f64],
    call: impl for<'py> FnOnce(&Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>>,
) {
    let write =
        |python: Python<'_>| copy("the operator's product", &call(object.bind(python))?, out);
    if job.call(write).is_none() {
        out.fill(f64::NAN);
    }
}

/// A `Distributed` of the Python half.
pub(crate) struct PythonOperator<'a> {
    pub(crate) object: &'a Py<PyAny>,
    pub(crate) shape: (usize, usize),
    pub(crate) job: &'a Job,
}

impl PythonOperator<'_> {
    fn fill(
        &self,
        out: &mut [f64],
        call: impl for<'py> FnOnce(&Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>>,
    ) {
        if !out.is_empty() {
            fill(self.object, self.job, out, call);
        }
    }
}

impl Operator for PythonOperator<'_> {
    fn rows(&self) -> usize {
        self.shape.0
    }

    fn columns(&self) -> usize {
        self.shape.1
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        self.fill(out, |object| {
            object
                .call_method1("apply", (x.support(), PyArray1::from_slice(object.py(), x.values())))
        });
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        self.fill(out, |object| {
            object.call_method1("apply_transpose", (PyArray1::from_slice(object.py(), vectors),))
        });
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        self.fill(out, |object| object.call_method1("columns", (indices,)));
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let mut figures = vec![0.0; 3 * self.columns()];
        self.fill(&mut figures, |object| {
            let [vector, weights] =
                [vector, weights].map(|values| PyArray1::from_slice(object.py(), values));
            object.call_method1("summarize", (vector, weights))
        });
        figures
            .chunks_exact(3)
            .map(|three| ColumnSummary::new(three[0], three[1], three[2]))
            .collect()
    }
}

/// A function from x to its value and its gradient.
#[derive(Clone)]
pub(crate) struct PythonObjective<'a> {
    pub(crate) function: &'a Py<PyAny>,
    pub(crate) dimension: usize,
    pub(crate) is_convex: bool,
    pub(crate) lower_bound: Option<f64>,
    pub(crate) job: &'a Job,
}

impl Objective for PythonObjective<'_> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.fill(f64::NAN);
        let evaluate = |python: Python<'_>| {
            let (value, slopes): (f64, Bound<'_, PyAny>) =
                self.function.bind(python).call1((PyArray1::from_slice(python, x),))?.extract()?;
            copy("the gradient", &slopes, gradient).map(|()| value)
        };
        self.job.call(evaluate).unwrap_or(f64::NAN)
    }

    fn is_convex(&self) -> bool {
        self.is_convex
    }

    fn lower_bound(&self) -> Option<f64> {
        self.lower_bound
    }
}
