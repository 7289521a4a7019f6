//! A first feasible point, or the parts of a constraint that leave none.

use itertools::Itertools;

use super::minimum::Minimum;
use super::refit::best_within;
use super::region::Region;
use crate::projection::sorted;
use crate::tolerance::EQUALITY;
use crate::{Constraint, Error, Result, Scope, SparseVector};

/// The arithmetic of the search at the usual effort, which lasts some tenths of a second.
const BUDGET: f64 = 1e9;

enum Outcome {
    Found(SparseVector),
    Empty,
    Undecided,
}

/// A part of a constraint that a conflict may or may not need.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Equality(usize),
    Bounds,
    Magnitudes,
    Cap(usize),
    Exclusions,
    Sparsity,
}

/// A feasible point, sought from `start` with this multiple of the usual work.
///
/// # Errors
/// There is none, or none was found.
pub(crate) fn first_point(
    scope: &Scope,
    start: &SparseVector,
    effort: f64,
) -> Result<SparseVector> {
    let reason = match search(scope, start, effort.max(1.0) * BUDGET) {
        Outcome::Found(x) => return Ok(x),
        Outcome::Empty => format!("conflict: no point meets {}", conflict(scope, start)),
        Outcome::Undecided => format!(
            "may or may not have a feasible point at the sparsity {}: the search found none {}",
            scope.sparsity(),
            if scope.is_interrupted() {
                "before it was stopped"
            } else {
                "within its budget. Give it a feasible start, or let solver `exact` decide"
            }
        ),
    };
    Err(Error::invalid("the constraints", reason))
}

impl Scope {
    /// The least sparsity at which a feasible point is found, which is 0 unless there are equalities. This method is internal to
    /// Sparsefit's own crates, and may change in any release.
    ///
    /// # Errors
    /// None is found at any sparsity.
    #[doc(hidden)]
    pub fn least_sparsity(&self) -> Result<usize> {
        if !self.has_side_constraints() {
            return Ok(0);
        }
        let zero = SparseVector::zeros(self.dimension());
        let mut least =
            self.count(first_point(&self.with_sparsity(usize::MAX), &zero, 1.0)?.support());
        while least > 0
            && let Outcome::Found(x) = search(&self.with_sparsity(least - 1), &zero, BUDGET)
        {
            least = self.count(x.support());
        }
        Ok(least)
    }
}

fn search(scope: &Scope, start: &SparseVector, budget: f64) -> Outcome {
    let solve = |region: &Region| {
        can_reach(scope, region)
            .then(|| Minimum::of_nothing(scope, &region.program(scope), &region.x))
    };
    match best_within(scope, Region::root(scope, start.clone()), f64::INFINITY, solve, |_, work| {
        work < budget
    }) {
        Some(found) if found.is_feasible() => Outcome::Found(found.fit.x),
        Some(found) if found.fit.lower_bound < f64::INFINITY => Outcome::Undecided,
        _ => Outcome::Empty,
    }
}

