//! An operator and an objective that live in Python. After an exception they give NaN, and the job ends.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use serde::Deserialize;
use sparse_core::{Objective, Resolution, Scope, SparseVector, SupportSearch, optimizers};
use sparse_linalg::MatrixFree;

use crate::job::{Callee, value_error};

/// The arithmetic that budgets charge for a call of a Python function, which takes about 0.1 ms, and for each entry of x.
const CALL_WORK: f64 = 6e5;
const ENTRY_WORK: f64 = 400.0;

/// The entries of a flat array of doubles that `source` returned, which must number `length`.
pub(crate) fn entries(source: &str, array: &Bound<'_, PyAny>, length: usize) -> PyResult<Vec<f64>> {
    match array.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()? {
        entries if entries.len() == length => Ok(entries.to_vec()),
        entries => Err(value_error(format!(
            "{source} has {} entries, but must have {length}",
            entries.len()
        ))),
    }
}

/// Writes the array that `call` gets from `callee` to `out`.
pub(crate) fn fill(
    callee: &Callee,
    out: &mut [f64],
    call: impl for<'py> FnOnce(&Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> + Send + 'static,
) {
    let length = out.len();
    if length > 0 {
        match callee.call(move |object| entries("the operator's product", &call(object)?, length)) {
            Some(found) => out.copy_from_slice(&found),
            None => out.fill(f64::NAN),
        }
    }
}

/// The `Products` of the Python half, as the two functions of an operator.
pub(crate) fn products(
    callee: &Callee,
    (rows, columns): (usize, usize),
) -> MatrixFree<impl Product + use<>, impl Product + use<>> {
    let call = |method: &'static str| {
        let callee = callee.clone();
        move |vector: &[f64], out: &mut [f64]| {
            let vector = vector.to_vec();
            fill(&callee, out, move |object| {
                object.call_method1(method, (vector.into_pyarray(object.py()),))
            });
        }
    };
    MatrixFree::new(rows, columns, call("apply"), call("apply_transpose"))
}

/// A function that writes a product.
pub(crate) trait Product: Fn(&[f64], &mut [f64]) + Send + Sync {}

impl<F: Fn(&[f64], &mut [f64]) + Send + Sync> Product for F {}

/// What the Python half knows of a caller's function.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Facts {
    dimension: usize,
    is_convex: bool,
    lower_bound: Option<f64>,
    /// The rounding unit of its arithmetic, if that is coarser than double precision.
    rounding_unit: Option<f64>,
    /// Whether each entry of its gradient takes two evaluations.
    is_by_differences: bool,
}

/// A function from x and some indices to its value and its gradient there. `None` stands for all indices.
#[derive(Clone)]
pub(crate) struct PythonObjective {
    function: Callee,
    facts: Facts,
    /// The resolution, if it is not the default.
    coarse: Option<Resolution>,
    /// Whether it serves a certificate. That is asked for, so it may take as many evaluations as one of a compiled function.
    is_for_proof: bool,
}

impl PythonObjective {
    pub(crate) fn new(function: Callee, facts: Facts) -> Self {
        let mut objective = Self { function, facts, coarse: None, is_for_proof: false };
        let at_zero = || objective.value(&SparseVector::zeros(objective.dimension()));
        objective.coarse =
            objective.facts.rounding_unit.map(|unit| Resolution::in_precision(unit, at_zero()));
        objective
    }

    pub(crate) fn for_proofs(&self) -> Self {
        Self { is_for_proof: true, ..self.clone() }
    }

    fn evaluate(&self, x: &[f64], indices: Option<&[usize]>) -> (f64, Vec<f64>) {
        let (x, indices) = (x.to_vec(), indices.map(<[usize]>::to_vec));
        let length = indices.as_ref().map_or(x.len(), Vec::len);
        let found = self.function.call(move |function| {
            let (value, slopes): (f64, Bound<'_, PyAny>) =
                function.call1((x.into_pyarray(function.py()), indices))?.extract()?;
            Ok((value, entries("the gradient", &slopes, length)?))
        });
        found.unwrap_or_else(|| (f64::NAN, vec![f64::NAN; length]))
    }
}

impl Objective for PythonObjective {
    fn dimension(&self) -> usize {
        self.facts.dimension
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (value, slopes) = self.evaluate(x, None);
        gradient.copy_from_slice(&slopes);
        value
    }

    fn value_and_partials(&self, x: &[f64], indices: &[usize], gradient: &mut [f64]) -> f64 {
        let (value, slopes) = self.evaluate(x, Some(indices));
        indices.iter().zip(slopes).for_each(|(&index, slope)| gradient[index] = slope);
        value
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.evaluate(&x.to_dense(), Some(&[])).0
    }

    fn is_convex(&self) -> bool {
        self.facts.is_convex
    }

    fn lower_bound(&self) -> Option<f64> {
        self.facts.lower_bound
    }

    fn resolution(&self) -> Resolution {
        self.coarse.unwrap_or_else(|| Resolution::guessed_for(self))
    }

    fn refit_work(&self, size: usize) -> f64 {
        let calls = if self.facts.is_by_differences { 1 + 2 * size } else { 1 };
        let overhead = if self.is_for_proof { 0.0 } else { calls as f64 * CALL_WORK };
        (10 + 3 * size) as f64 * (overhead + ENTRY_WORK * (self.dimension() + 10) as f64)
    }

    fn gradient_work(&self) -> f64 {
        let calls = if self.facts.is_by_differences { 1 + 2 * self.dimension() } else { 1 };
        self.refit_work(0) / 10.0 * if self.is_for_proof { 1.0 } else { calls as f64 }
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        optimizers::secant_search(self, self.facts.rounding_unit.unwrap_or(f64::EPSILON), scope)
    }
}
