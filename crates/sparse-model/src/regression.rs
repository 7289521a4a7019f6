//! A regression at given sizes: standardise, solve, and return to the data's units.

use std::sync::Arc;

use sparse_algos::Auto;
use sparse_core::registry::{self, Input};
use sparse_core::settings::SettingsMap;
use sparse_core::{
    Certificate, Certifier, Constraint, Data, Error, Link, Objective, Options, Result, Scope,
    Solution, Solver, SparseVector,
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
    /// Kept and excluded columns, groups, and bounds in the data's units. Its sparsity is not used.
    pub constraint: Constraint,
}

impl Default for Regression {
    fn default() -> Self {
        Self {
            objective: "least-squares".into(),
            settings: SettingsMap::new(),
            solver: Box::new(Auto::default()),
            intercept: true,
            constraint: Constraint::default(),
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
        self.path_with(&self.settings, data, sizes, options)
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
        let (view, scaling) = standardize(data, self.intercept)?;
        let constraint =
            self.constraint.clone().keep(view.intercept()).in_units(|index| scaling.unit(index));
        certifier.certify_solution(
            &*self.build(&view, &self.settings)?,
            constraint.with_sparsity(sparsity),
            solution,
        )
    }

    pub(crate) fn build<'a>(
        &self,
        data: &Data<'a>,
        settings: &SettingsMap,
    ) -> Result<Box<dyn Objective + 'a>> {
        let entry = registry::objective(&self.objective)?;
        if !matches!(entry.input(), Input::Regression | Input::WeightedRegression) {
            let name = format!("objective `{}`", self.objective);
            return Err(Error::unsupported(
                name,
                "is no regression, so it can be solved but not fitted",
            ));
        }
        entry.build(data, settings)
    }

    pub(crate) fn path_with<'a>(
        &self,
        settings: &SettingsMap,
        data: &Data<'a>,
        sizes: &[usize],
        options: Options<'_>,
    ) -> Result<Vec<Fitted<'a>>> {
        let (view, scaling) = standardize(data, self.intercept)?;
        let objective: Arc<dyn Objective + 'a> = self.build(&view, settings)?.into();
        let own = self.constraint.clone().keep(view.intercept());
        let (limits, constraint) =
            (Scope::new(&*objective, own.clone())?, own.in_units(|index| scaling.unit(index)));
        let solutions = self.solver.solve_path(&*objective, &constraint, sizes, options)?;

        let null_value = objective
            .refit(view.intercept().as_slice(), &SparseVector::zeros(view.columns()), &limits)
            .value;
        let fitted = |(solution, &sparsity): (Solution, &usize)| {
            let (mut coefficients, intercept) = scaling.restore(&solution.x);
            // The change of units can round an entry past its bound.
            coefficients
                .clone()
                .iter()
                .for_each(|(index, entry)| coefficients.set(index, limits.clamp(index, entry)));
            Fitted {
                sparsity,
                coefficients,
                intercept,
                null_value,
                link: objective.link(),
                settings: settings.clone(),
                objective: Arc::clone(&objective),
                constraint: constraint.clone().with_sparsity(sparsity),
                scope: limits.clone(),
                solution,
            }
        };
        Ok(solutions.into_iter().zip(sizes).map(fitted).collect())
    }
}

/// A fitted regression.
#[derive(Clone)]
#[non_exhaustive]
pub struct Fitted<'a> {
    /// The most columns or groups that were allowed.
    pub sparsity: usize,
    /// The coefficients, in the data's units.
    pub coefficients: SparseVector,
    /// The intercept, or 0 if none was fitted.
    pub intercept: f64,
    /// f for the model with no columns.
    pub null_value: f64,
    /// How the linear predictor turns into a prediction.
    pub link: Link,
    /// The objective's settings, with the ridge that a selection chose.
    pub settings: SettingsMap,
    /// The solver's answer on the standardised columns. The intercept is its last coordinate.
    pub solution: Solution,
    pub(crate) objective: Arc<dyn Objective + 'a>,
    pub(crate) scope: Scope,
    constraint: Constraint,
}

impl Fitted<'_> {
    /// The certificate of the fit. Its gradients refer to the standardised columns.
    ///
    /// # Errors
    /// The certifier's tolerance is invalid.
    pub fn certify(&self, certifier: &Certifier) -> Result<Certificate> {
        certifier.certify_solution(&*self.objective, self.constraint.clone(), &self.solution)
    }
}
