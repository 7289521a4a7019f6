//! Information criteria, and the choice of a size by one of them.
//!
//! Each is −2 log-likelihood plus a penalty, up to a constant. The extended BIC is that of Chen and
//! Chen (Biometrika, 2008) with γ = 1.

use std::sync::Arc;

use sparse_core::{Error, Link, Result, Solution};

use crate::automatic::informative_share;
use crate::hooks::span;
use crate::problem::Problem;
use crate::runs::{Runs, interruption};
use crate::sample::Sample;
use crate::selected::Reason;
use crate::sizes::{Sizes, lowest, smallest_within};
use crate::{Criterion, Hooks, Selected};

/// The normal quantile that chance exceeds once in a thousand times.
const SIGNIFICANT: f64 = 3.09;
/// The share of the prediction error for which it is worth giving up an unshrunk model.
const WORTHWHILE: f64 = 0.03;

/// Twice the logarithm of the number of ways to pick `chosen` of `candidates`.
fn subset_penalty(candidates: usize, chosen: usize) -> f64 {
    2.0 * (0..chosen).map(|i| ((candidates - i) as f64 / (i + 1) as f64).ln()).sum::<f64>()
}

/// [`subset_penalty`] up to half of the candidates. Beyond that it rises by as much as the other falls.
pub(crate) fn rising_subset_penalty(candidates: usize, chosen: usize) -> f64 {
    let peak = subset_penalty(candidates, chosen.min(candidates / 2));
    peak + (peak - subset_penalty(candidates, chosen))
}

/// One criterion on one problem.
pub(crate) struct Information<'p, 'a> {
    criterion: Criterion,
    sample: &'p Sample<'p, 'a>,
    problem: &'p Arc<Problem<'a>>,
}

impl<'p, 'a> Information<'p, 'a> {
    /// [`Criterion::Auto`] stands for the extended BIC with three changes. Its penalty for the number
    /// of subsets goes on rising beyond half of the candidates. Relative weights count for
    /// their effective number of rows. Huber's loss is measured against the robust scale of the noise,
    /// which outliers do not inflate.
    pub(crate) fn new(
        criterion: Criterion,
        sample: &'p Sample<'p, 'a>,
        problem: &'p Arc<Problem<'a>>,
    ) -> Result<Self> {
        if !Self::exists_for(problem) {
            let reason = "has no likelihood and no lower bound; select by cross-validation";
            return Err(Error::unsupported("the objective", reason));
        }
        Ok(Self { criterion, sample, problem })
    }

    pub(crate) fn exists_for(problem: &Problem<'_>) -> bool {
        problem.objective.is_likelihood() || problem.objective.lower_bound().is_some()
    }

    /// m.
    fn observations(&self) -> f64 {
        match self.criterion {
            Criterion::Auto => self.sample.census.effective_rows,
            _ => self.sample.data.total_weight(),
        }
    }

    /// −2 log-likelihood, where f without its ridge is `loss`.
    fn misfit(&self, loss: f64) -> f64 {
        let (objective, rows) = (&self.problem.objective, self.sample.data.total_weight());
        let noise_scale = self.sample.noise_scale.filter(|_| self.criterion == Criterion::Auto);
        let of_all_rows = match (noise_scale, objective.lower_bound()) {
            (Some(scale), _) => loss / (scale * scale),
            // The scale of the noise is unknown, and is estimated from the fit itself.
            (None, Some(bound)) if !objective.is_likelihood() => {
                let least = objective.resolution().at(bound).max(f64::MIN_POSITIVE);
                let residuals = rows * self.problem.width() as f64;
                residuals * ((loss - bound).max(least) / residuals).ln()
            }
            _ => 2.0 * loss,
        };
        of_all_rows * (self.observations() / rows)
    }

    /// The number of coefficients in `solution`, and its misfit.
    fn assess(&self, solution: &Solution) -> (f64, f64) {
        let (problem, x) = (self.problem, &solution.x);
        let columns = x.entry_support(problem.width()).into_iter();
        let count =
            columns.filter(|column| problem.is_coefficient(column * problem.width())).count();
        (
            count as f64 * problem.freedom_per_column(),
            self.misfit(solution.value - problem.penalty(x)),
        )
    }