/// Whether each equality by itself could be met with the units that `region` has room for. Counting settles at once what would take a
/// program for each support, such as that ten weights of at most 0.05 cannot sum to one.
fn can_reach(scope: &Scope, region: &Region) -> bool {
    let sides = scope.sides();
    let reaches = |row: &[f64], target: f64, sign: f64| {
        let range = |&j: &usize| {
            let [a, b] = region.ends(scope, j).map(|end| sign * row[j] * end);
            if row[j] == 0.0 { [0.0; 2] } else { [a.min(b), a.max(b)] }
        };
        let sum = |indices: &[usize]| {
            indices
                .iter()
                .map(range)
                .fold([0.0; 2], |sums, own| [sums[0] + own[0], sums[1] + own[1]])
        };
        let ([least, mut most], target) = (sum(&scope.with_kept(&region.fixed)), sign * target);
        let of_unit = |unit: usize| sum(scope.members(&unit));
        let helpful =
            Vec::from_iter(region.open.iter().copied().filter(|&unit| of_unit(unit)[1] > 0.0));
        let mut room = scope.sparsity() - region.fixed.len();
        if !scope.has_groups() && region.open.iter().all(|&unit| of_unit(unit)[0] == 0.0) {
            // Each unit that helps adds at least its least magnitude, and none takes anything off.
            let step = helpful
                .iter()
                .map(|&j| row[j].abs() * sides.magnitude(j))
                .fold(f64::INFINITY, f64::min);
            let count = (target - least) / step + EQUALITY * (1.0 + target.abs() / step);
            room = if count.is_finite() { room.min(count as usize) } else { room };
        }
        // A unit counts only against its first cap, which leaves caps that do not overlap. For those the greedy choice is the best.
        let mut rooms = sides.rooms(&region.fixed);
        let fits = |&unit: &usize| {
            sides.caps_of(unit).first().is_none_or(|&cap| {
                rooms[cap] -= 1;
                rooms[cap] >= 0
            })
        };
        most += sorted(helpful, |unit| of_unit(unit)[1])
            .into_iter()
            .filter(fits)
            .take(room)
            .map(|unit| of_unit(unit)[1])
            .sum::<f64>();
        most >= target - EQUALITY * (most.abs() + target.abs())
    };
    sides
        .rows
        .iter()
        .zip(&sides.targets)
        .all(|(row, &target)| reaches(row, target, 1.0) && reaches(row, target, -1.0))
}

/// The parts of an empty `scope` that conflict, in words. Each is left out in turn, and stays out if the rest is still shown to be empty.
fn conflict(scope: &Scope, start: &SparseVector) -> String {
    let stated = &scope.sides().stated;
    let mut parts = Vec::from_iter((0..stated.sides.equalities.len()).map(Part::Equality));
    parts.extend(scope.has_bounds().then_some(Part::Bounds));
    parts.extend(scope.sides().has_magnitudes().then_some(Part::Magnitudes));
    parts.extend((0..stated.sides.caps.len()).map(Part::Cap));
    parts.extend((!stated.excluded.is_empty()).then_some(Part::Exclusions));
    parts.push(Part::Sparsity);
    let budget = BUDGET / parts.len() as f64;
    for part in parts.clone().into_iter().rev().take_while(|_| !scope.is_interrupted()) {
        let rest = Vec::from_iter(parts.iter().copied().filter(|&other| other != part));
        let is_empty = |own: Scope| {
            own.has_side_constraints() && matches!(search(&own, start, budget), Outcome::Empty)
        };
        if scope.with_constraint(&only(&rest, stated, scope.sparsity())).is_ok_and(is_empty) {
            parts = rest;
        }
    }
    let name = |part: &Part| match *part {
        Part::Equality(position) => stated.sides.name_of_equality(position),
        Part::Bounds => "the bounds".into(),
        Part::Magnitudes => "the least magnitude".into(),
        Part::Cap(number) => format!("cap {}", number + 1),
        Part::Exclusions => "the exclusions".into(),
        Part::Sparsity => format!("the sparsity {}", scope.sparsity()),
    };
    match parts.split_last() {
        Some((last, others)) if !others.is_empty() => {
            format!("{} and {} together", others.iter().map(name).join(", "), name(last))
        }
        _ => parts.iter().map(name).join(""),
    }
}

/// These `parts` of the `stated` constraint, which has this `sparsity`.
fn only(parts: &[Part], stated: &Constraint, sparsity: usize) -> Constraint {
    fn those<T: Clone>(all: &[T], stays: impl Fn(usize) -> bool) -> Vec<T> {
        (0..all.len()).filter(|&k| stays(k)).map(|k| all[k].clone()).collect()
    }
    let mut own = stated.clone().with_sparsity(if parts.contains(&Part::Sparsity) {
        sparsity
    } else {
        usize::MAX
    });
    own.sides.equalities = those(&own.sides.equalities, |k| parts.contains(&Part::Equality(k)));
    own.sides.caps = those(&own.sides.caps, |k| parts.contains(&Part::Cap(k)));
    own.sides.magnitudes.retain(|_| parts.contains(&Part::Magnitudes));
    own.bounds.retain(|_| parts.contains(&Part::Bounds));
    own.excluded.retain(|_| parts.contains(&Part::Exclusions));
    own
}
