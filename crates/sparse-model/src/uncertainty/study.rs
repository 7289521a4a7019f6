//! The data, the folds and the limits that all questions about a model share.

use std::sync::Arc;

use sparse_core::registry::Input;
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Error, Operator, Options, Result, SharedOptions};
use sparse_tables::{Spelling, flag};

use crate::design::Design;
use crate::fit::Fitted;
use crate::frame::WeightKind;
use crate::problem::{Aim, Folds, Penalty, Problem, Regression, Sample};
use crate::selection::Hooks;
use crate::terms::Expression;

/// The whole way from data to a model, with any choice of a size or a ridge. If the size is open, it must stay within any that
/// is given beside the data.
pub type Procedure<'p, 'a> = dyn Fn(&Data<'a>, Option<usize>) -> Result<Fitted<'a>> + Sync + 'p;

/// What a fit has chosen.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Choice {
    /// The columns, ascending.
    pub columns: Vec<usize>,
    /// The terms that a search has found, which are chosen too.
    pub terms: Vec<Expression>,
    /// The objective's settings, with the ridge and those that followed from the data.
    pub settings: SettingsMap,
    /// Whether that ridge is an [automatic one](Regression::ridge_as_automatic).
    pub has_automatic_ridge: bool,
}

/// A regression and its data, of which to ask how sure a model is.
///
/// Every method honours the weights and the constraint. One that resamples the rows stops at the time limit, and then
/// answers from the fits that it has finished.
#[derive(Clone)]
#[non_exhaustive]
pub struct Study<'s, 'a> {
    /// The caller's folds. A validation takes them for its outer ones, and half-samples keep the rows of a label together.
    pub folds: Option<Folds>,
    /// A label for each row, where rows with the same one depend on each other. Errors then allow for that.
    pub groups: Option<Vec<usize>>,
    /// The level of confidence intervals, 0.95 by default.
    pub confidence: f64,
    /// The name of each column.
    pub names: Vec<String>,
    /// A log of the progress.
    pub hooks: Hooks,
    /// How notes write an option. The default is as on the command line.
    pub spelling: Spelling,
    pub(super) regression: &'s Regression,
    pub(super) design: &'s Design<Arc<dyn Operator + 'a>>,
    /// The rows as the caller gave them, and as an objective sees them.
    pub(super) data: Data<'a>,
    pub(super) sample: Sample<'s, 'a>,
    pub(super) weight_kind: WeightKind,
    pub(super) options: SharedOptions,
}

impl Choice {
    /// That of a model that was `fitted` to `design`.
    pub fn new<M>(design: &Design<M>, fitted: &Fitted<'_>) -> Self {
        let (mut columns, found) = (fitted.support(), design.expressions(fitted.working_set()));
        let terms = columns
            .extract_if(.., |j| *j >= design.terms.len())
            .map(|j| found[j - design.terms.len()].clone())
            .collect();
        Self {
            columns,
            terms,
            settings: fitted.settings.clone(),
            has_automatic_ridge: fitted.has_automatic_ridge(),
        }
    }

    /// `sample` with these settings and this ridge.
    pub(super) fn pose<'r, 'a>(&self, mut sample: Sample<'r, 'a>) -> Result<Sample<'r, 'a>> {
        (sample.penalty, sample.settings) = Penalty::split(&self.settings);
        if self.has_automatic_ridge && !sample.has_automatic_ridge {
            sample = sample.with_automatic_ridge(&*Problem::of(&sample)?)?;
        }
        Ok(sample)
    }

    /// The leaders of those of its columns and groups that count towards the size in `problem`.
    pub(super) fn units(&self, problem: &Problem<'_>) -> Vec<usize> {
        problem.scope.counted(&Vec::from_iter(self.columns.iter().map(|j| j * problem.width())))
    }
}

impl<'s, 'a> Study<'s, 'a> {
    /// That of `regression` on `design`. The `options` give the seed, the time limit and the flag of cancellation.
    ///
    /// # Errors
    /// The objective is no regression, or the data has a fault.
    pub fn new(
        regression: &'s Regression,
        design: &'s Design<Arc<dyn Operator + 'a>>,
        options: Options<'_>,
    ) -> Result<Self> {
        let data = design.data()?;
        Ok(Self {
            folds: None,
            groups: None,
            confidence: 0.95,
            names: design.terms.iter().map(ToString::to_string).collect(),
            hooks: Hooks::default(),
            spelling: flag,
            regression,
            design,
            sample: Sample::new(regression, &data)?,
            weight_kind: regression.weight_kind.unwrap_or_else(|| WeightKind::of(data.weights())),
            data,
            options: options.shared()?,
        })
    }