    /// Whether the columns that `selected` leaves out matter together, though none does alone. The
    /// criterion's premise of a few clear effects is then false.
    ///
    /// If they are all useless, the misfit that the largest model saves is at most a χ² variable with a
    /// degree of freedom for each. The saving must be significant as such, and after AIC's charge of 2 for
    /// each it must still be worth a share of the prediction error.
    pub(crate) fn leaves_weak_effects_out(&self, selected: &Selected<'_>) -> bool {
        let chosen = &selected.path[selected.chosen];
        let largest = selected.path.iter().max_by_key(|fitted| fitted.sparsity).unwrap_or(chosen);
        let (parameters, misfit) = self.assess(&chosen.solution);
        let saving = misfit - self.assess(&largest.solution).1;
        let freedom = (self.problem.columns() as f64 * self.problem.freedom_per_column()
            - parameters)
            .max(1.0);
        // The cube root of χ²/ν is nearly normal (Wilson and Hilferty, 1931).
        let variance = 2.0 / (9.0 * freedom);
        let z = ((saving / freedom).cbrt() - 1.0 + variance) / variance.sqrt();
        z > SIGNIFICANT && saving - 2.0 * freedom > WORTHWHILE * self.observations()
    }

    fn score(&self, solution: &Solution) -> f64 {
        let (problem, x) = (self.problem, &solution.x);
        let (parameters, misfit) = self.assess(solution);
        // A censored time adds no term to Cox's likelihood (Volinsky and Raftery, Biometrics 56, 2000).
        let link = Some(problem.objective.link()).filter(|&link| link == Link::LogHazard);
        let share = link.map_or(1.0, |link| informative_share(&self.sample.data, link));
        let bic = parameters * (share * self.observations()).ln();
        let (candidates, chosen) = (problem.candidates(), problem.scope.count(x.support()));
        misfit
            + match self.criterion {
                Criterion::Aic => 2.0 * parameters,
                Criterion::Bic => bic,
                Criterion::Auto => bic + rising_subset_penalty(candidates, chosen),
                _ => bic + subset_penalty(candidates, chosen),
            }
    }

    /// Follows a path over `plan`, and chooses the size with the lowest score.
    pub(crate) fn select(
        &self,
        plan: Sizes<'_>,
        reason: Reason,
        hooks: &Hooks,
        runs: &mut Runs<'_>,
    ) -> Result<Selected<'a>> {
        let (mut sizes, mut scores) = (Vec::new(), Vec::new());
        let mut path: Vec<(usize, Solution)> = Vec::new();
        // Each further stretch of the path gets half of the search budget of the one before.
        let mut share = 1.0;
        while let Some(batch) = plan.next(&sizes, &scores) {
            let mut options = runs.observed(share);
            if let Some((_, smaller)) = path.iter().rfind(|(size, _)| *size < batch[0]) {
                options = options.start(smaller.x.clone());
            }
            let more = self.problem.path(&*self.sample.regression.solver, &batch, options)?;
            let stopped = interruption(more.iter().map(|solution| solution.status));
            let is_extension = !path.is_empty();
            path.extend(batch.into_iter().zip(more));
            if is_extension {
                sort_and_make_monotone(&mut path);
                // An extension that was cut short leaves the choice among the earlier sizes in doubt too.
                for (_, solution) in &mut path {
                    solution.status = stopped.unwrap_or(solution.status);
                }
            }
            (sizes, scores) = path.iter().map(|(size, fit)| (*size, self.score(fit))).unzip();
            hooks.say(|| format!("{}: size {} scores best", span(&sizes), sizes[lowest(&scores)]));
            share /= 2.0;
            if stopped.is_some() {
                break;
            }
        }
        Ok(self.choose(path, reason))
    }

    /// Chooses from a `path` of sizes with their solutions.
    pub(crate) fn choose(&self, path: Vec<(usize, Solution)>, reason: Reason) -> Selected<'a> {
        let (sizes, scores): (Vec<_>, Vec<_>) =
            path.iter().map(|(size, fit)| (*size, self.score(fit))).unzip();
        let path = path.into_iter().map(|(size, fit)| self.problem.fitted(size, fit)).collect();
        // Scores tie only where fits are the same, since the penalties of other fits differ by 2 or more.
        let chosen = smallest_within(&sizes, &scores, scores[lowest(&scores)]);
        let criterion =
            if self.criterion == Criterion::Auto { Criterion::Ebic } else { self.criterion };
        Selected::new(path, scores, chosen, criterion, reason)
    }
}

/// Orders `path` by size. A fit that is worse than that of a smaller size gives way to it.
fn sort_and_make_monotone(path: &mut [(usize, Solution)]) {
    path.sort_by_key(|(size, _)| *size);
    for k in 1..path.len() {
        if path[k - 1].1.value < path[k].1.value {
            (path[k].1.x, path[k].1.value) = (path[k - 1].1.x.clone(), path[k - 1].1.value);
        }
    }
}
