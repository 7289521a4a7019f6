//! A regression at given sizes: standardise, solve, and return to the data's units.

use std::sync::Arc;
use std::time::Duration;

use sparse_algos::{Auto, Ranking, best_supports};
use sparse_core::registry::{self, Input, ObjectiveEntry};
use sparse_core::settings::SettingsMap;
use sparse_core::{
    Certificate, Certifier, Constraint, Data, Error, Link, Options, Result, Solution, Solver,
    SparseVector,
};

use crate::problem::Problem;
use crate::runs::Runs;
use crate::sample::Sample;
use crate::survival::{concordant_pairs, subjects};
use crate::{Output, WeightKind, outputs};

/// Outside least squares a certificate reads the matrix once for each chosen column. The certificates of a path are costly
/// if they would read more entries than this, about half a second's worth.
const PATH_CERTIFICATES: f64 = 5e7;

/// What to fit, and how. The default is least squares with an intercept, solved by `auto`.
///
/// Columns are scaled to unit variance inside, so a ridge acts on the standardised coefficients and
/// no answer depends on the units of a column.
#[non_exhaustive]
pub struct Regression {
    /// The name of a registered objective. `least-squares` also takes [several responses](Data::responses), and
    /// `logistic` also takes [trials](Data::TRIALS).
    pub objective: String,
    /// The objective's settings. Unless `huber` is given a `delta`, it takes 1.345 robust standard
    /// deviations of the residuals.
    pub settings: SettingsMap,
    /// The solver.
    pub solver: Box<dyn Solver>,
    /// Whether to fit an intercept. Without one, columns are scaled but not centred.
    pub intercept: bool,
    /// Kept and excluded columns, groups, and bounds in the data's units. Its sparsity is not used.
    pub constraint: Constraint,
    /// What the row weights mean. Without it, weights that are all whole numbers count rows, and any
    /// others are relative.
    pub weight_kind: Option<WeightKind>,
}

impl Default for Regression {
    fn default() -> Self {
        Self {
            objective: "least-squares".into(),
            settings: SettingsMap::new(),
            solver: Box::new(Auto::default()),
            intercept: true,
            constraint: Constraint::default(),
            weight_kind: None,
        }
    }
}

