//! One regression: standardise, solve, and return to the data's units.

use sparse_algos::Auto;
use sparse_core::registry::Input;
use sparse_core::settings::SettingsMap;
use sparse_core::{
    Certificate, Certifier, Constraint, Data, Error, Objective, Options, Result, Scope, Solution,
    Solver, SparseVector, registry,
};
use sparse_linalg::standardize;

/// What to fit, and how. The default is least squares with an intercept, solved by `auto`.
///
/// Columns are scaled to unit variance inside, so a ridge acts on the standardised coefficients and
/// no answer depends on the units of a column.
#[non_exhaustive]
pub struct Regression {
    /// The name of a registered objective.
    pub objective: String,
    /// The objective's settings.
    pub settings: SettingsMap,
    /// The solver.
    pub solver: Box<dyn Solver>,
    /// Whether to fit an intercept. Without one, columns are scaled but not centred.
    pub intercept: bool,
    /// Columns that are always in the model, on top of the sparsity.
    pub keep: Vec<usize>,
}

impl Default for Regression {
    fn default() -> Self {
        Self {
            objective: "least-squares".into(),
            settings: SettingsMap::new(),
            solver: Box::new(Auto::default()),
            intercept: true,
            keep: Vec::new(),
        }
    }
}

impl Regression {
    /// Fits at most `sparsity` columns of `data`.
    ///
    /// # Errors
    /// The objective cannot be built, or the solver cannot start.
    pub fn fit<'a>(
        &self,
        data: &Data<'a>,
        sparsity: usize,
        options: Options<'_>,
    ) -> Result<Fitted<'a>> {
        let (view, scaling) = standardize(data, self.intercept)?;
        let entry = registry::objective(&self.objective)?;
        if !matches!(entry.input(), Input::Regression | Input::WeightedRegression) {
            let name = format!("objective `{}`", self.objective);
            return Err(Error::unsupported(
                name,
                "is no regression, so it can be solved but not fitted",
            ));
        }
        let objective = entry.build(&view, &self.settings)?;
        let constraint =
            Constraint::new(sparsity).keep(view.intercept()).keep(self.keep.iter().copied());
        let solution = self.solver.solve_with(&*objective, &constraint, options)?;

        let zero = SparseVector::zeros(view.columns());
        let scope = Scope::new(&*objective, constraint.clone())?;
        let null_value = objective.refit(view.intercept().as_slice(), &zero, &scope).value;
        let (coefficients, intercept) = scaling.restore(&solution.x);
        Ok(Fitted { coefficients, intercept, null_value, solution, objective, constraint })
    }
}

/// A fitted regression.
#[derive(Clone)]
#[non_exhaustive]
pub struct Fitted<'a> {
    /// The coefficients, in the data's units.
    pub coefficients: SparseVector,
    /// The intercept, or 0 if none was fitted.
    pub intercept: f64,
    /// f for the model with no columns.
    pub null_value: f64,
    /// The solver's answer on the standardised columns. The intercept is its last coordinate.
    pub solution: Solution,
    objective: Box<dyn Objective + 'a>,
    constraint: Constraint,
}

impl Fitted<'_> {
    /// The certificate of the fit. Its gradients refer to the standardised columns.
    ///
    /// # Errors
    /// The certifier's tolerance is invalid.
    pub fn certify(&self, certifier: &Certifier) -> Result<Certificate> {
        certifier.certify(&*self.objective, self.constraint.clone(), &self.solution.x)
    }
}
