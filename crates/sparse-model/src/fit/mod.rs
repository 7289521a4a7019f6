//! A regression at given sizes: settle its settings, solve, and return to the data's units.

mod diagnosis;
mod given_sizes;
mod growth;
mod notes;
pub(crate) mod path;
pub(crate) mod performance;
pub(crate) mod pilot;
mod stepwise;
pub(crate) mod survival;

use std::sync::Arc;
use std::time::Duration;

pub use notes::Note;
pub use performance::Performance;
use serde::{Deserialize, Serialize};
use sparse_core::family::{Family, Scale, Target};
use sparse_core::settings::SettingsMap;
use sparse_core::{Certificate, Certifier, Data, Link, Result, Solution, SparseVector, Verdict};
pub(crate) use stepwise::Stepwise;
pub use survival::{Hazard, concordance};

use crate::problem::{Output, Problem, interruption, outputs};
use crate::terms::WorkingSet;

/// Outside least squares a certificate reads the matrix once for each chosen column. The certificates of a path are costly
/// if they would read more entries than this, about half a second's worth.
const PATH_CERTIFICATES: f64 = 5e7;

/// Testing the gradient of a fit and measuring it take a few dozen evaluations of f. From this much arithmetic for one gradient on, that is
/// more than a tenth of a second.
const COSTLY_GRADIENT: f64 = 4e7;

/// A number that was fitted beside the coefficients, such as a dispersion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Parameter {
    /// The name that its family gives it.
    pub name: String,
    /// Its fitted value.
    pub value: f64,
}

impl Parameter {
    /// The value of the one called `dispersion`, which reports and model files also give under a key of its own.
    pub fn dispersion(parameters: &[Self]) -> Option<f64> {
        parameters
            .iter()
            .find(|parameter| parameter.name == "dispersion")
            .map(|parameter| parameter.value)
    }

    /// The thresholds among the fitted `values` of a `family`, and the others. One that has no name gets its number.
    pub(crate) fn named(family: &Family, values: &[f64]) -> (Vec<f64>, Vec<Self>) {
        if family.target == Target::OrderedLevels {
            return (values.to_vec(), Vec::new());
        }
        let name = |k: usize| {
            family
                .parameters
                .get(k)
                .map_or_else(|| format!("parameter {}", k + 1), |&name| name.into())
        };
        (
            Vec::new(),
            values.iter().enumerate().map(|(k, &value)| Self { name: name(k), value }).collect(),
        )
    }
}

/// A fitted regression.
#[derive(Clone)]
#[non_exhaustive]
pub struct Fitted<'a> {
    /// The most columns or groups that were allowed.
    pub sparsity: usize,
    /// The coefficients, in the data's units. Of several [`outputs`](Self::outputs), they are those of the first.
    pub coefficients: SparseVector,
    /// The intercept, or 0 if none was fitted.
    pub intercept: f64,
    /// The linear predictor of each response or class. Most models have one.
    pub outputs: Vec<Output>,
    /// What was fitted beside the coefficients, such as thresholds or a dispersion.
    pub parameters: Vec<f64>,
    /// f for the model with no columns.
    pub null_value: f64,
    /// How the linear predictor turns into a prediction.
    pub link: Link,
    /// The objective's settings, with the ridge that a selection chose and any that followed from the data.
    pub settings: SettingsMap,
    /// The solver's answer on the standardised columns. The intercept is their last, and any parameters follow it. Under an
    /// automatic ridge, the baseline of each grouped category has a column before the intercept.
    pub solution: Solution,
    pub(crate) problem: Arc<Problem<'a>>,
    /// The multiple of the default budgets that its search has had, and that its certificate gets. This field is
    /// internal to Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub budget_share: f64,
}

impl<'a> Fitted<'a> {
    /// The `solution` of `problem` in the data's units.
    pub(crate) fn new(problem: &Arc<Problem<'a>>, sparsity: usize, solution: Solution) -> Self {
        let (outputs, parameters) = problem.estimates(&solution.x);
        let Output { coefficients, intercept } = outputs[0].clone();
        Self {
            sparsity,
            coefficients,
            intercept,
            outputs,
            parameters,
            null_value: problem.null.1,
            link: problem.family.link,
            settings: problem.settings.clone(),
            solution,
            problem: Arc::clone(problem),
            budget_share: 1.0,
        }
    }

    /// What kind of regression it is.
    pub fn family(&self) -> &Family {
        &self.problem.family
    }

    /// λ, or 0 if there is no ridge.
    pub fn ridge(&self) -> f64 {
        self.problem.penalty.ridge
    }

    /// Whether its ridge was chosen automatically, or [acts as if it was](crate::Regression::ridge_as_automatic).
    pub fn has_automatic_ridge(&self) -> bool {
        self.problem.has_automatic_ridge
    }

