//! Chooses the size of each principal component.
//!
//! On the rows that it was found on, a component's variance grows with every column. On held-out rows it stops growing
//! once further columns fit noise. So each fold finds its own components, and the smallest size is taken whose held-out
//! variance is within one standard error of the most. Where there are no rows to hold out, it is the smallest that has
//! most of the variance of the largest size.

use sparse_algos::Swap;
use sparse_core::{
    Data, Error, Link, Options, Result, Scope, SharedOptions, Solution, Solver, SparseVector,
};
use sparse_linalg::parallel;
use sparse_objectives::{PrincipalComponent, PrincipalSettings};

use super::unit;
use crate::runs::interruption;
use crate::sizes::{Sizes, lowest, smallest_within};
use crate::validation::DEFAULT_FOLDS;
use crate::weights::rows_in_use;
use crate::{Criterion, Fold, Folds, Regression, Selection};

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
                .split(data, Link::Identity, options.seed())?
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
        let (mut sizes, mut paths) = (Vec::new(), vec![Vec::<Solution>::new(); objectives.len()]);
        // For each size, the held-out variance in each fold, or else the variance on all rows.
        let mut variances: Vec<Vec<f64>> = Vec::new();
        // Exchanges alone stay with a first column of high variance, even where a block of others has more.
        let (own, swap) = (&*self.regression.solver, Swap::default());
        let solver: &dyn Solver = if own.name() == "auto" { own } else { &swap };
        let mean = |values: &Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
        while let Some(batch) =
            plan.next(&sizes, &Vec::from_iter(variances.iter().map(|of| -mean(of))))
        {
            let extend = |(objective, path): (&&PrincipalComponent<'a>, &mut Vec<Solution>)| {
                let options = path
                    .last()
                    .map(|last| last.x.clone())
                    .into_iter()
                    .fold(self.options.get(), Options::start)
                    .budget_share(PATH_BUDGET_SHARE);
                path.extend(solver.solve_path(
                    *objective,
                    &self.regression.constraint,
                    &batch,
                    options,
                )?);
                Ok(())
            };
            parallel::map_long(objectives.iter().zip(&mut paths), extend)
                .into_iter()
                .collect::<Result<()>>()?;
            for k in sizes.len()..sizes.len() + batch.len() {
                let held_out = self
                    .folds
                    .iter()
                    .zip(&paths[1..])
                    .map(|(fold, path)| fold[1].variance(&unit(&path[k].x)));
                let own = self.folds.is_empty().then(|| objective.variance(&unit(&paths[0][k].x)));
                variances.push(held_out.chain(own).collect());
            }
            sizes.extend(batch);
            if interruption(paths.iter().flatten().map(|solution| solution.status)).is_some() {
                break;
            }
        }

        let mut scores = Vec::from_iter(variances.iter().map(|of| -mean(of)));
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
                        variances[best].iter().zip(&variances[k]).map(|(a, b)| a - b),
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
            support: paths[0][k].x.support().to_vec(),
            variance: objective.variance(&unit(&paths[0][k].x)),
            held_out_variance: (!self.folds.is_empty()).then(|| mean(&variances[k])),
        };
        let steps = (0..sizes.len()).map(step).collect();
        for (fold, path) in self.folds.iter_mut().zip(&paths[1..]) {
            *fold = fold.each_ref().map(|objective| objective.deflated(&path[chosen].x));
        }
        Ok((sizes[chosen], steps, Some(paths[0][chosen].x.clone())))
    }
}
