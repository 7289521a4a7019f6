//! Fits of the sizes that the caller gives.

use sparse_algos::{Ranking, best_supports};
use sparse_core::{Certificate, Certifier, Data, Error, Options, Result, Solution};

use super::{Fitted, pilot};
use crate::problem::{Aim, Problem, Regression, Runs};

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
        let aim = Aim::Size(sizes.iter().copied().max().unwrap_or(0));
        let sample = pilot::settled(self, data, &runs.shared)?.with_terms(aim, &runs.shared)?;
        let problem = Problem::of(&sample.reduce(sizes.len() > 1, &[])?)?;
        let solutions = problem.path(&*self.solver, sizes, runs.observed(1.0))?;
        Ok(sizes
            .iter()
            .zip(solutions)
            .map(|(&size, fit)| Fitted::new(&problem, size, fit))
            .collect())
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
        self.restore(data, vec![(sparsity, solution.clone())])?[0].certify(certifier)
    }

    /// Earlier fits of `data` again, from the size and the [`Fitted::solution`] of each.
    ///
    /// # Errors
    /// The objective cannot be built.
    pub fn restore<'a>(
        &self,
        data: &Data<'a>,
        solutions: Vec<(usize, Solution)>,
    ) -> Result<Vec<Fitted<'a>>> {
        let (options, aim) = (
            Options::default().shared()?,
            Aim::Size(solutions.iter().map(|own| own.0).max().unwrap_or(0)),
        );
        let sample = pilot::settled(self, data, &options)?.with_terms(aim, &options)?;
        let problem = Problem::of(&sample.reduce(solutions.len() > 1, &[])?)?;
        Ok(solutions
            .into_iter()
            .map(|(size, solution)| Fitted::new(&problem, size, solution))
            .collect())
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
        if problem.parents.is_some() {
            return Err(Error::unsupported(
                "a list of the best supports",
                "cannot honour a hierarchy",
            ));
        }
        let constraint = problem.constraint.clone().with_sparsity(*sparsity);
        best_supports(&*self.solver, &*problem.objective, &constraint, solution, count, options)
    }
}
