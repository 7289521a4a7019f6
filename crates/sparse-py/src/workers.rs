//! The functions that Dask's workers run on their blocks.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use sparse_linalg::cluster::Totals;
use sparse_objectives::glm::blockwise::Block;

use crate::cells::Vector;
use crate::job::Job;
use crate::matrix::Matrix;

/// The sums and the maxima with which a block answers `questions`. `rows` are its response, weights and offset. Dask has a
/// thread for each core already, so it takes one.
#[pyfunction]
pub(crate) fn answer_block<'py>(
    python: Python<'py>,
    matrix: Matrix<'py>,
    rows: [Vector<'py>; 3],
    questions: &str,
) -> PyResult<[Bound<'py, PyArray1<f64>>; 2]> {
    let job = Job::new();
    let (matrix, [response, weights, offset]) = (&*matrix.operator(&job)?, &rows);
    let (response, weights, offset) =
        (response.as_slice()?, weights.as_slice()?, offset.as_slice()?);
    let block = Block { matrix, response, weights, offset };
    let Totals { sums, maxima } = job.run(python, Some(1), || Ok(block.answer(questions)?))?;
    Ok([sums, maxima].map(|figures| figures.into_pyarray(python)))
}

/// The mean, the spread and the product with `vector` of each column of a block.
#[pyfunction]
pub(crate) fn summarize_block<'py>(
    python: Python<'py>,
    matrix: Matrix<'py>,
    vector: Vector<'py>,
    weights: Vector<'py>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let job = Job::new();
    let (matrix, vector, weights) =
        (matrix.operator(&job)?, vector.as_slice()?, weights.as_slice()?);
    let summaries = job.run(python, Some(1), || Ok(matrix.summarize(vector, weights)))?;
    let figures = summaries.iter().flat_map(|column| [column.mean, column.spread, column.product]);
    Ok(Vec::from_iter(figures).into_pyarray(python))
}
