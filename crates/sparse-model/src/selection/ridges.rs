//! The ridge values that a cross-validation tries.

use sparse_core::Result;
use sparse_core::family::{Scale, Target};

use super::Selection;
use crate::problem::{Penalty, Problem, Sample};

/// The automatic grid, after a first value of 0. At a strength c, the coefficient of a column that is
/// unrelated to the others shrinks by the factor 1/(1 + c).
const STRENGTHS: [f64; 6] = [0.004, 0.016, 0.064, 0.25, 1.0, 4.0];
/// What stands in for 0 where rows could be separated or a baseline has a column, so that every fit is finite and unique.
const LEAST_STRENGTH: f64 = 0.001;
/// The most columns whose curvature is looked at.
const PROBED: usize = 9;

/// Each penalty that `selection` asks for, or else the caller's own alone, which may be none. With them comes the sample that they
/// are for.
pub(super) fn grid<'r, 'a>(
    sample: &Sample<'r, 'a>,
    problem: &Problem<'_>,
    selection: &Selection,
    is_automatic: bool,
    has_separated: bool,
) -> Result<(Sample<'r, 'a>, Vec<Option<Penalty>>)> {
    let is_free = sample.penalty.is_none() && Penalty::is_taken_by(sample.entry);
    let (sample, ridges) = if !selection.ridges.is_empty() {
        (sample.clone(), selection.ridges.clone())
    } else if is_automatic && is_free {
        let sample = if sample.has_automatic_ridge {
            sample.clone()
        } else {
            sample.with_automatic_ridge(problem)?
        };
        let needs_ridge = has_separated
            || problem.family.target != Target::Numbers
            || !sample.categories.is_empty();
        let (least, unit) = (if needs_ridge { LEAST_STRENGTH } else { 0.0 }, unit(problem));
        (
            sample,
            [least]
                .into_iter()
                .chain(STRENGTHS)
                .map(|strength| two_digits(strength * unit))
                .collect(),
        )
    } else {
        return Ok((sample.clone(), vec![sample.penalty]));
    };
    let checked = |ridge| {
        let (penalty, mut settings) = (Penalty { ridge }, sample.settings.clone());
        penalty.enter(&mut settings);
        sample.entry.check(&settings).map(|()| Some(penalty))
    };
    let penalties = ridges.into_iter().map(checked).collect::<Result<_>>()?;
    Ok((sample, penalties))
}

/// The ridge of strength 1: half of the curvature of f along a standardised column, at the model with no
/// columns. For least squares that is m.
pub(super) fn unit(problem: &Problem<'_>) -> f64 {
    *problem.ridge_unit.get_or_init(|| measured_unit(problem))
}

fn measured_unit(problem: &Problem<'_>) -> f64 {
    let (objective, rows) = (&problem.objective, problem.data.total_weight());
    if problem.family.scale == Scale::LeastSquares {
        return rows;
    }
    let width = problem.width();
    let block =
        |&first: &usize| objective.hessian(&problem.null.0, &Vec::from_iter(first..first + width));
    let is_varying = |&&index: &&usize| problem.data.summaries()[index / width].spread > 0.0;
    let probed = problem.scope.free().iter().filter(is_varying).take(PROBED);
    let curvatures: Vec<_> =
        probed.filter_map(block).flat_map(|block| block.into_iter().step_by(width + 1)).collect();
    let half_mean = curvatures.iter().sum::<f64>() / curvatures.len() as f64 / 2.0;
    if half_mean.is_normal() && half_mean > 0.0 { half_mean } else { rows }
}

/// `value` to two significant digits, which a user can type again.
fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}
