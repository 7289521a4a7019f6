//! The options that `fit` and `solve` share: the objective, the solver, and the limits of its run.

use serde::Deserialize;
use serde_json::Value;
use sparse_algos::MultiStart;
use sparse_core::family::Target;
use sparse_core::registry::{self, ObjectiveEntry};
use sparse_core::settings::{RIDGE, Setting, SettingsMap, route};
use sparse_core::{Error, Options, Result, Solver};
use sparse_model::defaults;

use crate::host::{Host, Limits};

/// The sizes that are asked for.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Sizes {
    /// This one.
    One(usize),
    /// A path, even if it has one size only.
    Several(Vec<usize>),
}

impl Sizes {
    pub(crate) fn all(&self) -> &[usize] {
        match self {
            Self::One(size) => std::slice::from_ref(size),
            Self::Several(sizes) => sizes,
        }
    }
}

/// λ in the penalty λ‖x‖².
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ridge {
    /// A cross-validation chooses it from a grid that suits the data.
    Auto,
    /// This value.
    Fixed(f64),
}

/// What to minimise, by which solver, and for how long. What is left out has its default.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Search {
    /// The name of the objective.
    pub objective: Option<String>,
    /// The name of the solver.
    pub solver: Option<String>,
    /// Settings of either. A name that both have starts with `objective.` or `solver.`.
    pub settings: Vec<(String, Value)>,
    /// The objective's ridge.
    pub ridge: Option<Ridge>,
    /// A multiple of the solver's budget.
    pub effort: Option<f64>,
    /// The number of independent starts.
    pub starts: Option<usize>,
    /// The number of best supports to list.
    pub best: Option<usize>,
    /// The most seconds for the search and its certificates.
    pub time_limit: Option<f64>,
    /// The most iterations of a run.
    pub max_iterations: Option<usize>,
    /// The value of f at which to stop.
    pub stop_at_value: Option<f64>,
    /// The share of f by which a step must lower it to count.
    pub tolerance: Option<f64>,
    /// The seed of all random choices.
    pub seed: u64,
}

pub(crate) fn has(settings: &[Setting], name: &str) -> bool {
    settings.iter().any(|setting| setting.name == name)
}

/// The same `error` as a fault of the options, and not of the data.
pub(crate) fn misuse(error: Error) -> Error {
    match error {
        Error::Invalid { argument, reason, .. } => Error::unsupported(argument, reason),
        other => other,
    }
}

impl Search {
    /// The objective of the `host`, or the one that is named, or else the usual one for this kind of `target`.
    pub(crate) fn entry(&self, host: &Host, target: Target) -> Result<ObjectiveEntry> {
        match &host.objective {
            Some(entry) => Ok(entry.clone()),
            None => registry::objective(
                self.objective.as_deref().unwrap_or(defaults::objective(target)),
            )
            .cloned(),
        }
    }

    /// The checked settings of the objective, if it has an `entry`, and the solver.
    pub(crate) fn choose(
        &self,
        entry: Option<&ObjectiveEntry>,
        host: &Host,
    ) -> Result<(SettingsMap, Box<dyn Solver>)> {
        let solver = sparse_algos::registry::solver(self.solver.as_deref().unwrap_or("auto"))?;
        let (own, mut given) =
            (entry.map(ObjectiveEntry::settings).unwrap_or_default(), self.settings.clone());
        if self.ridge.is_some_and(|ridge| ridge != Ridge::Fixed(0.0)) && !has(&own, RIDGE) {
            let title = entry.map_or("this objective".into(), ObjectiveEntry::title);
            return Err(Error::unsupported(title, format!("has no {}", host.option("ridge"))));
        }
        if let Some(Ridge::Fixed(ridge)) = self.ridge.filter(|_| has(&own, RIDGE)) {
            given.push((format!("objective.{RIDGE}"), ridge.into()));
        }
        if let Some(effort) = self.effort {
            if !has(&solver.settings(), "effort") {
                let reason = format!("has no budget for {}", host.option("effort"));
                return Err(Error::unsupported(format!("solver `{}`", solver.name()), reason));
            }
            given.push(("solver.effort".into(), effort.into()));
        }
        if self.best == Some(0) {
            return Err(Error::unsupported("best", "must be at least 1"));
        }
        let [settings, of_solver] = route(given, [&own, &solver.settings()]).map_err(misuse)?;
        if let Some(entry) = entry {
            entry.check(&settings).map_err(misuse)?;
        }
        let solver = solver.build(&of_solver).map_err(misuse)?;
        Ok(match self.starts {
            Some(starts) => (settings, Box::new(MultiStart::new(solver, starts))),
            None => (settings, solver),
        })
    }

    /// Starts the clock.
    pub(crate) fn limits(&self, host: &Host) -> Result<Limits> {
        if self.time_limit.is_some_and(|seconds| seconds < 0.0) {
            return Err(Error::unsupported(host.option("time-limit"), "must not be negative"));
        }
        Ok(Limits::start(&host.cancel, self.time_limit))
    }

    /// The options of a run within these `limits`.
    pub(crate) fn options<'a>(&self, limits: &Limits) -> Options<'a> {
        let mut options = limits.options().seed(self.seed);
        if let Some(count) = self.max_iterations {
            options = options.max_iterations(count);
        }
        if let Some(value) = self.stop_at_value {
            options = options.stop_at_value(value);
        }
        if let Some(tolerance) = self.tolerance {
            options = options.tolerance(tolerance);
        }
        options
    }
}
