//! The automatic selection: an information criterion where one is sound, and a cross-validation elsewhere.

use std::sync::Arc;

use sparse_core::registry::Input;
use sparse_core::{Data, Error, Link, Result, Status};

use crate::criteria::Information;
use crate::problem::Problem;
use crate::runs::{Runs, interruption};
use crate::sample::Sample;
use crate::selected::Reason;
use crate::sizes::Sizes;
use crate::{Criterion, Selected, Selection, tuning};

/// The rows for each column from which an unshrunk fit is stable. For two classes they are rows of the
/// rarer one, which is the usual rule of ten events a variable (Peduzzi and others, 1996).
const ROWS_PER_COLUMN: f64 = 10.0;
/// However many observations the rows stand for, a fit to fewer distinct rows than this for each column
/// can come close to interpolating them.
const DISTINCT_ROWS_PER_COLUMN: usize = 2;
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
        return by_folds(Reason::Requested, runs);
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
    let has_folds = sample.regression.entry()?.input() == Input::WeightedRegression
        && sample.census.rows >= LEAST_ROWS_FOR_FOLDS;
    if has_folds || reason == Reason::NoCriterion {
        match by_folds(reason, runs) {
            // A fold can be unfit where the whole data is not: it may lack the only case of a class.
            Err(Error::Invalid { .. }) if reason != Reason::NoCriterion => {}
            outcome => return outcome,
        }
    }
    match unshrunk {
        Some(selected) => Ok(Selected { reason: Reason::NoFolds, ..selected }),
        None => by_criterion(Reason::NoFolds, sample.census.first_stretch, runs),
    }
}

/// Whether `rows` far outnumber the columns that may enter the model.
pub(crate) fn outnumber_columns(rows: f64, problem: &Problem<'_>) -> bool {
    let columns = problem.columns();
    rows >= ROWS_PER_COLUMN * columns as f64
        && problem.census.rows >= DISTINCT_ROWS_PER_COLUMN * columns
}

/// What rules out a criterion before any fit is made.
fn obstacle(sample: &Sample<'_, '_>, problem: &Problem<'_>) -> Option<Reason> {
    let (link, rows) = (problem.objective.link(), sample.census.effective_rows);
    if !Information::exists_for(problem) {
        Some(Reason::NoCriterion)
    } else if !outnumber_columns(rows, problem) {
        Some(Reason::FewRows)
    } else if !outnumber_columns(rows * informative_share(&sample.data, link), problem) {
        Some(if link == Link::LogHazard { Reason::FewEvents } else { Reason::RareClass })
    } else {
        None
    }
}

/// The share of the rows that limits what can be learnt: that of the events, of the rarest class, or of all levels but
/// the commonest. It is 1 for any other model.
pub(crate) fn informative_share(data: &Data<'_>, link: Link) -> f64 {
    let total = data.total_weight();
    let mean =
        |values: &[f64]| values.iter().zip(data.weights()).map(|(y, w)| y * w).sum::<f64>() / total;
    let shares = || {
        let mut shares = Vec::new();
        for (&class, weight) in data.response().iter().zip(data.weights()) {
            shares.resize(shares.len().max(class as usize + 1), 0.0);
            shares[class as usize] += weight / total;
        }
        shares.into_iter()
    };
    match link {
        Link::Logit => mean(data.response()).min(1.0 - mean(data.response())),
        Link::Softmax => shares().fold(1.0, f64::min),
        Link::CumulativeLogit => 1.0 - shares().fold(0.0, f64::max),
        Link::LogHazard => data.side(Data::EVENT).map_or(1.0, mean),
        _ => 1.0,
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
