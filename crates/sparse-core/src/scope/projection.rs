//! The projection on the feasible set, where it has a closed form.

use super::Scope;
use crate::SparseVector;
use crate::projection::{gain, onto_sum_with, restrict, sorted, top};

impl Scope {
    /// The feasible point nearest to `x`: each entry is moved into its bounds, and the kept ones stay with the s entries or groups that
    /// bring it nearest.
    ///
    /// Side constraints are honoured too if they are least magnitudes and caps that do not overlap, or a ball with no bounds, or one sum
    /// with the same bounds for all. With others the result need not be feasible.
    pub fn project(&self, x: &[f64]) -> SparseVector {
        let Some(sides) = self.sides.as_deref().filter(|_| self.obstacle_to_projection().is_none())
        else {
            return self.project_entries(x);
        };
        if let Some(radius) = sides.radius() {
            let mut point = self.project_entries(x);
            let share = (radius / sides.squared_norm(&point).sqrt()).min(1.0);
            point
                .clone()
                .iter()
                .filter(|(j, _)| !sides.intercepts.contains(j))
                .for_each(|(j, entry)| point.set(j, share * entry));
            return point;
        }
        let (Some(row), Some(&first)) = (sides.rows.first(), self.free().first()) else {
            return self.project_entries(x);
        };
        let (inside, outside): (Vec<_>, Vec<_>) = self.kept().iter().partition(|&&j| row[j] != 0.0);
        let found = onto_sum_with(
            x,
            (&inside, self.free()),
            self.sparsity,
            sides.targets[0] / row[first],
            |j| self.ends(j),
        );
        let mut point = found.unwrap_or_else(|| SparseVector::zeros(x.len()));
        outside.into_iter().for_each(|j| point.set(j, self.clamp(j, x[j])));
        point
    }

    /// The projection where no constraint ties the values of entries together.
    fn project_entries(&self, x: &[f64]) -> SparseVector {
        let free = self.free().iter().copied();
        if !self.has_bounds() && !self.has_side_constraints() {
            return restrict(
                x,
                &self.with_kept(&top(self.sparsity, free, |leader| {
                    self.group_norm(leader, |j| x[j])
                })),
            );
        }
        let nearest = |j: usize| {
            let candidates = self.intervals(j).map(|[lower, upper]| x[j].clamp(lower, upper));
            candidates
                .filter(|&own| gain(x[j], own) > 0.0 || own == x[j])
                .min_by(|a, b| (a - x[j]).abs().total_cmp(&(b - x[j]).abs()))
        };
        let point = Vec::from_iter((0..x.len()).map(|j| nearest(j).unwrap_or(0.0)));
        // The root of each factor is taken apart, so that no square overflows.
        let worth = |leader: usize| {
            self.group_norm(leader, |j| {
                point[j].abs().sqrt() * (2.0 * x[j] - point[j]).abs().sqrt()
            })
        };
        let units = match self.sides.as_deref().filter(|sides| !sides.caps.is_empty()) {
            Some(sides) => sides.within_caps(sorted(free, worth)).take(self.sparsity).collect(),
            None => top(self.sparsity, free, worth),
        };
        restrict(&point, &self.with_kept(&units))
    }

    /// What keeps [`project`](Self::project) from finding the nearest feasible point, if anything does.
    pub(crate) fn obstacle_to_projection(&self) -> Option<&'static str> {
        let sides = self.sides.as_deref()?;
        let has_others = sides.has_magnitudes() || !sides.caps.is_empty();
        let is_sum = |row: &[f64]| {
            let Some(&first) = self.free().first().filter(|&&first| row[first] != 0.0) else {
                return false;
            };
            let is_alike = |&j: &usize| row[j] == row[first] && self.ends(j) == self.ends(first);
            self.free().iter().all(is_alike)
                && self.kept().iter().all(|&j| row[j] == 0.0 || row[j] == row[first])
        };
        match &sides.rows[..] {
            rows if sides.radius().is_some() => {
                (has_others || self.has_bounds() || !rows.is_empty())
                    .then_some("a ball together with bounds or other side constraints")
            }
            [] => self
                .free()
                .iter()
                .any(|&unit| sides.caps_of(unit).len() > 1)
                .then_some("caps that overlap"),
            [row] if is_sum(row) => (has_others || self.has_groups())
                .then_some("a sum together with groups, caps or least magnitudes"),
            _ => Some(
                "equalities other than one sum of all entries, with the same bounds and the same scale for all",
            ),
        }
    }
}
