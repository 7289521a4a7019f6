//! The automatic selection: an information criterion where its choice is [clear](super::clarity), and a
//! [cross-validation](super::tuning) elsewhere.

use std::sync::Arc;

use sparse_algos::Auto;
use sparse_core::family::Target;
use sparse_core::registry::Input;
use sparse_core::{Error, Result, Solver, Status};

use super::criteria::{Information, informative_share, outnumber_columns};
use super::curve::Setback;
use super::selected::Reason;
use super::{Criterion, Hooks, Selected, Selection, finish, tuning};
use crate::fit::path::Sizes;
use crate::problem::{Problem, Runs, Sample, interruption};

/// With fewer rows than this, a fold has too few left to fit one column and an intercept with any error.
const LEAST_ROWS_FOR_FOLDS: usize = 4;
/// The path of the criterion goes at least to this size.
const FIRST_STRETCH: usize = 10;

pub(crate) fn select<'a>(
    sample: &Sample<'_, 'a>,
    problem: &Arc<Problem<'a>>,
    sizes: Option<&[usize]>,
    selection: &Selection,
    runs: &mut Runs<'_>,
) -> Result<Selected<'a>> {
    let by_folds = |reason, most, runs: &mut Runs<'_>| {
        tuning::select(sample, problem, (sizes, most), selection, reason, runs)
    };
    if selection.needs_folds() {
        return Ok(by_folds(Reason::Requested, usize::MAX, runs)?);
    }
    let information = || Information::new(Criterion::Auto, sample, problem);
    let by_criterion = |information: &Information<'_, 'a>, most, runs: &mut Runs<'_>| {
        by_criterion(information, (sizes, selection.cap(most)), selection, runs)
    };

    let (mut most, mut unshrunk) = (usize::MAX, None);
    let reason = match obstacle(sample, problem) {
        Some(reason) => reason,
        None => {
            let mut information = information()?;
            let mut selected = by_criterion(&information, problem.candidates(), runs)?;
            let chosen = &selected.path[selected.chosen];
            let (status, dispersion) = (chosen.solution.status, chosen.excess_dispersion());
            if interruption([status]).is_some() {
                return finished(selected, &information, runs);
            }
            if let Some(dispersion) = dispersion.filter(|_| status != Status::Separable) {
                information.dispersion = dispersion;
                selected = by_criterion(&information, problem.candidates(), runs)?;
            }
            let is_clear = information.is_clear(&selected, &runs.shared);
            let reason = match (status, dispersion) {
                (Status::Separable, _) => Reason::Separation,
                (_, Some(_)) => Reason::Dispersion,
                _ if is_clear => return finished(selected, &information, runs),
                _ => Reason::WeakEffects,
            };
            // The criterion has settled the size, and the folds are only to mend or to confirm its fit.
            if is_clear {
                most = selected.path[selected.chosen].sparsity;
            }
            unshrunk = Some((selected, information));
            reason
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
        match by_folds(reason, most, runs) {
            Err(Setback::Folds(_)) if reason != Reason::NoCriterion => {}
            outcome => return Ok(outcome?),
        }
    }
    let (selected, information) = match unshrunk {
        Some(known) => known,
        None => (by_criterion(&information()?, sample.census.first_stretch, runs)?, information()?),
    };
    finished(Selected { reason: Reason::NoFolds, ..selected }, &information, runs)
}

/// The choice of `information` among `sizes`, or among those up to `most` if there are none.
fn by_criterion<'a>(
    information: &Information<'_, 'a>,
    (sizes, most): (Option<&[usize]>, usize),
    selection: &Selection,
    runs: &mut Runs<'_>,
) -> Result<Selected<'a>> {
    let (sample, hooks) = (information.sample, &selection.hooks);
    let (solver, first): (&dyn Solver, _) =
        (&*sample.regression.solver, sample.census.first_stretch);
    let least = information.problem.least_size()?;
    match sizes {
        _ if !sample.regression.is_automatic() => {
            let plan = sizes.map_or(Sizes::spaced(first, most).starting_at(least), Sizes::Given);
            information.select(plan, (solver, 1.0), Reason::ManyRows, hooks, runs)
        }
        Some(sizes) => {
            let largest = sizes.iter().copied().max().unwrap_or(0);
            let share = finish::budget_share(sample, information.problem, sizes.len(), largest);
            let solver: (&dyn Solver, _) = (&Auto::default().effort(share), share.min(1.0));
            let mut selected =
                information.select(Sizes::Given(sizes), solver, Reason::ManyRows, hooks, runs)?;
            selected.path.iter_mut().for_each(|fitted| fitted.budget_share = share);
            Ok(selected)
        }
        None => {
            let plan = Sizes::spaced(first.min(FIRST_STRETCH), most).starting_at(least);
            let selected =
                information.select_quickly(plan, Reason::ManyRows, hooks, &runs.shared)?;
            Ok(Selected { has_quick_fits: true, ..selected })
        }
    }
}

/// `selected` with its choice searched, if it has only quick fits so far. Where that costs next to nothing, all its sizes are.
fn finished<'a>(
    mut selected: Selected<'a>,
    information: &Information<'_, 'a>,
    runs: &mut Runs<'_>,
) -> Result<Selected<'a>> {
    let is_tiny = finish::can_try_all(information.problem);
    if selected.has_quick_fits && is_tiny && !runs.shared.is_interrupted() {
        let sizes = Vec::from_iter(selected.path.iter().map(|fitted| fitted.sparsity));
        let solver = (&*information.sample.regression.solver, 1.0);
        return information.select(
            Sizes::Given(&sizes),
            solver,
            selected.reason,
            &Hooks::default(),
            runs,
        );
    } else if selected.has_quick_fits {
        finish::search(&mut selected, information.sample, (1, false), runs)?;
        selected.scores =
            selected.path.iter().map(|fitted| information.score(&fitted.solution)).collect();
    }
    Ok(selected)
}

/// What rules out a criterion before any fit is made.
fn obstacle(sample: &Sample<'_, '_>, problem: &Problem<'_>) -> Option<Reason> {
    let (target, rows) = (problem.family.target, sample.census.effective_rows);
    if !Information::exists_for(problem) {
        Some(Reason::NoCriterion)
    } else if sample.origin.is_some() {
        Some(Reason::Terms)
    } else if !outnumber_columns(rows, problem) {
        Some(Reason::FewRows)
    } else if !outnumber_columns(rows * informative_share(&sample.data, target), problem) {
        Some(if target == Target::Times { Reason::FewEvents } else { Reason::RareClass })
    } else {
        None
    }
}
