//! Lower bounds on the moves of least squares from a QR factorisation, for what Gram arithmetic cannot resolve.
//!
//! Let the support's columns be QR, and let the fit leave the residual r.
//!
//! - Removing a unit takes a few directions out of the span of Q. In Q's coordinates they are spanned by the
//!   unit's rows of R⁻¹, and N holds an orthonormal basis of them.
//! - Adding a unit appends its columns to the factorisation, which gives a few new directions.
//!
//! A move changes the fit in those directions alone. So its value comes from a least-squares problem that has a
//! row for each of them, and a column for each index that enters. Nothing is squared on the way.
//! Source for the updates: Golub and Van Loan, *Matrix Computations*, 4th edition, section 6.5.

use std::collections::HashMap;

use sparse_core::optimizers::Shortlist;
use sparse_core::{Objective, Scope, SparseVector, SupportMove};
use sparse_linalg::Qr;
use sparse_linalg::internal::Appended;
use sparse_linalg::kernels::dot;

use super::LeastSquares;
use super::refit::Factorized;
use crate::tolerance::QUADRATIC_ROUNDING;

/// The unit that leaves and the unit that enters.
type Change = (Option<usize>, Option<usize>);

/// A shortlist that holds every move which may lower f, the most promising first.
pub(super) struct OrthogonalBounds<'a> {
    objective: &'a LeastSquares<'a>,
    scope: Scope,
    /// The lower bound of each move in the last list.
    bounds: HashMap<Change, f64>,
    /// The units that the last list has gone through.
    scanned: usize,
}

/// The directions that the removal of one unit takes out of the span.
struct Removal {
    unit: Option<usize>,
    /// The columns of N.
    directions: Vec<Vec<f64>>,
    /// The fit's coordinates along them.
    lost: Vec<f64>,
}

impl<'a> OrthogonalBounds<'a> {
    pub(super) fn new(objective: &'a LeastSquares<'a>, scope: &Scope) -> Self {
        let scanned = scope.free().len();
        Self { objective, scope: scope.clone(), bounds: HashMap::new(), scanned }
    }

    /// The changes of `support` that take out one of `leaving` and put in one of `entering`, and whose lower bound
    /// is below `cutoff`, in the order of their bounds.
    fn list(
        &mut self,
        support: &[usize],
        [leaving, entering]: [Vec<Option<usize>>; 2],
        cutoff: f64,
    ) -> Vec<Change> {
        let Self { objective, scope, .. } = &*self;
        let members =
            |unit: &Option<usize>| unit.as_ref().map_or(Vec::new(), |u| scope.members(u).to_vec());
        let widest = entering.iter().map(|unit| members(unit).len()).max().unwrap_or(0);
        let Some(mut at) =
            Factorized::new(objective, &scope.with_kept(support), widest, Some(scope))
        else {
            return Vec::new();
        };
        let (rank, value) = (at.qr.rank(), dot(&at.residual, &at.residual));
        let error = objective.residual_error(&at.point());
        let removals =
            Vec::from_iter(leaving.iter().map(|unit| Removal::new(&at, *unit, &members(unit))));

        let mut moves = Vec::new();
        for added in entering.iter().take_while(|_| !scope.is_interrupted()) {
            let columns = at.append(&members(added));
            let gained =
                Vec::from_iter((rank..at.qr.rank()).map(|k| dot(at.qr.direction(k), &at.residual)));
            // An addition that brings no new direction is of use only where a bound holds another column back.
            let is_idle = added.is_some() && gained.is_empty() && !scope.has_bounds();
            let angle_error = QUADRATIC_ROUNDING * at.qr.sensitivity();
            for removal in removals.iter().filter(|_| !is_idle) {
                // A column that was left out as dependent may come into its own when another unit leaves.
                let freed =
                    at.dependent.iter().filter(|(j, _)| !members(&removal.unit).contains(j));
                let left = removal.leftover(
                    freed.map(|(_, column)| column).chain(&columns),
                    &gained,
                    rank,
                );
                let norm = (value - dot(&gained, &gained) + left - QUADRATIC_ROUNDING * value)
                    .max(0.0)
                    .sqrt();
                let reach = (value + dot(&removal.lost, &removal.lost)).sqrt();
                let bound = (norm - error - angle_error * reach).max(0.0).powi(2);
                if bound < cutoff {
                    moves.push(((removal.unit, *added), bound));
                }
            }
            at.qr.truncate(rank);
        }
        moves.sort_by(|a, b| a.1.total_cmp(&b.1));
        (self.bounds, self.scanned) = (moves.iter().copied().collect(), entering.len());
        moves.into_iter().map(|(change, _)| change).collect()
    }
}