    /// The terms that it was searched among beside the columns. Its coefficients for them follow those of the columns.
    pub fn working_set(&self) -> &WorkingSet {
        &self.problem.working_set
    }

    /// The standard deviation of a `column`, or its root mean square if there is no intercept.
    pub fn spread(&self, column: usize) -> f64 {
        self.problem.unit(column).recip()
    }

    /// The thresholds between ordered levels, and all other [`parameters`](Self::parameters) with their names.
    pub fn named_parameters(&self) -> (Vec<f64>, Vec<Parameter>) {
        Parameter::named(self.family(), &self.parameters)
    }

    /// The chosen columns, ascending.
    pub fn support(&self) -> Vec<usize> {
        outputs::support(&self.outputs)
    }

    /// The part of the value that is the ridge's penalty.
    pub fn penalty(&self) -> f64 {
        self.problem.penalty_at(&self.solution.x)
    }

    /// For times to an event, the share of comparable pairs of rows whose risks are in the right order.
    pub fn concordance(&self) -> Option<f64> {
        let risks = || self.problem.predictor(&self.solution.x);
        (self.family().target == Target::Times)
            .then(|| concordance(&self.problem.data, &risks()))?
    }

    /// For times to an event, the number of rows in use that have their event.
    pub fn events(&self) -> Option<usize> {
        let data = &self.problem.data;
        let rows = data.side(Data::EVENT)?.iter().zip(data.weights());
        Some(rows.filter(|&(&event, &weight)| event == 1.0 && weight > 0.0).count())
    }

    /// For several responses under least squares, the R² of each. It is NaN for one that does not vary.
    pub fn r_squared_of_each(&self) -> Vec<f64> {
        let squares = self
            .squares_of_each(&self.solution.x)
            .into_iter()
            .zip(self.squares_of_each(&self.problem.null.0));
        squares
            .map(|(fitted, null)| if null > 0.0 { 1.0 - fitted / null } else { f64::NAN })
            .collect()
    }

    /// For several responses under least squares, the residual sum of squares of each at `x`.
    fn squares_of_each(&self, x: &SparseVector) -> Vec<f64> {
        if self.family().scale != Scale::LeastSquares || self.outputs.len() == 1 {
            return Vec::new();
        }
        self.problem.squares_of_each(x)
    }

    /// The rounding error to expect in the value.
    pub fn rounding(&self) -> f64 {
        let (objective, x) = (&self.problem.objective, &self.solution.x);
        objective.rounding(x, objective.value(x))
    }

    /// Whether its search was stopped, and even the least of a certificate would hold up the answer. This method is internal to
    /// Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub fn is_overdue(&self) -> bool {
        interruption([self.solution.status]).is_some()
            && self.problem.objective.gradient_work() > COSTLY_GRADIENT
    }

    /// `certifier` for each size of a `path` but the chosen one. They share one budget for their bounds. Where it `saves_time`
    /// and they are costly, they get no time, so that only their gradients are tested.
    pub fn path_certifier(path: &[Self], certifier: Certifier, saves_time: bool) -> Certifier {
        let is_costly = |Problem { family, data, .. }: &Problem<'_>| {
            let passes: f64 = path.iter().map(|fitted| fitted.sparsity as f64).sum();
            data.operator().remote().is_some()
                || (family.scale != Scale::LeastSquares
                    && passes * (data.rows() * data.columns()) as f64 > PATH_CERTIFICATES)
        };
        match path.first() {
            Some(first) if saves_time && is_costly(&first.problem) => {
                certifier.time_limit(Duration::ZERO)
            }
            _ => certifier.effort(1.0 / path.len() as f64),
        }
    }

    /// The certificate of the fit. Its gradients refer to the standardised columns.
    ///
    /// # Errors
    /// The certifier's tolerance is invalid.
    pub fn certify(&self, certifier: &Certifier) -> Result<Certificate> {
        let constraint = self.problem.constraint.clone().with_sparsity(self.sparsity);
        let certifier = certifier.clone().share(self.budget_share);
        let mut found = match self.problem.hierarchical() {
            Some(hierarchical) => {
                hierarchical.certify(&certifier, &self.solution, self.sparsity)?
            }
            None => {
                certifier.certify_solution(&*self.problem.objective, constraint, &self.solution)?
            }
        };
        // No bound holds for terms that the search has not had.
        if self.working_set().unseen() > 0 {
            (found.lower_bound, found.gap) = (None, None);
            found.global = if found.global.holds() { Verdict::Unknown } else { found.global };
        }
        Ok(found.renumbered(|index| self.problem.own_coordinate(index)))
    }
}
