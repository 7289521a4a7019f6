//! Solving and certifying an objective exactly as given.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use serde_json::json;
use sparse_core::{Result, SparseVector};
use sparse_engine::{Host, Numbers, Point, Solve, SolveRequest, System, When};

use crate::call::{Call, Functions};
use crate::callbacks::{Facts, PythonObjective};
use crate::cells::Vector;
use crate::job::{Callee, Job, exception, parse};
use crate::matrix::Matrix;
use crate::spelling::keyword;

/// The columns of an array end to end, its rows and its columns, and whether it is complex.
#[derive(FromPyObject)]
pub(crate) struct Array<'py>(Vector<'py>, usize, usize, bool);

impl Array<'_> {
    fn numbers(&self) -> PyResult<Numbers<'_>> {
        Ok(Numbers {
            values: self.0.as_slice()?.into(),
            rows: self.1,
            columns: self.2,
            is_complex: self.3,
        })
    }
}

/// A `System` of the Python half.
#[derive(FromPyObject)]
pub(crate) struct Arrays<'py> {
    /// No matrix, a matrix, or the real and the imaginary part of one.
    parts: Vec<Matrix<'py>>,
    measurements: Array<'py>,
    weights: Option<Vector<'py>>,
}

impl Arrays<'_> {
    fn system(&self, job: &Arc<Job>) -> PyResult<System<'_>> {
        let part =
            |position: usize| self.parts.get(position).map(|part| part.operator(job)).transpose();
        let mut system = System::new(part(0)?, self.measurements.numbers()?);
        (system.imaginary, system.weights) =
            (part(1)?, self.weights.as_ref().map(Vector::as_slice).transpose()?);
        if let Some(Matrix::Products(.., error, norms)) = self.parts.first() {
            system.product_error = *error;
            if let Some((norms, false)) = norms {
                system.approximate_norms = Some(norms.as_slice()?);
            }
        }
        Ok(system)
    }
}

/// The coordinates of the `point` that the caller gave, if there is one.
fn coordinates(
    problem: &Solve<'_>,
    name: &str,
    point: Option<Numbers<'_>>,
    host: &Host,
) -> Result<Option<SparseVector>> {
    point.map(|numbers| problem.point(name, numbers, host)).transpose()
}

/// The solution at each size, from `point` if there is one. For a check it is the certificate of that point, and with an
/// `earlier` solution, the certificate of that.
fn answer(
    (request, problem): (&SolveRequest, &Solve<'_>),
    point: Option<Numbers<'_>>,
    earlier: Option<(Point, Option<f64>)>,
    (mut host, functions): (Host, Functions),
) -> Result<String> {
    let point = coordinates(problem, if request.is_check { "x" } else { "start" }, point, &host)?;
    let reply = match (earlier, point) {
        (Some(earlier), _) => json!(problem.certify(&earlier, &host)?),
        (None, Some(x)) if request.is_check => json!(problem.check(&x, &host)?),
        (None, start) => {
            functions.observe(&mut host, problem.entries);
            json!([
                (problem.entries.is_complex, problem.entries.joint),
                problem.run(start, &host, When::Later)?
            ])
        }
    };
    Ok(reply.to_string())
}

#[pyfunction]
pub(crate) fn solve(
    python: Python<'_>,
    arrays: Arrays<'_>,
    request: &str,
    call: Call<'_>,
    point: Option<Array<'_>>,
    earlier: Option<&str>,
) -> PyResult<String> {
    let (job, request, earlier) =
        (Job::new(), parse::<SolveRequest>(request)?, earlier.map(parse).transpose()?);
    let (system, hosted, point) =
        (arrays.system(&job)?, call.host(&job)?, point.as_ref().map(Array::numbers).transpose()?);
    job.run(python, call.threads, || {
        let problem = Solve::new(&request, system, &hosted.0)?;
        Ok(answer((&request, &problem), point, earlier, hosted)?)
    })
}

/// As [`solve`], for a `function` of the caller's with the facts that are known of it.
#[pyfunction]
pub(crate) fn minimize(
    python: Python<'_>,
    function: (Bound<'_, PyAny>, String),
    request: &str,
    call: Call<'_>,
    point: Option<Array<'_>>,
    earlier: Option<&str>,
) -> PyResult<String> {
    let (job, request, earlier) =
        (Job::new(), parse::<SolveRequest>(request)?, earlier.map(parse).transpose()?);
    let (hosted, point) = (call.host(&job)?, point.as_ref().map(Array::numbers).transpose()?);
    let (facts, function) =
        (parse::<Facts>(&function.1)?, Callee::new(&function.0, &job).on_threads(call.threads));
    let task = || {
        let objective = PythonObjective::new(function, facts);
        let problem = Solve::of_function(
            &request,
            [Box::new(objective.clone()), Box::new(objective.for_proofs())],
            &hosted.0,
        )?;
        Ok(answer((&request, &problem), point, earlier, hosted)?)
    };
    match call.threads {
        Some(1) => job.run_here(python, task),
        threads => job.run(python, threads, task),
    }
}

type Returned<'py, T> = Bound<'py, PyArray1<T>>;

/// SciPy's `data`, `indices` and `indptr`, and each signal's value. Then come as JSON the number of rows of that matrix, whether
/// its pairs of rows are complex numbers, and each run of signals with one status, as that status and their number.
type Columns<'py> =
    (Returned<'py, f64>, Returned<'py, i64>, Returned<'py, i64>, Returned<'py, f64>, String);

#[pyfunction]
pub(crate) fn solve_batch<'py>(
    python: Python<'py>,
    arrays: Arrays<'py>,
    request: &str,
    call: Call<'py>,
    point: Option<Array<'py>>,
) -> PyResult<Columns<'py>> {
    let (job, request) = (Job::new(), parse::<SolveRequest>(request)?);
    let (system, (host, _), point) =
        (arrays.system(&job)?, call.host(&job)?, point.as_ref().map(Array::numbers).transpose()?);
    let (entries, indices, starts, values, reply) = job.run(python, call.threads, || {
        let problem = Solve::new(&request, system, &host)?;
        let solutions =
            problem.run_batch(coordinates(&problem, "start", point, &host)?, &host, When::Later)?.0;
        let (mut entries, mut indices, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        for solution in &solutions {
            entries.extend(solution.x.values());
            indices.extend(solution.x.support().iter().map(|&index| index as i64));
            starts.push(entries.len() as i64);
        }
        let values = Vec::from_iter(solutions.iter().map(|solution| solution.value));
        let runs = solutions.chunk_by(|a, b| a.status == b.status);
        let reply = json!([
            problem.unknowns() * problem.entries.width(),
            problem.entries.is_complex,
            Vec::from_iter(runs.map(|run| (run[0].status, run.len())))
        ]);
        Ok((entries, indices, starts, values, reply.to_string()))
    })?;
    Ok((
        entries.into_pyarray(python),
        indices.into_pyarray(python),
        starts.into_pyarray(python),
        values.into_pyarray(python),
        reply,
    ))
}

/// Checks that the run of `request` has an end, and returns any warning about it.
#[pyfunction]
pub(crate) fn require_an_end(request: &str) -> PyResult<Option<String>> {
    let remark = parse::<SolveRequest>(request)?
        .require_an_end(&Host { spelling: keyword, ..Host::default() });
    Ok(remark.map_err(exception)?.map(|remark| remark.text))
}
