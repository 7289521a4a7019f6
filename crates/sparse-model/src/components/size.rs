//! Chooses the size of each principal component.
//!
//! On the rows that it was found on, a component's variance grows with every column. On held-out rows it stops growing
//! once further columns fit noise. So each fold finds its own components, and the smallest size is taken whose held-out
//! variance is within one standard error of the most. Where there are no rows to hold out, it is the smallest that has
//! most of the variance of the largest size.

use sparse_algos::Swap;
use sparse_core::family::Target;
use sparse_core::{Data, Error, Result, Scope, SharedOptions, Solution, Solver, SparseVector};
use sparse_linalg::parallel;
use sparse_objectives::{PrincipalComponent, PrincipalSettings};

use crate::fit::path::{Path, Sizes, lowest, smallest_within};
use crate::frame::rows_in_use;
use crate::problem::{DEFAULT_FOLDS, Fold, Folds, Regression, interruption, starting_at};
use crate::selection::{Criterion, Selection};

/// An open path goes at least to the first of these sizes, and at most to the second. More columns than that make no
/// sparse component.
const OPEN_SIZES: [usize; 2] = [20, 60];
/// Without folds, the size must reach this share of the variance of the largest.
const ENOUGH_VARIANCE: f64 = 0.95;
/// The share of the solver's budget for each stretch of each path.
const PATH_BUDGET_SHARE: f64 = 0.05;
/// The fewest rows for each fold from which a held-out variance says anything.
const ROWS_PER_FOLD: usize = 3;

/// One size that a component was chosen from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The most columns or groups that were allowed.
    pub sparsity: usize,
    /// The columns that a local search chose.
    pub support: Vec<usize>,
    /// The variance along them.
    pub variance: f64,
    /// The mean variance of held-out rows along the folds' own components, in a cross-validation.
    pub held_out_variance: Option<f64>,
}

/// The objectives of a fold's training rows and of its held-out rows, both deflated by the fold's earlier components.
type FoldObjectives<'a> = [PrincipalComponent<'a>; 2];

/// The components of one size.
struct Found {
    /// That of all rows, followed by that of each fold.
    solutions: Vec<Solution>,
    /// The held-out variance in each fold, or else the variance on all rows.
    variances: Vec<f64>,
}

pub(super) struct Chooser<'c, 'a> {
    regression: &'c Regression,
    sizes: Option<&'c [usize]>,
    folds: Vec<FoldObjectives<'a>>,
    options: SharedOptions,
}

impl<'c, 'a> Chooser<'c, 'a> {
    pub(super) fn new(
        regression: &'c Regression,
        data: &Data<'a>,
        settings: &PrincipalSettings,
        sizes: Option<&'c [usize]>,
        selection: &Selection,
        options: &SharedOptions,
    ) -> Result<Self> {
        let fold = |fold: &Fold| {
            let own = fold.training_data(data)?;
            Ok([
                PrincipalComponent::new(&own, settings)?,
                PrincipalComponent::new(&own.with_weights(&fold.test(data))?, settings)?,
            ])
        };
        let all = || {
            let folds = selection.folds.as_ref().unwrap_or(&Folds::Random(DEFAULT_FOLDS));
            folds
                .split(data, Target::Numbers, options.seed())?
                .iter()
                .map(fold)
                .collect::<Result<Vec<_>>>()
        };
        let is_requested = selection.criterion == Criterion::Cv || selection.needs_folds();
        let has_choice = sizes.is_none_or(|sizes| sizes.len() > 1);
        let folds = match (is_requested, settings.covariance) {
            (true, true) => {
                return Err(Error::unsupported(
                    "a covariance matrix",
                    "has no rows to cross-validate",
                ));
            }
            (true, false) => all()?,
            (false, false) if has_choice && rows_in_use(data) >= ROWS_PER_FOLD * DEFAULT_FOLDS => {
                // A fold can lack any variance where the whole data does not.
                all().unwrap_or_default()
            }
            _ => Vec::new(),
        };
        Ok(Self { regression, sizes, folds, options: options.clone() })
    }

    pub(super) fn explanation(&self) -> Option<String> {
        match (self.folds.len(), self.sizes) {
            (0, Some([_])) => None,
            (0, _) => Some(format!(
                "Each size is the smallest with {}% of the variance of the largest that was tried.",
                100.0 * ENOUGH_VARIANCE
            )),
            (count, _) => Some(format!(
                "Chosen by {count}-fold cross-validation: each size is the smallest whose held-out variance is within one \
                 standard error of the most."
            )),
        }
    }

