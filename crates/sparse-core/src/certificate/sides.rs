//! The weaker conditions under side constraints, where one coordinate cannot move alone.
//!
//! - x is *basic feasible* if it is stationary among the feasible points near it that use its units, and any one more if there is room.
//! - It is *L-stationary* if it is a projection of x − ∇f(x)/L, on a set that has a projection.
//! - It is a *coordinate-wise minimum* if no feasible point is lower that comes from zeroing at most one unit and then changing one entry.
//!   Under a sum, that moves all of one weight to another index.

use super::global::Subject;
use super::{Verdict, Witness};
use crate::objective::scale_of;
use crate::projection::{sorted, top};
use crate::sides::Program;
use crate::sides::expansion::tangent;
use crate::sides::minimum::Minimum;
use crate::tolerance::{CERTIFICATE, EQUALITY};
use crate::{CoordinateMove, Scope, SparseVector};

/// The stationarity level is sought within this factor of ‖∇f‖/‖x‖, by so many halvings of its logarithm.
const LEVEL_RANGE: f64 = 1e12;
const HALVINGS: usize = 44;

/// The `subject`, with a `scope` in which a change must exceed its rounding error to count.
pub(super) struct SidesExamination<'a> {
    subject: Subject<'a>,
    scope: &'a Scope,
    gradient: Vec<f64>,
}

impl<'a> SidesExamination<'a> {
    pub(super) fn new(subject: Subject<'a>, scope: &'a Scope) -> Self {
        Self { subject, scope, gradient: tangent(subject.objective, subject.x).1 }
    }

    /// The indices outside the units of `x` that could be in use beside them.
    fn addable(&self, x: &SparseVector) -> Vec<usize> {
        let (scope, units) = (self.scope, self.scope.counted(x.support()));
        let (rooms, mut outside) = (scope.sides().rooms(&units), scope.outside(&units, &[]));
        outside.retain(|&unit| !scope.is_full(&units) && scope.sides().lets_in(&rooms, unit));
        outside.iter().flat_map(|unit| scope.members(unit)).copied().collect()
    }

    pub(super) fn basic_feasible(&self) -> Verdict {
        let Subject { objective, x, value, .. } = self.subject;
        let (sides, scope) = (self.scope.sides(), &self.scope.without_bounds_needed());
        // On the sphere, with f falling outwards, x is stationary in the ball just if it is so in the tangent plane.
        let is_pressed = |radius: &f64| {
            let outward: f64 = x
                .iter()
                .filter(|(j, _)| !sides.intercepts.contains(j))
                .map(|(j, entry)| entry * self.gradient[j])
                .sum();
            outward < 0.0 && sides.squared_norm(x).sqrt() >= radius * (1.0 - EQUALITY)
        };
        let plane = sides.radius().filter(is_pressed).map(|_| {
            let terms = x.iter().filter(|(j, _)| !sides.intercepts.contains(j));
            scope.with_constraint(
                &sides
                    .stated
                    .clone()
                    .with_sparsity(scope.sparsity())
                    .equality(terms, sides.squared_norm(x)),
            )
        });
        let scope = plane.as_ref().and_then(|plane| plane.as_ref().ok()).unwrap_or(scope);
        if sides.radius() == Some(0.0) {
            return Verdict::Unknown;
        }

        let own = scope.program_around(x);
        let borne =
            Minimum::of_nothing(scope, &own, x).borne_slopes(scope, &own.indices, &self.gradient);
        let slope = |j: usize| scope.feasible_slope(j, x.get(j), self.gradient[j] - borne[j]);
        let scale = |j: usize| scale_of(objective, j);
        let mut entering = self.addable(x);
        entering.retain(|&j| sides.magnitude(j) == 0.0 && slope(j) != 0.0);
        let with = |&j: &usize| {
            let members =
                scope.members(&j).iter().copied().chain([j]).filter(|&k| sides.magnitude(k) == 0.0);
            let indices = Vec::from_iter(itertools::Itertools::unique(members));
            Program {
                ends: own
                    .ends
                    .iter()
                    .copied()
                    .chain(indices.iter().map(|&k| scope.ends(k)))
                    .collect(),
                indices: [&own.indices[..], &indices].concat(),
            }
        };
        let entering = sorted(entering, |j| slope(j).abs() / scale(j));
        let mut work = 0.0;
        for program in [own.clone()].into_iter().chain(entering.iter().map(with)) {
            let found = Minimum::find(objective, scope, &program, x);
            if found.is_feasible() && self.scope.improves(found.fit.value, value) {
                let change = |j: usize| ((found.fit.x.get(j) - x.get(j)) * slope(j)).abs();
                let index = top(1, program.indices, change).pop().unwrap_or(0);
                return Verdict::Fails(Witness::Gradient {
                    index,
                    gradient: self.gradient[index] - borne[index],
                });
            }
            work += found.fit.work.unwrap_or(0.0);
            if !found.is_feasible()
                || !found.fit.status.is_at_infimum()
                || scope.is_interrupted()
                || work > self.scope.scan_budget()
            {
                return Verdict::Unknown;
            }
        }
        Verdict::Holds
    }

