//! From a selection to the method that carries it out.

use sparse_core::family::Target;
use sparse_core::{Data, Error, Options, Result};

use super::criteria::Information;
use super::selected::Reason;
use super::{Criterion, Selected, Selection, automatic, tuning, validation};
use crate::fit::path::Sizes;
use crate::fit::pilot;
use crate::frame::WeightKind;
use crate::problem::{
    Aim, Census, DEFAULT_FOLDS, Folds, Penalty, Problem, Regression, Runs, Sample,
};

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
        } else if selection.max_size.is_some() {
            return Err(Error::unsupported("a largest size", "leaves no room for given sizes"));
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
        let selected = self.select_among(data, None, selection, options)?;
        Ok(Selected { max_size: selection.max_size, ..selected })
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
        let mut sample = pilot::settled(self, data, &runs.shared)?;
        if selection.criterion == Criterion::Auto && sample.chance_gain.is_none() {
            sample.chance_gain = pilot::chance_gain(&sample, &runs.shared)?;
        }
        let aim = match sizes {
            Some(sizes) => Aim::Size(sizes.iter().copied().max().unwrap_or(0)),
            None if selection.criterion == Criterion::Auto => Aim::Automatic,
            None => Aim::Choice,
        };
        let sample = sample.with_terms(aim, &runs.shared)?;
        let sample = selection.reduce(sample, runs.shared.seed())?;
        let problem = Problem::of(&sample)?;
        let (first, least) = (sample.census.first_stretch, problem.least_size()?);
        if let Some(most) = selection.max_size.filter(|&most| most < least) {
            let reason = format!(
                "is {most}, but no point that meets the constraints was found below the size {least}"
            );
            return Err(Error::invalid("the largest size", reason));
        }
        if let Some(size) = sizes.into_iter().flatten().find(|&&size| size < least) {
            let reason = format!(
                "include {size}, but no point that meets the constraints was found below the size {least}"
            );
            return Err(Error::invalid("the sizes", reason));
        }
        let (candidates, rows) = (problem.candidates(), sample.data.total_weight());
        // Beyond half of the rows an unshrunk fit starts to interpolate them.
        let half = (rows / 2.0) as usize;
        match selection.criterion {
            Criterion::Auto => automatic::select(&sample, &problem, sizes, selection, &mut runs),
            Criterion::Cv => {
                let most = selection.cap(half.min(candidates).max(first));
                let plan =
                    sizes.map_or(Sizes::consecutive(first, most).starting_at(least), Sizes::Given);
                validation::select(&sample, &problem, plan, selection, &runs.shared)
            }
            criterion => {
                let most = if candidates <= half { candidates } else { sample.census.sparse_limit };
                let plan = Sizes::spaced(first, selection.cap(most.min(candidates).max(first)));
                let plan = sizes.map_or(plan.starting_at(least), Sizes::Given);
                Information::new(criterion, &sample, &problem)?.select(
                    plan,
                    (&*self.solver, 1.0),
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
            (!selection.ridges.is_empty(), Penalty::split(&self.settings).0.is_some());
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
        } else if selection.auto_ridge && !Penalty::is_taken_by(self.regression_entry()?) {
            ("an automatic ridge", "needs an objective that has the setting `ridge`")
        } else {
            return Ok(());
        };
        Err(Error::unsupported(name, reason))
    }
}

impl Selection {
    /// Reduces a tall least-squares `sample`, once for the path and for all folds that this selection may draw.
    fn reduce<'r, 'a>(&self, sample: Sample<'r, 'a>, seed: u64) -> Result<Sample<'r, 'a>> {
        let by_default = Folds::Random(DEFAULT_FOLDS);
        let folds = match self.criterion {
            Criterion::Auto if tuning::may_repeat(self, &sample) => None,
            Criterion::Auto | Criterion::Cv => Some(self.folds.as_ref().unwrap_or(&by_default)),
            _ => None,
        };
        if !sample.is_reducible(1 + DEFAULT_FOLDS) {
            return Ok(sample);
        }
        let folds = folds.map(|folds| folds.split(&sample.data, Target::Numbers, seed));
        sample.reduce(true, &folds.transpose()?.unwrap_or_default())
    }
}