    /// The size of the component of `objective`, the path that it was chosen from, and the path's point there.
    pub(super) fn next(
        &mut self,
        objective: &PrincipalComponent<'a>,
    ) -> Result<(usize, Vec<Step>, Option<SparseVector>)> {
        if let (Some(&[size]), true) = (self.sizes, self.folds.is_empty()) {
            return Ok((size, Vec::new(), None));
        }
        let scope = Scope::new(objective, self.regression.constraint.clone())?;
        let open = Sizes::consecutive(OPEN_SIZES[0], OPEN_SIZES[1].min(scope.free().len()));
        let plan = self.sizes.map_or(open, Sizes::Given);
        let objectives =
            Vec::from_iter([objective].into_iter().chain(self.folds.iter().map(|fold| &fold[0])));
        // Exchanges alone stay with a first column of high variance, even where a block of others has more.
        let (own, swap) = (&*self.regression.solver, Swap::default());
        let solver: &dyn Solver = if own.name() == "auto" { own } else { &swap };
        let fit = |sizes: &[usize], start: Option<&Found>| -> Result<_> {
            let paths = parallel::map_long(objectives.iter().enumerate(), |(k, objective)| {
                let options =
                    starting_at(self.options.get(), start.map(|start| &start.solutions[k].x));
                solver.solve_path(
                    *objective,
                    &self.regression.constraint,
                    sizes,
                    options.budget_share(PATH_BUDGET_SHARE),
                )
            });
            let paths = paths.into_iter().collect::<Result<Vec<_>>>()?;
            let found = |k: usize| {
                let solutions = Vec::from_iter(paths.iter().map(|path| path[k].clone()));
                let held_out = self
                    .folds
                    .iter()
                    .zip(&solutions[1..])
                    .map(|(fold, own)| fold[1].variance(&unit(&own.x)));
                let own = self.folds.is_empty().then(|| objective.variance(&unit(&solutions[0].x)));
                Found { variances: held_out.chain(own).collect(), solutions }
            };
            let stopped = interruption(paths.iter().flatten().map(|solution| solution.status));
            Ok(((0..sizes.len()).map(found).collect(), stopped))
        };
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let Path { sizes, fits, ratings: mut scores, .. } = plan.follow(fit, |_, fits| {
            Ok(fits.iter().map(|found| -mean(&found.variances)).collect())
        })?;

        // A component needs a column, unless the caller allows none.
        scores
            .iter_mut()
            .zip(&sizes)
            .filter(|(_, size)| **size == 0 && scope.kept().is_empty())
            .for_each(|(score, _)| *score = f64::MAX);
        let best = lowest(&scores);
        let chosen = match self.folds.len() {
            0 => smallest_within(&sizes, &scores, ENOUGH_VARIANCE * scores[best]),
            count => {
                // The folds differ far more than the sizes do, so the error is that of the differences within each fold.
                let is_close = |&k: &usize| {
                    let losses = Vec::from_iter(
                        fits[best].variances.iter().zip(&fits[k].variances).map(|(a, b)| a - b),
                    );
                    let squares: f64 =
                        losses.iter().map(|loss| (loss - mean(&losses)).powi(2)).sum();
                    scores[k] < f64::MAX
                        && mean(&losses) <= (squares / (count * (count - 1)) as f64).sqrt()
                };
                (0..sizes.len()).filter(is_close).min_by_key(|&k| sizes[k]).unwrap_or(best)
            }
        };
        let step = |k: usize| Step {
            sparsity: sizes[k],
            support: fits[k].solutions[0].x.support().to_vec(),
            variance: objective.variance(&unit(&fits[k].solutions[0].x)),
            held_out_variance: (!self.folds.is_empty()).then(|| mean(&fits[k].variances)),
        };
        let steps = (0..sizes.len()).map(step).collect();
        for (fold, own) in self.folds.iter_mut().zip(&fits[chosen].solutions[1..]) {
            *fold = fold.each_ref().map(|objective| objective.deflated(&own.x));
        }
        Ok((sizes[chosen], steps, Some(fits[chosen].solutions[0].x.clone())))
    }
}

/// `x` with the norm 1 and its largest entry positive, or zero.
pub(super) fn unit(x: &SparseVector) -> SparseVector {
    let largest = x.values().iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let norm = x.values().iter().copied().fold(0.0, f64::hypot).copysign(largest.unwrap_or(1.0));
    SparseVector::on_support(
        x.dimension(),
        x.support(),
        &Vec::from_iter(x.values().iter().map(|entry| entry / norm)),
    )
}
