//! The choice of the extended BIC from quick fits, and the test of whether it is clear.
//!
//! A criterion rests on a few real effects among useless columns. Its choice is *clear* if the data bear that out: each chosen
//! column gains twice its penalty, and the others together gain no more than noise would. A cross-validation would then
//! take the same columns or a few more, and shrink them by next to nothing. So it matters little which of the two chooses.

use sparse_core::{Result, Scope, SharedOptions, Solution};

use super::criteria::Information;
use super::hooks::span;
use super::selected::Reason;
use super::{Hooks, Selected};
use crate::fit::Stepwise;
use crate::fit::path::{Sizes, lowest};
use crate::problem::interruption;

/// A column is clear if it gains this multiple of its penalty. That is a t of about 4 on a few hundred rows, at which
/// shrinking would take 6% off its coefficient.
const CLEAR_GAIN: f64 = 2.0;
/// The normal quantile that chance exceeds once in a hundred times.
const SIGNIFICANT: f64 = 2.33;

impl<'a> Information<'_, 'a> {
    /// Follows forward selection over the open `plan`, and chooses the size with the lowest score. An early column may be of no use
    /// once later ones are in, so it then takes columns out again for as long as that lowers the score.
    pub(super) fn select_quickly(
        &self,
        plan: Sizes<'_>,
        reason: Reason,
        hooks: &Hooks,
        options: &SharedOptions,
    ) -> Result<Selected<'a>> {
        let mut stepwise = Stepwise::new(self.sample, self.problem.clone());
        let fit = |sizes: &[usize], start: Option<&Solution>| -> Result<_> {
            let fits = stepwise.path(sizes, start.map(|smaller| &smaller.x), options)?;
            let stopped = interruption(fits.iter().map(|solution| solution.status));
            Ok((fits, stopped))
        };
        let rate = |sizes: &[usize], fits: &mut [Solution]| {
            let scores = Vec::from_iter(fits.iter().map(|fit| self.score(fit)));
            hooks.say(|| format!("{}: size {} scores best", span(sizes), sizes[lowest(&scores)]));
            Ok(scores)
        };
        let path = plan.follow(fit, rate)?;
        let (scope, best) = (self.scope(options), lowest(&path.ratings));
        let mut fits = Vec::from_iter(path.sizes.into_iter().zip(path.fits));
        if path.interruption.is_none() {
            let mut last = self.refit(fits[best].1.x.support(), &fits[best].1, &scope);
            fits[best].1 = last.clone();
            while let Some(smaller) = self.without_weakest(&last, &scope) {
                let size = scope.count(smaller.x.support());
                match fits.binary_search_by_key(&size, |(size, _)| *size) {
                    Ok(position)
                        if fits[position].1.value <= smaller.value
                            && self.score(&smaller) > self.score(&last) => {}
                    Ok(position) => fits[position].1 = smaller.clone(),
                    Err(position) => fits.insert(position, (size, smaller.clone())),
                }
                if self.score(&smaller) > self.score(&last) {
                    break;
                }
                last = smaller;
            }
        }
        let mut selected = self.choose(fits, reason);
        let status = &mut selected.path[selected.chosen].solution.status;
        *status = options.interruption().unwrap_or(*status);
        Ok(selected)
    }

    /// Whether the choice in `selected` is clear.
    pub(super) fn is_clear(&self, selected: &Selected<'_>, options: &SharedOptions) -> bool {
        let chosen = &selected.path[selected.chosen].solution;
        let [misfit, penalty] = self.terms(chosen);
        let is_weak = |smaller: Solution| {
            let [other_misfit, other_penalty] = self.terms(&smaller);
            other_misfit - misfit < CLEAR_GAIN * (penalty - other_penalty)
        };
        !self.without_weakest(chosen, &self.scope(options)).is_some_and(is_weak)
            && !self.leaves_effects_out(selected, options)
    }

    /// Whether the columns that `selected` leaves out matter together. If they are all useless, the misfit that they save is a χ²
    /// variable with a degree of freedom for each.
    fn leaves_effects_out(&self, selected: &Selected<'_>, options: &SharedOptions) -> bool {
        let (problem, chosen) = (self.problem, &selected.path[selected.chosen]);
        let (parameters, misfit) = self.assess(&chosen.solution);
        let gain = Stepwise::new(self.sample, problem.clone())
            .gain_of_the_rest(&chosen.solution.x, options);
        // Without a Hessian, the largest model on the path stands in for that of all columns.
        let largest = selected.path.iter().max_by_key(|fitted| fitted.sparsity).unwrap_or(chosen);
        let least = match gain {
            Some(gain) => self.misfit(chosen.solution.value - chosen.penalty() - gain),
            None => self.assess(&largest.solution).1,
        };
        let freedom =
            (problem.columns() as f64 * problem.freedom_per_column() - parameters).max(1.0);
        // The cube root of χ²/ν is nearly normal (Wilson and Hilferty, 1931).
        let variance = 2.0 / (9.0 * freedom);
        (((misfit - least) / freedom).cbrt() - 1.0 + variance) / variance.sqrt() > SIGNIFICANT
    }

    fn scope(&self, options: &SharedOptions) -> Scope {
        let scope = self.problem.scope.with_sparsity(self.problem.candidates());
        options.get().limit(scope, &*self.problem.objective)
    }

    fn refit(&self, support: &[usize], start: &Solution, scope: &Scope) -> Solution {
        let fit = scope.refit(&*self.problem.objective, support, &start.x);
        Solution::new(fit.x, fit.value, fit.status, start.iterations)
    }

    /// `solution` without the column that it misses least. `None` if it has none that it can do without, or if `scope` is interrupted.
    fn without_weakest(&self, solution: &Solution, scope: &Scope) -> Option<Solution> {
        let (quick, support) = (scope.with_shortlists_only(), solution.x.support());
        let mut search = quick.support_search(&*self.problem.objective);
        search.go_to(&quick.with_kept(support), &solution.x);
        let removed = search.best_removal()?.removed?;
        let rest =
            Vec::from_iter(scope.counted(support).into_iter().filter(|&leader| leader != removed));
        Some(self.refit(&rest, solution, scope))
            .filter(|smaller| smaller.value.is_finite() && !scope.is_interrupted())
    }
}
