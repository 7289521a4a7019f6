//! Solving and certifying an objective exactly as given.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use sparse_algos::best_supports;
use sparse_core::{Data, Objective, Result, Scope, Solver, registry};
use sparse_objectives::LeastSquares;
use sparse_objectives::glm::blockwise::distribute;

use crate::callbacks::{Facts, PythonObjective};
use crate::job::{Callee, Job, value_error};
use crate::matrix::{Matrix, System};
use crate::reply;
use crate::request::{Request, parse};

/// The solution at each size or, if the request holds one, its certificate or the best supports around it.
fn answer(
    objective: &dyn Objective,
    solver: &dyn Solver,
    request: &Request,
    callback: Option<&Callee>,
    job: &Job,
) -> Result<String> {
    let (constraint, width) = (request.constraint_on(objective)?, objective.entry_width());
    if let Some(point) = &request.certify {
        let solution = point.solution()?;
        let scope = Scope::new(objective, constraint.clone())?;
        // With no sparsity given, the point is compared with others of its own size.
        let own = || {
            if solution.x.dimension() == objective.dimension() {
                scope.count(solution.x.support())
            } else {
                0
            }
        };
        let constraint = constraint.with_sparsity(request.sparsity.unwrap_or_else(own));
        if let Some(count) = request.best {
            let options = request.ranking_options(job)?;
            let ranking = best_supports(solver, objective, &constraint, &solution, count, options)?;
            return Ok(reply::ranking(&ranking, width).to_string());
        }
        let found = request.certifier(job)?.certify_solution(objective, constraint, &solution)?;
        return Ok(reply::certificate(&found.in_entries_of(width)).to_string());
    }
    let mut options = request.options(job)?;
    if let Some(callback) = callback {
        options = options.observer(|progress| {
            let iterate =
                (progress.x.support().to_vec(), progress.x.values().to_vec(), progress.value);
            callback.call(|callback| callback.call1(iterate).map(drop));
            Ok(())
        });
    }
    let solutions = match &request.sizes {
        Some(sizes) => solver.solve_path(objective, &constraint, sizes, options)?,
        None => vec![solver.solve_with(objective, &constraint, options)?],
    };
    Ok(serde_json::Value::from_iter(solutions.iter().map(reply::solution)).to_string())
}

/// The measurements and their weights.
type Rows<'py> = (PyReadonlyArray1<'py, f64>, Option<PyReadonlyArray1<'py, f64>>);

#[pyfunction]
pub(crate) fn solve(
    python: Python<'_>,
    parts: Vec<Matrix<'_>>,
    rows: Rows<'_>,
    request: &str,
    callback: Option<Bound<'_, PyAny>>,
) -> PyResult<String> {
    let (job, request) = (Job::new(), parse::<Request>(request)?);
    let (system, response) = (System::new(&parts, request.entries(), &job)?, rows.0.as_slice()?);
    let weights = rows.1.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
    let callback = callback.map(|callback| Callee::new(&callback, &job));
    job.run(python, request.threads, || {
        let entry = registry::objective(&request.objective)?;
        let (settings, solver) = request.choose(&entry.settings())?;
        let data =
            system.map_or_else(|| Data::without_matrix(response), |a| a.data(response, weights))?;
        let objective = distribute(entry.build_for_columns(&data, &settings)?, entry.name(), &data);
        answer(&*objective, &*solver, &request, callback.as_ref(), &job)
    })
}

#[pyfunction]
pub(crate) fn minimize(
    python: Python<'_>,
    function: Bound<'_, PyAny>,
    facts: &str,
    request: &str,
    callback: Option<Bound<'_, PyAny>>,
) -> PyResult<String> {
    let (job, request, facts) = (Job::new(), parse::<Request>(request)?, parse::<Facts>(facts)?);
    let function = Callee::new(&function, &job).on_threads(request.threads);
    let callback = callback.map(|callback| Callee::new(&callback, &job));
    let task = || {
        let objective = PythonObjective::new(function, facts, request.certify.is_some());
        answer(&objective, &*request.choose(&[])?.1, &request, callback.as_ref(), &job)
    };
    match request.threads {
        Some(1) => job.run_here(python, task),
        threads => job.run(python, threads, task),
    }
}

/// SciPy's `data`, `indices` and `indptr`, and then each signal's value and status as JSON.
type Columns<'py> =
    (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<i64>>, String);

#[pyfunction]
pub(crate) fn solve_batch<'py>(
    python: Python<'py>,
    parts: Vec<Matrix<'py>>,
    rows: Rows<'py>,
    request: &str,
) -> PyResult<Columns<'py>> {
    let (job, request) = (Job::new(), parse::<Request>(request)?);
    let system = System::new(&parts, request.entries(), &job)?;
    let system = system.ok_or_else(|| value_error("a batch needs a matrix"))?;
    let responses = rows.0.as_slice()?;
    let weights = rows.1.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
    if request.objective != "least-squares" {
        return Err(value_error("a batch is for least squares only"));
    }
    let (values, indices, starts, outcomes) = job.run(python, request.threads, || {
        let (settings, solver) =
            request.choose(&registry::objective(&request.objective)?.settings())?;
        let data = system.data(&vec![0.0; system.operator.rows()], weights)?;
        let objective =
            LeastSquares::with_settings(&data, &sparse_core::settings::parse(&settings)?)?;
        let solutions = objective.solve_batch(
            &*solver,
            &request.constraint_on(&objective)?,
            responses,
            request.options(&job)?,
        );
        let rows = data.rows() / request.entries().width();
        let solutions = solutions.map_err(|error| request.entries().locate(error, rows))?;
        let (mut values, mut indices, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        for solution in &solutions {
            values.extend(solution.x.values());
            indices.extend(solution.x.support().iter().map(|&index| index as i64));
            starts.push(values.len() as i64);
        }
        let outcomes = Vec::from_iter(solutions.iter().map(|found| (found.value, found.status)));
        Ok((values, indices, starts, serde_json::json!(outcomes).to_string()))
    })?;
    Ok((
        values.into_pyarray(python),
        indices.into_pyarray(python),
        starts.into_pyarray(python),
        outcomes,
    ))
}

/// Whether this solver takes as many entries as it may, whatever value it is to stop at.
#[pyfunction]
pub(crate) fn fills_its_support(solver: &str) -> bool {
    sparse_algos::registry::fills_its_support(solver)
}
