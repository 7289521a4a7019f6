//! Everything about a call but its arrays.

use std::time::Duration;

use pyo3::PyResult;
use serde::Deserialize;
use sparse_algos::MultiStart;
use sparse_core::settings::{Setting, SettingsMap, route};
use sparse_core::{
    Certifier, Constraint, Error, Objective, Options, Result, Solution, Solver, SparseVector,
    Status, Unresolved,
};
use sparse_linalg::Entries;

use crate::job::{Job, value_error};

/// The least time that a certificate or a ranking gets, whatever the limit.
const GRACE: Duration = Duration::from_millis(500);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Request {
    pub(crate) objective: String,
    solver: String,
    pub(crate) settings: SettingsMap,
    starts: Option<usize>,
    pub(crate) sparsity: Option<usize>,
    /// The sizes of a path, in place of one sparsity.
    pub(crate) sizes: Option<Vec<usize>>,
    /// Whether the matrix or the measurements make the unknown complex.
    is_complex: bool,
    /// The number of responses, if they share their support.
    joint: Option<usize>,
    keep: Vec<usize>,
    exclude: Vec<usize>,
    groups: Option<Vec<usize>>,
    /// One interval for all columns or one for each, with null for an open end.
    bounds: Vec<[Option<f64>; 2]>,
    start: Option<Vec<f64>>,
    tolerance: Option<f64>,
    max_iterations: Option<usize>,
    time_limit: Option<f64>,
    stop_at_value: Option<f64>,
    seed: u64,
    pub(crate) threads: Option<usize>,
    /// A solution to certify, in place of solving.
    pub(crate) certify: Option<Point>,
    /// The number of supports to rank around that solution, in place of certifying it.
    pub(crate) best: Option<usize>,
    /// The sizes and solutions that it was chosen from, to certify in its place.
    pub(crate) path: Option<Vec<(usize, Point)>>,
}

/// A solution, as it was replied earlier.
#[derive(Deserialize)]
pub(crate) struct Point {
    dimension: usize,
    support: Vec<usize>,
    coefficients: Vec<f64>,
    status: Option<Status>,
    lower_bound: Option<f64>,
    unresolved: Option<Unresolved>,
}

impl Point {
    pub(crate) fn solution(&self) -> Result<Solution> {
        let x = SparseVector::new(
            self.dimension,
            self.support.iter().copied().zip(self.coefficients.iter().copied()),
        )?;
        let mut solution = Solution::new(x, f64::NAN, self.status.unwrap_or(Status::Converged), 0);
        (solution.lower_bound, solution.unresolved) = (self.lower_bound, self.unresolved.clone());
        Ok(solution)
    }
}

pub(crate) fn parse<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    serde_json::from_str(json)
        .map_err(|error| value_error(format!("an argument cannot be used: {error}")))
}

impl Request {
    /// The settings of an objective that is described by `own`, and the solver.
    pub(crate) fn choose(&self, own: &[Setting]) -> Result<(SettingsMap, Box<dyn Solver>)> {
        let entry = sparse_algos::registry::solver(&self.solver)?;
        let [settings, of_solver] = route(self.settings.clone(), [own, &entry.settings()])?;
        let solver = entry.build(&of_solver)?;
        Ok((
            settings,
            self.starts
                .into_iter()
                .fold(solver, |solver, starts| Box::new(MultiStart::new(solver, starts))),
        ))
    }

    pub(crate) fn entries(&self) -> Entries {
        Entries { is_complex: self.is_complex, joint: self.joint }
    }

    /// The constraint on the coordinates of `objective`.
    pub(crate) fn constraint_on(&self, objective: &dyn Objective) -> Result<Constraint> {
        let width = objective.entry_width();
        Ok(self.constraint(objective.dimension() / width)?.on_entries_of(width))
    }

    pub(crate) fn constraint(&self, columns: usize) -> Result<Constraint> {
        let miscounted = |name: &str, count: usize| {
            Err(Error::invalid(
                name,
                format!("has {count} entries, but there are {columns} columns"),
            ))
        };
        let mut constraint = Constraint::new(self.sparsity.unwrap_or(usize::MAX))
            .keep(self.keep.clone())
            .exclude(self.exclude.clone());
        match &self.groups {
            Some(labels) if labels.len() != columns => return miscounted("groups", labels.len()),
            labels => constraint = constraint.group_by_label(labels.iter().flatten()),
        }
        if self.bounds.len() > 1 && self.bounds.len() != columns {
            return miscounted("bounds", self.bounds.len());
        }
        for (index, [lower, upper]) in (0..columns).zip(self.bounds.iter().cycle()) {
            constraint = constraint.bound(
                [index],
                lower.unwrap_or(f64::NEG_INFINITY),
                upper.unwrap_or(f64::INFINITY),
            );
        }
        Ok(constraint)
    }

    fn time_limit(&self) -> Result<Duration> {
        match self.time_limit {
            Some(seconds) if seconds < 0.0 => {
                Err(Error::invalid("time_limit", "must not be negative"))
            }
            seconds => Ok(seconds
                .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
                .unwrap_or(Duration::MAX)),
        }
    }

    pub(crate) fn options<'a>(&self, job: &Job) -> Result<Options<'a>> {
        let mut options = Options::default()
            .seed(self.seed)
            .cancel(job.cancel.clone())
            .time_limit(self.time_limit()?);
        options = self
            .start
            .as_deref()
            .map(SparseVector::from_dense)
            .into_iter()
            .fold(options, Options::start);
        options = self.tolerance.into_iter().fold(options, Options::tolerance);
        options = self.max_iterations.into_iter().fold(options, Options::max_iterations);
        Ok(self.stop_at_value.into_iter().fold(options, Options::stop_at_value))
    }

    /// The options of a search for the next best supports, which has no use for a start or a value to stop at.
    pub(crate) fn ranking_options<'a>(&self, job: &Job) -> Result<Options<'a>> {
        Ok(Options::default().cancel(job.cancel.clone()).time_limit(self.time_limit()?.max(GRACE)))
    }

    pub(crate) fn certifier(&self, job: &Job) -> Result<Certifier> {
        Ok(Certifier::default()
            .cancel(job.cancel.clone())
            .time_limit(self.time_limit()?.max(GRACE)))
    }
}