    /// The least L for which no projection of x − ∇f(x)/L is nearer to it than x is, with the index that would enter below that.
    pub(super) fn stationarity(&self) -> Option<(f64, Option<Witness>)> {
        let (Subject { x, value, .. }, dense) = (self.subject, self.subject.x.to_dense());
        if self.scope.obstacle_to_projection().is_some() {
            return None;
        }
        let better = |level: f64| {
            let moved = self.scope.project(&Vec::from_iter(
                dense.iter().zip(&self.gradient).map(|(entry, slope)| entry - slope / level),
            ));
            let steps = moved.to_dense().into_iter().zip(&dense).map(|(new, old)| new - old);
            let change: f64 = steps
                .zip(&self.gradient)
                .map(|(step, slope)| step * (slope + 0.5 * level * step))
                .sum();
            let entering = moved.support().iter().copied().find(|&j| x.get(j) == 0.0);
            entering.filter(|_| self.scope.improves(value + change, value))
        };
        let norm =
            |entries: &[f64]| entries.iter().fold(0.0, |norm: f64, entry| norm.hypot(*entry));
        let middle = Some(norm(&self.gradient) / norm(x.values()))
            .filter(|level| level.is_normal())
            .unwrap_or(1.0);
        let ([mut low, mut high], mut index) = ([middle / LEVEL_RANGE, middle * LEVEL_RANGE], None);
        for _ in 0..HALVINGS {
            let level = low.sqrt() * high.sqrt();
            match better(level) {
                Some(entering) => (low, index) = (level, Some(entering)),
                None => high = level,
            }
        }
        let witness =
            index.map(|index| Witness::Gradient { index, gradient: self.gradient[index] });
        Some((if index.is_some() { high * (1.0 - CERTIFICATE) } else { 0.0 }, witness))
    }

    pub(super) fn cw_minimum(&self) -> Verdict {
        let (Subject { objective, x, value, .. }, scope) = (self.subject, self.scope);
        let (sides, mut conclusive, mut work) = (scope.sides(), true, 0.0);
        for removed in [None].into_iter().chain(scope.counted(x.support()).into_iter().map(Some)) {
            let mut from = x.clone();
            removed.iter().flat_map(|unit| scope.members(unit)).for_each(|&j| from.set(j, 0.0));
            let shortfalls = Vec::from_iter(
                (0..sides.rows.len()).map(|row| sides.shortfall(row, from.iter()).0),
            );
            let mut lines = None;
            for index in [scope.with_kept(from.support()), self.addable(&from)].concat() {
                // An equality fixes the new entry. If none does, it is the best along its coordinate within each interval.
                let row = top(1, 0..sides.rows.len(), |row| sides.rows[row][index].abs())
                    .pop()
                    .filter(|&row| sides.rows[row][index] != 0.0);
                let entries = match row {
                    Some(row) => {
                        vec![scope.snap(
                            index,
                            from.get(index) + shortfalls[row] / sides.rows[row][index],
                        )]
                    }
                    None if sides.missed_equality(&from).is_some() => continue,
                    None => {
                        let lines =
                            lines.get_or_insert_with(|| objective.coordinate_search(&from, scope));
                        let best =
                            lines.best_move(None, &[index]).map_or(0.0, |step| step.coefficient);
                        conclusive &= objective.is_convex() && lines.is_conclusive();
                        let rest = sides.squared_norm(&from) - from.get(index).powi(2);
                        let radius = sides.radius().filter(|_| !sides.intercepts.contains(&index));
                        let room = radius.map_or(f64::INFINITY, |radius| {
                            (radius * radius - rest).max(0.0).sqrt()
                        });
                        scope
                            .intervals(index)
                            .map(|[lower, upper]| best.max(-room).min(room).clamp(lower, upper))
                            .chain([0.0])
                            .collect()
                    }
                };
                for coefficient in entries {
                    let mut moved = from.clone();
                    moved.set(index, coefficient);
                    if !scope.allows(&moved) {
                        continue;
                    }
                    let own = objective.value(&moved);
                    if scope.improves(own, value) {
                        return Verdict::Fails(Witness::Coordinate(CoordinateMove::new(
                            removed,
                            index,
                            coefficient,
                            own,
                        )));
                    }
                    // A value of a sparse point is taken to cost as much as a few columns of a gradient.
                    work += objective.gradient_work()
                        * (moved.support().len() as f64 / x.dimension() as f64).min(1.0);
                }
                if work > scope.scan_budget() || scope.is_interrupted() {
                    return Verdict::Unknown;
                }
            }
        }
        if conclusive { Verdict::Holds } else { Verdict::Unknown }
    }
}
