//! The automatic selection: an information criterion where one is sound, and a cross-validation elsewhere.

use std::sync::Arc;

use sparse_core::family::Target;
use sparse_core::registry::Input;
use sparse_core::{Error, Result, Status};

use super::criteria::{Information, informative_share, outnumber_columns};
use super::curve::Setback;
use super::selected::Reason;
use super::{Criterion, Selected, Selection, tuning};
use crate::fit::path::Sizes;
use crate::problem::{Problem, Runs, Sample, interruption};

/// With fewer rows than this, a fold has too few left to fit one column and an intercept with any error.
const LEAST_ROWS_FOR_FOLDS: usize = 4;

pub(crate) fn select<'a>(
    sample: &Sample<'_, 'a>,
    problem: &Arc<Problem<'a>>,
    sizes: Option<&[usize]>,
    selection: &Selection,
    runs: &mut Runs<'_>,
) -> Result<Selected<'a>> {
    let by_criterion = |reason, most: usize, runs: &mut Runs<'_>| {
        let first = sample.census.first_stretch;
        let plan = sizes.map_or(Sizes::spaced(first, most), Sizes::Given);
        Information::new(Criterion::Auto, sample, problem)?.select(
            plan,
            reason,
            &selection.hooks,
            runs,
        )
    };
    let by_folds = |reason, runs: &mut Runs<'_>| {
        tuning::select(sample, problem, sizes, selection, reason, runs)
    };
    if selection.needs_folds() {
        return Ok(by_folds(Reason::Requested, runs)?);
    }

    let (reason, unshrunk) = match obstacle(sample, problem) {
        Some(reason) => (reason, None),
        None => {
            let selected = by_criterion(Reason::ManyRows, problem.candidates(), runs)?;
            match flaw(&selected, &Information::new(Criterion::Auto, sample, problem)?) {
                Some(reason) => (reason, Some(selected)),
                None => return Ok(selected),
            }
        }
    };
    let takes_weights = sample.entry.input() == Input::WeightedRegression;
    if reason == Reason::NoCriterion && !takes_weights {
        let reason = "cannot choose among sizes, so give one size. A criterion needs it to be a likelihood or to have a \
                      lower bound, and a cross-validation needs it to honour weights";
        return Err(Error::unsupported(sample.entry.title(), reason));
    }
    if takes_weights
        && (sample.census.rows >= LEAST_ROWS_FOR_FOLDS || reason == Reason::NoCriterion)
    {
        match by_folds(reason, runs) {
            Err(Setback::Folds(_)) if reason != Reason::NoCriterion => {}
            outcome => return Ok(outcome?),
        }
    }
    match unshrunk {
        Some(selected) => Ok(Selected { reason: Reason::NoFolds, ..selected }),
        None => by_criterion(Reason::NoFolds, sample.census.first_stretch, runs),
    }
}

/// What rules out a criterion before any fit is made.
fn obstacle(sample: &Sample<'_, '_>, problem: &Problem<'_>) -> Option<Reason> {
    let (target, rows) = (problem.family.target, sample.census.effective_rows);
    if !Information::exists_for(problem) {
        Some(Reason::NoCriterion)
    } else if !outnumber_columns(rows, problem) {
        Some(Reason::FewRows)
    } else if !outnumber_columns(rows * informative_share(&sample.data, target), problem) {
        Some(if target == Target::Times { Reason::FewEvents } else { Reason::RareClass })
    } else {
        None
    }
}

/// What shows, once a criterion has chosen, that it was not sound.
fn flaw(selected: &Selected<'_>, information: &Information<'_, '_>) -> Option<Reason> {
    let chosen = &selected.path[selected.chosen];
    if interruption([chosen.solution.status]).is_some() {
        None
    } else if chosen.solution.status == Status::Separable {
        Some(Reason::Separation)
    } else if chosen.excess_dispersion().is_some() {
        Some(Reason::Dispersion)
    } else {
        information.leaves_weak_effects_out(selected).then_some(Reason::WeakEffects)
    }
}
