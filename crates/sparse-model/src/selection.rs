//! Choosing the size, and the ridge.

use serde::{Deserialize, Serialize};
use sparse_core::{Data, Error, Link, Options, Result};

use crate::census::Census;
use crate::criteria::Information;
use crate::runs::Runs;
use crate::sample::Sample;
use crate::selected::Reason;
use crate::sizes::Sizes;
use crate::validation::DEFAULT_FOLDS;
use crate::{Folds, Hooks, Regression, Selected, WeightKind, automatic, tuning, validation};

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
    /// The extended BIC where rows far outnumber columns and a criterion is sound. Elsewhere a
    /// cross-validation of the size together with a ridge, unless the settings fix one.
    Auto,
}

/// How to choose among sizes. The default is EBIC.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// The score.
    pub criterion: Criterion,
    /// The folds of a cross-validation. Without them, five random ones, which [`Criterion::Auto`] draws
    /// several times on small data.
    pub folds: Option<Folds>,
    /// Take the smallest size whose cross-validation score is within one standard error of the best.
    pub one_standard_error: bool,
    /// Ridge values for a cross-validation to choose from as well.
    pub ridges: Vec<f64>,
    /// Have a cross-validation choose the ridge too, from a grid that suits the data.
    pub auto_ridge: bool,
    /// A score of the caller's own, and a log of the progress.
    #[doc(hidden)]
    pub hooks: Hooks,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            criterion: Criterion::Ebic,
            folds: None,
            one_standard_error: false,
            ridges: Vec::new(),
            auto_ridge: false,
            hooks: Hooks::default(),
        }
    }
}

impl Selection {
    /// [`Criterion::Auto`], which is what the command line and Python use when they are given no size.
    pub fn auto() -> Self {
        Self { criterion: Criterion::Auto, ..Self::default() }
    }

    /// Whether it holds an option that only a cross-validation can honour.
    pub(crate) fn needs_folds(&self) -> bool {
        self.folds.is_some()
            || self.one_standard_error
            || self.auto_ridge
            || !self.ridges.is_empty()
    }

    /// Reduces a tall least-squares `sample`, once for the path and for all folds that this selection may draw.
    fn reduce<'r, 'a>(&self, sample: Sample<'r, 'a>, seed: u64) -> Result<Sample<'r, 'a>> {
        let by_default = Folds::Random(DEFAULT_FOLDS);
        let folds = match self.criterion {
            Criterion::Auto if tuning::may_repeat(self, &sample) => None,
            Criterion::Auto | Criterion::Cv => Some(self.folds.as_ref().unwrap_or(&by_default)),
            _ => None,
        };
        // A scorer sees the real rows.
        if self.hooks.scorer.is_some() || !sample.is_reducible(1 + DEFAULT_FOLDS) {
            return Ok(sample);
        }
        let folds = folds.map(|folds| folds.split(&sample.data, Link::Identity, seed));
        sample.reduce(&folds.transpose()?.unwrap_or_default())
    }
}

impl Regression {
    /// The sizes with which [`select_any_size`](Self::select_any_size) begins: from 0 to m/log m, but to
    /// no more than 30 or n.
    pub fn default_sizes(data: &Data<'_>) -> Vec<usize> {
        (0..=Census::new(data, WeightKind::Frequency).first_stretch).collect()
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
        if sizes.is_empty() {
            return Err(Error::invalid("the sizes", "are none"));
        }
        self.select_among(data, Some(sizes), selection, options)
    }

    /// As [`select`](Self::select), on a path that starts at size 0 and goes on while the score improves.
    ///
    /// # Errors
    /// As `select`.
    pub fn select_any_size<'a>(
        &self,
        data: &Data<'a>,
        selection: &Selection,
        options: Options<'_>,
    ) -> Result<Selected<'a>> {
        self.select_among(data, None, selection, options)
    }

    fn select_among<'a>(
        &self,
        data: &Data<'a>,
        sizes: Option<&[usize]>,
        selection: &Selection,
        options: Options<'_>,
    ) -> Result<Selected<'a>> {
        let mut runs = Runs::new(options)?;
        self.check(selection, &runs)?;
        let sample =
            selection.reduce(Sample::new(self, data, &runs.shared)?, runs.shared.seed())?;
        let problem = sample.problem()?;
        let first = sample.census.first_stretch;
        let (candidates, rows) = (problem.candidates(), sample.data.total_weight());
        // Beyond half of the rows an unshrunk fit starts to interpolate them.
        let half = (rows / 2.0) as usize;
        match selection.criterion {
            Criterion::Auto => automatic::select(&sample, &problem, sizes, selection, &mut runs),
            Criterion::Cv => {
                let most = half.min(candidates).max(first);
                let plan = sizes.map_or(Sizes::consecutive(first, most), Sizes::Given);
                validation::select(&sample, &problem, plan, selection, &runs.shared)
            }
            criterion => {
                let most = if candidates <= half { candidates } else { sample.census.sparse_limit };
                let plan = Sizes::spaced(first, most.min(candidates).max(first));
                let plan = sizes.map_or(plan, Sizes::Given);
                Information::new(criterion, &sample, &problem)?.select(
                    plan,
                    Reason::Requested,
                    &selection.hooks,
                    &mut runs,
                )
            }
        }
    }

    /// Refuses options that contradict each other, before any work is done.
    fn check(&self, selection: &Selection, runs: &Runs<'_>) -> Result<()> {
        let is_information = !matches!(selection.criterion, Criterion::Cv | Criterion::Auto);
        let (has_grid, has_ridge) =
            (!selection.ridges.is_empty(), self.settings.contains_key("ridge"));
        let (name, reason) = if is_information && selection.needs_folds() {
            (
                "an information criterion",
                "takes no folds, one-standard-error rule, automatic ridge or grid of ridges; select by cv",
            )
        } else if selection.criterion != Criterion::Cv && selection.hooks.scorer.is_some() {
            ("a scoring rule", "is for a plain cross-validation; select by cv")
        } else if selection.one_standard_error
            && matches!(&selection.folds, Some(Folds::Pairs(folds)) if folds.len() == 1)
        {
            ("the one-standard-error rule", "needs at least two folds")
        } else if selection.criterion == Criterion::Cv && runs.has_observer() {
            ("a cross-validation", "takes no observer")
        } else if has_grid && has_ridge {
            ("a grid of ridges", "leaves no room for a fixed ridge")
        } else if selection.auto_ridge && (has_grid || has_ridge) {
            ("an automatic ridge", "leaves no room for a fixed ridge or a grid of ridges")
        } else if selection.auto_ridge && !self.takes_ridge()? {
            ("an automatic ridge", "needs an objective that has the setting `ridge`")
        } else {
            return Ok(());
        };
        Err(Error::unsupported(name, reason))
    }

    pub(crate) fn takes_ridge(&self) -> Result<bool> {
        Ok(self.entry()?.settings().iter().any(|setting| setting.name == "ridge"))
    }
}
