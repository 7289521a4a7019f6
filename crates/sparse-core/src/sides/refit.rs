//! The best feasible point on one support. Without least magnitudes that is one program, and with them a small tree of [regions](Region).

use super::basis::Program;
use super::minimum::Minimum;
use super::region::Region;
use crate::internal::Rigour;
use crate::tolerance::EQUALITY;
use crate::{Fit, Objective, Scope, SparseVector};

/// The most programs of one refit, in a search that makes many moves and for an answer.
const QUICK_PROGRAMS: usize = 40;
const MOST_PROGRAMS: usize = 4000;
/// A first point is worth this much work, under a millisecond, even after the run has been stopped.
const WORK_AFTER_STOP: f64 = 1e6;

/// The best feasible point of `root` with a value below `cutoff`, depth first, or else the minimum on its program. The bound and the work
/// are those of the whole tree. `solve` gives the minimum on a program, or `None` if a region is empty. The search goes on while
/// `may_go_on` for the programs and the work so far.
pub(super) fn best_within(
    scope: &Scope,
    root: Region,
    mut cutoff: f64,
    solve: impl Fn(&Region) -> Option<Minimum>,
    may_go_on: impl Fn(usize, f64) -> bool,
) -> Option<Minimum> {
    let (mut stack, mut best) = (vec![root], None);
    let (mut bound, mut programs, mut work) = (f64::INFINITY, 0, 0.0);
    while let Some(mut region) = stack.pop() {
        let is_stopped = work > WORK_AFTER_STOP && scope.is_interrupted();
        if programs > 0 && (region.value >= cutoff || is_stopped || !may_go_on(programs, work)) {
            bound = bound.min(region.bound);
            continue;
        }
        work += 10.0 * region.entries() as f64;
        let Some(mut minimum) = solve(&region) else { continue };
        (programs, work) = (programs + 1, work + minimum.work());
        region.adopt(&minimum);
        let parts = if minimum.is_feasible() { region.split(scope, |_| 1.0) } else { Vec::new() };
        let is_best = minimum.is_feasible() && parts.is_empty() && region.value < cutoff;
        if parts.is_empty() {
            bound = bound.min(region.bound);
        } else {
            // It meets the equalities, and so is nearer to feasible than any point that does not.
            minimum.violation = EQUALITY;
        }
        if is_best {
            cutoff = region.value;
        }
        if is_best || best.is_none() {
            best = Some(minimum);
        }
        stack.extend(parts);
    }
    let mut best = best?;
    (best.fit.lower_bound, best.fit.work) = (bound, Some(work));
    Some(best)
}

/// The best point that uses no other `units`, if it is below `cutoff`, where `solve` minimises on a program from a start.
pub(super) fn on_units(
    scope: &Scope,
    (units, start): (&[usize], &SparseVector),
    cutoff: f64,
    solve: impl Fn(&Program, &SparseVector) -> Minimum,
) -> Minimum {
    let most = if scope.rigour() == Rigour::Quick { QUICK_PROGRAMS } else { MOST_PROGRAMS };
    let scope = &if units.len() > scope.sparsity() {
        scope.with_sparsity(units.len())
    } else {
        scope.clone()
    };
    let root = Region::within(units.to_vec(), start.clone());
    best_within(
        scope,
        root,
        cutoff,
        |region| Some(solve(&region.program(scope), &region.x)),
        |programs, _| programs < most,
    )
    .expect("the first program is always solved")
}

/// [`Scope::refit`] under side constraints.
pub(crate) fn refit(
    objective: &dyn Objective,
    scope: &Scope,
    support: &[usize],
    start: &SparseVector,
) -> Fit {
    let units = Vec::from_iter(scope.sides().within_caps(scope.counted(support)));
    let found = on_units(scope, (&units, start), f64::INFINITY, |program, x| {
        Minimum::find(objective, scope, program, x)
    });
    let mut fit =
        if found.is_feasible() { found.fit } else { Fit { value: f64::INFINITY, ..found.fit } };
    // A tree that was cut short may not have come back to a start that is feasible.
    let own = start.restricted_to(&scope.with_kept(&units));
    if scope.sides().has_magnitudes() && scope.allows(&own) {
        let value = objective.value(&own);
        if fit.value == f64::INFINITY || scope.improves(value, fit.value) {
            (fit.x, fit.value) = (own, value);
        }
    }
    fit
}
