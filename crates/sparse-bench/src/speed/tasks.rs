//! What is done with a problem, from the raw data to coefficients.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Result, bail};
use serde::Serialize;
use sparse_core::settings::SettingsMap;
use sparse_core::{Constraint, Data, Objective, Operator, Options, Status, registry};
use sparse_linalg::{Dense, Order, parallel};
use sparse_model::{Criterion, Regression, Selection};
use sparse_objectives::LeastSquares;

use crate::problems::Generator;
use crate::targets::data_of;

/// The value reached at each size.
pub(super) type Values = BTreeMap<usize, f64>;

#[derive(Clone, Copy, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Task {
    /// Least squares as given, for one response or a batch of them.
    Solve { sparsity: usize },
    /// A regression with an intercept.
    Fit { objective: &'static str, sparsity: usize },
    /// One of the [models](super::models), whose target may have several columns or none.
    Model { objective: &'static str, sparsity: usize },
    /// Least squares with an intercept, in which each run of `width` columns is a group.
    Groups { width: usize, sparsity: usize },
    /// Least squares with an intercept and no negative coefficient.
    NonNegative { sparsity: usize },
    /// A regression with an intercept, for every size from 1.
    Path { objective: &'static str, sparsity: usize },
    /// That path, and one for each of five folds.
    Validate { sparsity: usize },
    /// Runs from zero or from random starts, beside the same objective as a bare plugin.
    Starts { objective: &'static str, sparsity: usize, starts: usize },
}

/// An objective that offers nothing but the value and gradient of another.
#[derive(Clone)]
struct Bare<'a>(&'a dyn Objective);

impl Objective for Bare<'_> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.0.value_and_gradient(x, gradient)
    }
}

impl Task {
    /// The same task on another registered objective, if it is a regression.
    pub(super) fn with_objective(self, objective: &'static str) -> Option<Self> {
        match self {
            Self::Fit { sparsity, .. } => Some(Self::Fit { objective, sparsity }),
            Self::Path { sparsity, .. } => Some(Self::Path { objective, sparsity }),
            _ => None,
        }
    }

    /// The same task without its bounds, if it has any.
    pub(super) fn unconstrained(self) -> Option<Self> {
        match self {
            Self::NonNegative { sparsity } => {
                Some(Self::Fit { objective: "least-squares", sparsity })
            }
            _ => None,
        }
    }

    /// The lowest value on a peer's `support`, which is at least as good as that of its own coefficients.
    pub(super) fn refitted(
        self,
        matrix: &dyn Operator,
        response: &[f64],
        support: &[usize],
    ) -> Result<Values> {
        let Self::Model { objective, sparsity } = self else {
            bail!("a support scores only a model")
        };
        let chosen = Dense::new(
            matrix.columns_at(support),
            matrix.rows(),
            support.len(),
            Order::ColumnMajor,
        )?;
        let regression = Regression::default()
            .objective(objective)
            .constraint(Constraint::default().keep(0..support.len()));
        Ok([(sparsity, model_value(&regression, &chosen, response, 0)?)].into())
    }

    pub(super) fn run(
        self,
        matrix: &dyn Operator,
        response: &[f64],
        solver: &str,
    ) -> Result<Values> {
        Ok(self.attempt(matrix, response, solver, None)?.unwrap_or_default())
    }

    /// With `bare_for`, [`Task::Starts`] uses the bare plugin, and gives `None` if it takes longer than that.
    pub(super) fn attempt(
        self,
        matrix: &dyn Operator,
        response: &[f64],
        solver: &str,
        bare_for: Option<Duration>,
    ) -> Result<Option<Values>> {
        let mut regression = Regression::default();
        regression.solver = sparse_algos::registry::solver(solver)?.build(&SettingsMap::new())?;
        if let Self::Model { objective, sparsity } = self {
            let value = model_value(&regression.objective(objective), matrix, response, sparsity)?;
            return Ok(Some([(sparsity, value)].into()));
        }
        let data = Data::new(matrix, &response[..matrix.rows()])?;
        let (solver, options) = (&*regression.solver, Options::default());
        let path = match self {
            Self::Solve { sparsity } => {
                let solutions =
                    LeastSquares::new(&data).and_then(|f| match response.len() / matrix.rows() {
                        1 => Ok(vec![solver.solve(&f, sparsity)?]),
                        _ => f.solve_batch(solver, &sparsity.into(), response, options),
                    });
                return Ok(Some(
                    [(sparsity, solutions?.iter().map(|solution| solution.value).sum())].into(),
                ));
            }
            Self::Starts { objective, sparsity, starts } => {
                let f = registry::objective(objective)?.build(&data, &SettingsMap::new())?;
                let (bare, options) =
                    (Bare(&*f), options.time_limit(bare_for.unwrap_or(Duration::MAX)).shared()?);
                let runs = parallel::map_long(0..starts as u64, |seed| {
                    let start = Generator::new(seed)
                        .sparse_normal(f.dimension(), if starts > 1 { sparsity } else { 0 });
                    solver.solve_with(
                        if bare_for.is_some() { &bare } else { &*f },
                        &sparsity.into(),
                        options.get().start(start),
                    )
                });
                let runs = runs.into_iter().collect::<Result<Vec<_>, _>>()?;
                let lowest = runs.iter().map(|run| run.value).fold(f64::INFINITY, f64::min);
                return Ok(runs
                    .iter()
                    .all(|run| run.status != Status::TimeLimit)
                    .then(|| [(sparsity, lowest)].into()));
            }
            Self::Fit { objective, sparsity }
            | Self::Model { objective, sparsity }
            | Self::Path { objective, sparsity } => {
                regression.objective = objective.into();
                let first = if matches!(self, Self::Fit { .. }) { sparsity } else { 1 };
                regression.path(&data, &Vec::from_iter(first..=sparsity), options)?
            }
            Self::Groups { width, sparsity } => {
                let labels = (0..matrix.columns()).map(|index| index / width);
                regression.constraint = Constraint::default().group_by_label(labels);
                regression.path(&data, &[sparsity], options)?
            }
            Self::NonNegative { sparsity } => {
                regression.constraint =
                    Constraint::default().bound(0..matrix.columns(), 0.0, f64::INFINITY);
                regression.path(&data, &[sparsity], options)?
            }
            Self::Validate { sparsity } => {
                let mut selection = Selection::default();
                selection.criterion = Criterion::Cv;
                regression.select(&data, &Vec::from_iter(1..=sparsity), &selection, options)?.path
            }
        };
        Ok(Some(path.iter().map(|fitted| (fitted.sparsity, fitted.solution.value)).collect()))
    }
}

/// The value of `regression` at `sparsity`. The `response` holds the columns of the target end to end, which for
/// Cox's model are the times and the events.
fn model_value(
    regression: &Regression,
    matrix: &dyn Operator,
    response: &[f64],
    sparsity: usize,
) -> Result<f64> {
    let (data, options) = (data_of(&regression.objective, matrix, response)?, Options::default());
    if regression.objective == Regression::PRINCIPAL_COMPONENT {
        let found =
            regression.components(&data, 1, Some(&[sparsity]), &Selection::auto(), options)?;
        return Ok(found.components[0].solution.value);
    }
    Ok(regression.fit(&data, sparsity, options)?.solution.value)
}