impl Removal {
    fn new(at: &Factorized<'_>, unit: Option<usize>, members: &[usize]) -> Self {
        let (rank, mut basis) = (at.qr.rank(), Qr::new(at.qr.rank()));
        for position in (0..rank).filter(|&k| members.contains(&at.independent[k])) {
            let mut row = vec![0.0; rank];
            row[position] = 1.0;
            at.qr.solve_transposed(&mut row);
            basis.push(row);
        }
        let directions = Vec::from_iter((0..basis.rank()).map(|k| basis.direction(k).to_vec()));
        let lost = directions.iter().map(|direction| dot(direction, &at.coordinates)).collect();
        Self { unit, directions, lost }
    }

    /// The squared norm of what `columns` leave unexplained of the lost coordinates and of the residual's
    /// coordinates `gained`, which are along the directions after the first `rank`.
    fn leftover<'c>(
        &self,
        columns: impl Iterator<Item = &'c Appended>,
        gained: &[f64],
        rank: usize,
    ) -> f64 {
        let mut target = [&self.lost[..], gained].concat();
        let mut small = Qr::new(target.len());
        for Appended { coordinates, noise, .. } in columns {
            let mut column = Vec::from_iter(self.directions.iter().map(|n| dot(n, coordinates)));
            column.extend(coordinates.iter().skip(rank));
            column.resize(target.len(), 0.0);
            if dot(&column, &column).sqrt() > *noise {
                small.push(column);
            }
        }
        small.solve(&mut target);
        dot(&target, &target)
    }
}

fn each(units: &[usize]) -> Vec<Option<usize>> {
    units.iter().copied().map(Some).collect()
}

impl Shortlist for OrthogonalBounds<'_> {
    fn additions(&mut self, _: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let changes = self.list(support, [vec![None], each(outside)], f64::INFINITY);
        changes.into_iter().filter_map(|(_, added)| added).collect()
    }

    fn removals(&mut self, _: &SparseVector, support: &[usize], units: Vec<usize>) -> Vec<usize> {
        let changes = self.list(support, [each(&units), vec![None]], f64::INFINITY);
        changes.into_iter().filter_map(|(removed, _)| removed).collect()
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let value = self.objective.value(x);
        let cutoff = value + self.objective.rounding(x, value) - scope.threshold(value);
        let changes = self.list(support, [each(&scope.counted(support)), each(outside)], cutoff);
        changes.into_iter().filter_map(|(removed, added)| removed.zip(added)).collect()
    }

    fn rules_out(
        &mut self,
        _: &SparseVector,
        _: &[usize],
        step: &SupportMove,
        cutoff: f64,
    ) -> bool {
        self.bounds.get(&(step.removed, step.added)).is_some_and(|&bound| bound > cutoff)
    }

    fn is_exhaustive(&self) -> bool {
        true
    }

    fn listing_work(&self, size: usize) -> f64 {
        let size = size.max(self.scope.sparsity()) + 4;
        let projection = 2 * (self.objective.model.data.rows() + 500) * size;
        self.objective.refit_work(size) + (self.scanned * projection) as f64
    }
}
