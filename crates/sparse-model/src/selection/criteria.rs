//! Information criteria, and the choice of a size by one of them.
//!
//! Each is −2 log-likelihood plus a penalty, up to a constant. The extended BIC is that of Chen and
//! Chen (Biometrika, 2008) with γ = 1.

use std::sync::Arc;

use sparse_algos::pass_on_finds;
use sparse_core::family::{Scale, Target};
use sparse_core::{Data, Error, Result, SharedOptions, Solution, Solver};

use super::hooks::span;
use super::selected::Reason;
use super::{Criterion, Hooks, Selected};
use crate::fit::Fitted;
use crate::fit::path::{Sizes, lowest, rising_subset_penalty, smallest_within, subset_penalty};
use crate::problem::{Problem, Runs, Sample, interruption, starting_at};

/// The rows for each column from which an unshrunk fit is stable. For two classes they are rows of the
/// rarer one, which is the usual rule of ten events a variable (Peduzzi and others, 1996).
const ROWS_PER_COLUMN: f64 = 10.0;
/// However many observations the rows stand for, a fit to fewer distinct rows than this for each column
/// can come close to interpolating them.
const DISTINCT_ROWS_PER_COLUMN: usize = 2;

/// Whether `rows` far outnumber the columns that may enter the model.
pub(crate) fn outnumber_columns(rows: f64, problem: &Problem<'_>) -> bool {
    let columns = problem.columns();
    rows >= ROWS_PER_COLUMN * columns as f64
        && problem.census.rows >= DISTINCT_ROWS_PER_COLUMN * columns
}

/// The share of the rows that limits what can be learnt: that of the events, of the rarest class, or of all levels but
/// the commonest. It is 1 for any other model.
pub(crate) fn informative_share(data: &Data<'_>, target: Target) -> f64 {
    let total = data.total_weight();
    let mean =
        |values: &[f64]| values.iter().zip(data.weights()).map(|(y, w)| y * w).sum::<f64>() / total;
    let shares = || {
        let mut shares = Vec::new();
        for (&class, weight) in data.response().iter().zip(data.weights()) {
            shares.resize(shares.len().max(class as usize + 1), 0.0);
            shares[class as usize] += weight / total;
        }
        shares.into_iter()
    };
    match target {
        Target::TwoClasses | Target::Shares => {
            mean(data.response()).min(1.0 - mean(data.response()))
        }
        Target::Classes => shares().fold(1.0, f64::min),
        Target::OrderedLevels => 1.0 - shares().fold(0.0, f64::max),
        Target::Times => data.side(Data::EVENT).map_or(1.0, mean),
        _ => 1.0,
    }
}

/// One criterion on one problem.
pub(crate) struct Information<'p, 'a> {
    criterion: Criterion,
    pub(super) sample: &'p Sample<'p, 'a>,
    pub(super) problem: &'p Arc<Problem<'a>>,
    /// The factor by which the variance exceeds that of a likelihood, as in quasi-likelihood.
    pub(crate) dispersion: f64,
}

impl<'p, 'a> Information<'p, 'a> {
    /// [`Criterion::Auto`] stands for the extended BIC with three changes. Its penalty for the number
    /// of subsets goes on rising beyond half of the candidates. Relative weights count for
    /// their effective number of rows. Where the gain of a useless column was estimated, f is measured
    /// against that. For Huber's loss it is the robust variance of the noise, which outliers do not inflate.
    pub(crate) fn new(
        criterion: Criterion,
        sample: &'p Sample<'p, 'a>,
        problem: &'p Arc<Problem<'a>>,
    ) -> Result<Self> {
        if !Self::exists_for(problem) {
            let reason = "has no likelihood and no lower bound; select by cross-validation";
            return Err(Error::unsupported(sample.entry.title(), reason));
        }
        Ok(Self { criterion, sample, problem, dispersion: 1.0 })
    }

    pub(crate) fn exists_for(problem: &Problem<'_>) -> bool {
        problem.family.scale == Scale::Likelihood || problem.saturated_value().is_some()
    }

    /// m.
    fn observations(&self) -> f64 {
        match self.criterion {
            Criterion::Auto => self.sample.census.effective_rows,
            _ => self.sample.data.total_weight(),
        }
    }

    /// −2 log-likelihood, where f without its ridge is `loss`.
    pub(crate) fn misfit(&self, loss: f64) -> f64 {
        let (objective, rows) = (&self.problem.objective, self.sample.data.total_weight());
        let chance_gain = self.sample.chance_gain.filter(|_| self.criterion == Criterion::Auto);
        let has_dispersion = self.problem.family.scale != Scale::Likelihood;
        let of_all_rows =
            match (chance_gain, has_dispersion.then(|| self.problem.saturated_value()).flatten()) {
                (Some(gain), _) => loss / gain,
                // The scale of the noise is unknown, and is estimated from the fit itself.
                (None, Some(bound)) => {
                    let least = objective.resolution().at(bound).max(f64::MIN_POSITIVE);
                    let residuals = rows * self.problem.width() as f64;
                    residuals * ((loss - bound).max(least) / residuals).ln()
                }
                _ => 2.0 * loss / self.dispersion,
            };
        of_all_rows * (self.observations() / rows)
    }