impl Regression {
    /// Fits at most `sparsity` columns or groups of `data`.
    ///
    /// # Errors
    /// The objective cannot be built, or the solver cannot start.
    pub fn fit<'a>(
        &self,
        data: &Data<'a>,
        sparsity: usize,
        options: Options<'_>,
    ) -> Result<Fitted<'a>> {
        Ok(self.path(data, &[sparsity], options)?.remove(0))
    }

    /// A fit for each of `sizes`. The value never rises with the size.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or there are no sizes.
    pub fn path<'a>(
        &self,
        data: &Data<'a>,
        sizes: &[usize],
        options: Options<'_>,
    ) -> Result<Vec<Fitted<'a>>> {
        let mut runs = Runs::new(options)?;
        let problem = Sample::new(self, data, &runs.shared)?.reduce(&[])?.problem()?;
        let solutions = problem.path(&*self.solver, sizes, runs.observed(1.0))?;
        Ok(sizes.iter().zip(solutions).map(|(&size, fit)| problem.fitted(size, fit)).collect())
    }

    /// The certificate of the [`Fitted::solution`] of an earlier fit of `data`, for a caller who kept
    /// nothing else of it.
    ///
    /// # Errors
    /// The objective cannot be built, or the solution is not feasible.
    pub fn certify(
        &self,
        data: &Data<'_>,
        sparsity: usize,
        solution: &Solution,
        certifier: &Certifier,
    ) -> Result<Certificate> {
        self.restore(data, sparsity, solution)?.certify(certifier)
    }

    /// An earlier fit of `data` again, from its [`Fitted::solution`].
    ///
    /// # Errors
    /// The objective cannot be built.
    #[doc(hidden)]
    pub fn restore<'a>(
        &self,
        data: &Data<'a>,
        sparsity: usize,
        solution: &Solution,
    ) -> Result<Fitted<'a>> {
        let problem =
            Sample::new(self, data, &Options::default().shared()?)?.reduce(&[])?.problem()?;
        Ok(problem.fitted(sparsity, solution.clone()))
    }

    /// The `count` best choices of as many columns as `fitted` was allowed, which show whether its choice was
    /// close. The fits are on the standardised columns, with the intercept last. [`best_supports`] says how hard
    /// the search tries for a proof.
    ///
    /// # Errors
    /// `count` is 0, or an option is invalid.
    pub fn best_supports(
        &self,
        fitted: &Fitted<'_>,
        count: usize,
        options: Options<'_>,
    ) -> Result<Ranking> {
        let Fitted { problem, solution, sparsity, .. } = fitted;
        let constraint = problem.constraint.clone().with_sparsity(*sparsity);
        best_supports(&*self.solver, &*problem.objective, &constraint, solution, count, options)
    }

    /// The registered objective, which must be a regression.
    pub(crate) fn entry(&self) -> Result<&'static ObjectiveEntry> {
        let entry = registry::objective(&self.objective)?;
        if entry.input() == Input::Observations {
            let name = format!("objective `{}`", self.objective);
            return Err(Error::unsupported(
                name,
                "has no target, and gives components in place of a regression",
            ));
        }
        if !matches!(entry.input(), Input::Regression | Input::WeightedRegression) {
            let name = format!("objective `{}`", self.objective);
            let reason = "is no regression, so it can be solved but not fitted";
            return Err(Error::unsupported(name, reason));
        }
        Ok(entry)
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
    /// The thresholds of an ordinal model, or the dispersion of a negative binomial one.
    pub parameters: Vec<f64>,
    /// f for the model with no columns.
    pub null_value: f64,
    /// How the linear predictor turns into a prediction.
    pub link: Link,
    /// The objective's settings, with the ridge that a selection chose and the δ that `huber` took.
    pub settings: SettingsMap,
    /// The solver's answer on the standardised columns. The intercept is their last, and any parameters follow it.
    pub solution: Solution,
    pub(crate) problem: Arc<Problem<'a>>,
}

impl Fitted<'_> {
    /// The chosen columns, ascending.
    pub fn support(&self) -> Vec<usize> {
        outputs::support(&self.outputs)
    }

    /// The part of the value that is the ridge's penalty.
    pub fn penalty(&self) -> f64 {
        self.problem.penalty(&self.solution.x)
    }

    /// For times to an event, the share of comparable pairs of rows whose risks are in the right order.
    pub fn concordance(&self) -> Option<f64> {
        let (data, x) = (&self.problem.data, &self.solution.x);
        let pairs = || concordant_pairs(subjects(data, data.weights(), &self.problem.predictor(x)));
        let [concordant, all] = (self.link == Link::LogHazard).then(pairs)?;
        (all > 0.0).then_some(concordant / all)
    }

    /// Another `solution` of the same problem, such as an earlier one of another size.
    #[doc(hidden)]
    #[must_use]
    pub fn with_solution(&self, sparsity: usize, solution: Solution) -> Self {
        self.problem.fitted(sparsity, solution)
    }

    /// The rounding error to expect in the value.
    #[doc(hidden)]
    pub fn rounding(&self) -> f64 {
        let (objective, x) = (&self.problem.objective, &self.solution.x);
        objective.rounding(x, objective.value(x))
    }

    /// `certifier` for each size of a `path` but the chosen one. They share one budget for their bounds. Where it `saves_time`
    /// and they are costly, they get no time, so that only their gradients are tested.
    #[doc(hidden)]
    pub fn path_certifier(path: &[Self], certifier: Certifier, saves_time: bool) -> Certifier {
        let is_costly = |Problem { name, data, .. }: &Problem<'_>| {
            let passes: f64 = path.iter().map(|fitted| fitted.sparsity as f64).sum();
            data.operator().cluster().is_some()
                || (!["least-squares", "multi-response"].contains(&&**name)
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
        certifier.certify_solution(&*self.problem.objective, constraint, &self.solution)
    }
}