    /// Refuses to resample on behalf of `what`, unless the objective takes the weights by which rows are left out.
    pub(super) fn require_weights(&self, what: &str) -> Result<()> {
        match self.sample.entry.input() {
            Input::WeightedRegression => Ok(()),
            _ => Err(Error::unsupported(
                self.sample.entry.title(),
                format!("takes no row weights, which {what} needs"),
            )),
        }
    }

    /// Refuses side constraints on behalf of `what`, which takes each coefficient to be free.
    pub(super) fn require_no_side_constraints(&self, what: &str) -> Result<()> {
        match self.regression.constraint.has_side_constraints() {
            true => Err(Error::unsupported(
                what,
                "cannot honour equalities, least magnitudes or caps; validation and stability can",
            )),
            false => Ok(()),
        }
    }

    pub(super) fn require_confidence(&self) -> Result<()> {
        match self.confidence > 0.0 && self.confidence < 1.0 {
            true => Ok(()),
            false => Err(Error::unsupported(
                "the level of confidence",
                "must lie between 0 and 1, such as 0.95",
            )),
        }
    }

    /// Fails on behalf of `what` if the time is up, or the work was cancelled.
    pub(super) fn require_time(&self, what: &str) -> Result<()> {
        match self.options.is_interrupted() {
            true => Err(Error::invalid(what, "was stopped before it had an answer")),
            false => Ok(()),
        }
    }

    /// Runs `task` with the terms of `choice` as further columns.
    pub(super) fn with_terms_of<T>(
        &self,
        choice: &Choice,
        task: impl FnOnce(&Study<'_, 'a>, &Choice) -> Result<T>,
    ) -> Result<T> {
        if choice.terms.is_empty() {
            return task(self, choice);
        }
        let design = self
            .design
            .clone()
            .with_terms(&choice.terms)
            .map_err(|faults| Error::invalid("a term", format!("has a fault: {faults}")))?;
        let (further, data) = (self.names.len()..design.terms.len(), design.data()?);
        let names = self
            .names
            .iter()
            .cloned()
            .chain(design.terms[further.clone()].iter().map(ToString::to_string))
            .collect();
        let study = Study {
            design: &design,
            sample: Sample::new(self.regression, &data)?,
            data,
            names,
            ..self.clone()
        };
        let columns = choice.columns.iter().copied().chain(further).collect();
        task(&study, &Choice { columns, terms: Vec::new(), ..choice.clone() })
    }

    /// The sample in which parts of the rows choose as `choice` has, with its problem on all rows and the size of that choice. Each
    /// part searches for terms of its own.
    pub(super) fn to_repeat(
        &self,
        choice: &Choice,
    ) -> Result<(Sample<'s, 'a>, Arc<Problem<'a>>, usize)> {
        let mut sample = choice.pose(self.sample.clone())?;
        let whole = Problem::of(&sample)?;
        let size = choice.units(&whole).len() + choice.terms.len();
        sample.origin = Some((sample.data.clone(), Aim::Size(size.max(1))))
            .filter(|_| self.regression.dictionary.is_some());
        Ok((sample, whole, size))
    }

    /// The same study with no time limit and no flag of cancellation.
    pub(super) fn without_limits(&self) -> Result<Self> {
        Ok(Self { options: Options::default().shared()?, ..self.clone() })
    }

    /// The weights in the sample that correspond to these `weights` of the caller's rows.
    pub(super) fn in_sample(&self, weights: &[f64]) -> Vec<f64> {
        let rows = weights.iter().zip(self.data.weights()).zip(self.sample.data.weights());
        rows.map(|((&part, all), own)| if part > 0.0 { part * (own / all) } else { 0.0 }).collect()
    }

    /// The number of equally weighted rows that hold as much information as rows with these `weights` in the sample.
    pub(super) fn effective_rows(&self, weights: impl Iterator<Item = f64>) -> f64 {
        let (sum, squares) =
            weights.fold((0.0, 0.0), |(sum, squares), w| (sum + w, squares + w * w));
        if self.weight_kind == WeightKind::Frequency || self.sample.has_trials {
            sum
        } else {
            sum * sum / squares
        }
    }

    /// The label of each class or response, if the target has several.
    pub(super) fn labels(&self) -> &[String] {
        &self.design.labels
    }
}