    /// The number of coefficients in `solution`, and its misfit.
    pub(super) fn assess(&self, solution: &Solution) -> (f64, f64) {
        let (problem, x) = (self.problem, &solution.x);
        let columns = x.entry_support(problem.width()).into_iter();
        let count =
            columns.filter(|column| problem.is_coefficient(column * problem.width())).count();
        (
            count as f64 * problem.freedom_per_column(),
            self.misfit(solution.value - problem.penalty_at(x)),
        )
    }

    /// The charge for a model with this many `parameters` in this many `chosen` columns or groups.
    pub(crate) fn penalty(&self, parameters: f64, chosen: usize) -> f64 {
        // A censored time adds no term to Cox's likelihood (Volinsky and Raftery, Biometrics 56, 2000).
        let share = match self.problem.family.target {
            Target::Times => informative_share(&self.sample.data, Target::Times),
            _ => 1.0,
        };
        let (bic, candidates) =
            (parameters * (share * self.observations()).ln(), self.problem.choices());
        match self.criterion {
            Criterion::Aic => 2.0 * parameters,
            Criterion::Bic => bic,
            Criterion::Auto => bic + rising_subset_penalty(candidates, chosen),
            _ => bic + subset_penalty(candidates, chosen),
        }
    }

    /// The misfit of `solution`, and its penalty.
    pub(super) fn terms(&self, solution: &Solution) -> [f64; 2] {
        let (parameters, misfit) = self.assess(solution);
        [misfit, self.penalty(parameters, self.problem.scope.count(solution.x.support()))]
    }

    pub(super) fn score(&self, solution: &Solution) -> f64 {
        self.terms(solution).into_iter().sum()
    }

    /// Follows a path of `solver` over `plan`, whose scans get this share of their usual work, and chooses the size with the lowest
    /// score.
    pub(crate) fn select(
        &self,
        plan: Sizes<'_>,
        (solver, scan_share): (&dyn Solver, f64),
        reason: Reason,
        hooks: &Hooks,
        runs: &mut Runs<'_>,
    ) -> Result<Selected<'a>> {
        // Each further stretch of the path gets half of the search budget of the one before.
        let (mut share, limits) = (1.0, runs.shared.clone());
        let fit = |sizes: &[usize], start: Option<&Solution>| -> Result<_> {
            let options = starting_at(runs.observed(share), start.map(|smaller| &smaller.x));
            share /= 2.0;
            let fits = self.problem.path(solver, sizes, options.scan_share(scan_share))?;
            let stopped = interruption(fits.iter().map(|solution| solution.status));
            Ok((fits, stopped))
        };
        let mut earlier = Vec::new();
        let rate = |sizes: &[usize], fits: &mut [Solution]| {
            if !earlier.is_empty() {
                let new =
                    Vec::from_iter(sizes.iter().copied().filter(|size| !earlier.contains(size)));
                self.mend_extended((sizes, fits), &new, &limits)?;
            }
            earlier = sizes.to_vec();
            let scores = Vec::from_iter(fits.iter().map(|fit| self.score(fit)));
            hooks.say(|| format!("{}: size {} scores best", span(sizes), sizes[lowest(&scores)]));
            Ok(scores)
        };
        let path = plan.follow(fit, rate)?;
        Ok(self.choose(path.sizes.into_iter().zip(path.fits).collect(), reason))
    }

    /// Mends the `fits` of ascending `sizes` after a further stretch has brought the `new` ones. `auto` passes their finds
    /// down, and a fit that is worse than that of a smaller size gives way to it. A stretch that was cut short leaves the
    /// choice among the earlier sizes in doubt too, so all get its status.
    fn mend_extended(
        &self,
        (sizes, fits): (&[usize], &mut [Solution]),
        new: &[usize],
        limits: &SharedOptions,
    ) -> Result<()> {
        if self.sample.regression.is_automatic()
            && self.problem.parents.is_none()
            && !self.problem.scope.has_side_constraints()
            && !limits.is_interrupted()
        {
            let Problem { objective, constraint, .. } = &**self.problem;
            pass_on_finds(&**objective, constraint, (sizes, fits), new, limits.get())?;
        }
        for k in 1..fits.len() {
            if fits[k - 1].value < fits[k].value {
                (fits[k].x, fits[k].value) = (fits[k - 1].x.clone(), fits[k - 1].value);
            }
        }
        if let Some(status) = interruption(fits.iter().map(|fit| fit.status)) {
            fits.iter_mut().for_each(|fit| fit.status = status);
        }
        Ok(())
    }

    /// Chooses from a `path` of sizes with their solutions.
    pub(crate) fn choose(&self, path: Vec<(usize, Solution)>, reason: Reason) -> Selected<'a> {
        let (sizes, scores): (Vec<_>, Vec<_>) =
            path.iter().map(|(size, fit)| (*size, self.score(fit))).unzip();
        let path =
            path.into_iter().map(|(size, fit)| Fitted::new(self.problem, size, fit)).collect();
        // Scores tie only where fits are the same, since the penalties of other fits differ by 2 or more.
        let chosen = smallest_within(&sizes, &scores, scores[lowest(&scores)]);
        let criterion =
            if self.criterion == Criterion::Auto { Criterion::Ebic } else { self.criterion };
        Selected::new(path, scores, chosen, criterion, reason)
    }
}
