//! Choosing the size, and the ridge.

use serde::{Deserialize, Serialize};
use sparse_core::{Data, Error, Options, Result};
use sparse_linalg::parallel;

use crate::criteria::information;
use crate::validation::score;
use crate::{Fitted, Folds, Regression};

/// The score by which a size is chosen. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Criterion {
    /// Akaike's: 2 for each coefficient.
    Aic,
    /// The Bayesian one: log m for each coefficient.
    Bic,
    /// The extended BIC, which adds twice the logarithm of the number of subsets of that size.
    Ebic,
    /// The mean loss on held-out rows.
    Cv,
}

/// How to choose among sizes. The default is EBIC.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// The score.
    pub criterion: Criterion,
    /// The folds of a cross-validation. Without them, five random ones.
    pub folds: Option<Folds>,
    /// Take the smallest size whose cross-validation score is within one standard error of the best.
    pub one_standard_error: bool,
    /// Ridge values for a cross-validation to choose from as well.
    pub ridges: Vec<f64>,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            criterion: Criterion::Ebic,
            folds: None,
            one_standard_error: false,
            ridges: Vec::new(),
        }
    }
}

/// A path on all the data, with its scores and the choice.
#[derive(Clone)]
#[non_exhaustive]
pub struct Selected<'a> {
    /// The fit for each size, at the chosen ridge.
    pub path: Vec<Fitted<'a>>,
    /// The score of each.
    pub scores: Vec<f64>,
    /// The standard error of each score, in a cross-validation.
    pub standard_errors: Option<Vec<f64>>,
    /// The position in the path of the chosen fit.
    pub chosen: usize,
}

/// The position of the smallest size whose score is within `slack` of the lowest.
fn choose(sizes: &[usize], scores: &[f64], slack: impl Fn(usize) -> f64) -> usize {
    let best = sparse_core::projection::top(1, 0..scores.len(), |k| -scores[k])[0];
    let bar = scores[best] + slack(best) + 1e-10 * scores[best].abs();
    (0..scores.len()).filter(|&k| scores[k] <= bar).min_by_key(|&k| sizes[k]).unwrap_or(best)
}

impl Regression {
    /// The sizes to try when none are given: from 0 to m/log m, but to no more than 30 or n.
    pub fn default_sizes(data: &Data<'_>) -> Vec<usize> {
        let rows = data
            .total_weight()
            .max(data.weights().iter().filter(|&&weight| weight > 0.0).count() as f64);
        (0..=((rows / rows.ln().max(2.0)) as usize).clamp(1, 30).min(data.columns())).collect()
    }

    /// Fits a path over `sizes` and chooses one of them. A solver's search budget is spent once, over all
    /// sizes, folds and ridge values together.
    ///
    /// # Errors
    /// As [`path`](Self::path), or the selection asks for what its criterion cannot do.
    pub fn select<'a>(
        &self,
        data: &Data<'a>,
        sizes: &[usize],
        selection: &Selection,
        options: Options<'_>,
    ) -> Result<Selected<'a>> {
        if selection.criterion == Criterion::Cv {
            return self.cross_validate(data, sizes, selection, options);
        }
        if selection.folds.is_some() || selection.one_standard_error || !selection.ridges.is_empty()
        {
            return Err(Error::unsupported(
                "an information criterion",
                "takes no folds, one-standard-error rule or grid of ridges; select by cv",
            ));
        }
        let path = self.path(data, sizes, options)?;
        let scores =
            path.iter().map(|fitted| information(selection.criterion, fitted, data.total_weight()));
        let scores = scores.collect::<Result<Vec<_>>>()?;
        Ok(Selected {
            chosen: choose(sizes, &scores, |_| 0.0),
            path,
            scores,
            standard_errors: None,
        })
    }

    fn cross_validate<'a>(
        &self,
        data: &Data<'a>,
        sizes: &[usize],
        selection: &Selection,
        options: Options<'_>,
    ) -> Result<Selected<'a>> {
        let options = options.shared()?;
        let folds =
            selection.folds.as_ref().unwrap_or(&Folds::Random(5)).weights(data, options.seed())?;
        if !selection.ridges.is_empty() && self.settings.contains_key("ridge") {
            return Err(Error::unsupported("a grid of ridges", "leaves no room for a fixed ridge"));
        }
        let with_ridge = |&ridge: &f64| {
            self.settings.clone().into_iter().chain([("ridge".into(), ridge.into())]).collect()
        };
        let mut grid: Vec<_> = selection.ridges.iter().map(with_ridge).collect();
        grid.extend(grid.is_empty().then(|| self.settings.clone()));

        // Every path gets the same share, so that the folds judge the search that the final fit gets.
        let share = || options.get().budget_share(1.0 / (grid.len() * folds.len() + 1) as f64);
        let on_all_rows = || self.path_with(&grid[0], data, sizes, share());
        let on_folds = || {
            let runs =
                grid.iter().flat_map(|settings| folds.iter().map(move |rows| (settings, rows)));
            let held_out = parallel::map(runs, usize::MAX, |(settings, training)| {
                self.hold_out(settings, data, training, sizes, share())
            });
            held_out.into_iter().collect::<Result<Vec<_>>>()
        };
        // Under a time limit the fit on all rows comes first, so that it exists if time runs out.
        let (first, held_out) = match options.has_time_limit() {
            true => (Ok(on_all_rows()?), on_folds()),
            false => parallel::join(on_all_rows, on_folds),
        };
        let (first, held_out) = (first?, held_out?);

        let curves: Vec<(Vec<f64>, Vec<f64>)> = held_out
            .chunks(folds.len())
            .map(|folds| (0..sizes.len()).map(|k| score(folds, k)).unzip())
            .collect();
        let lowest = |k: usize| curves[k].0.iter().copied().fold(f64::INFINITY, f64::min);
        let interruption = held_out.iter().find_map(|fold| fold.interruption);
        let best = if interruption.is_some() {
            0
        } else {
            sparse_core::projection::top(1, 0..grid.len(), |k| -lowest(k))[0]
        };
        let mut path =
            if best == 0 { first } else { self.path_with(&grid[best], data, sizes, share())? };
        let (scores, errors) = curves[best].clone();
        let chosen =
            choose(sizes, &scores, |k| if selection.one_standard_error { errors[k] } else { 0.0 });
        path[chosen].solution.status = interruption.unwrap_or(path[chosen].solution.status);
        Ok(Selected { path, scores, standard_errors: Some(errors), chosen })
    }
}
