//! f to second order on a *pool* of coordinates: the support, and the candidates that are likeliest to join it.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use sparse_core::projection::ranked;
use sparse_core::{Scope, SparseVector};

use crate::problem::Problem;

/// The expansion of a problem's objective at one point.
pub(super) struct Pool {
    /// The kept coordinates, and then each unit.
    pub(super) indices: Vec<usize>,
    /// The leader of each unit, with its place in `indices`.
    pub(super) units: Vec<(usize, Range<usize>)>,
    /// Whether it has every unit.
    pub(super) is_whole: bool,
    /// The point, with f and its gradient there.
    pub(super) origin: Vec<f64>,
    pub(super) value: f64,
    pub(super) gradient: Vec<f64>,
    /// The Hessian of each output.
    pub(super) hessians: Vec<Arc<[f64]>>,
}

impl Pool {
    /// The pool at `x` with about this many `candidates`, counted in columns. They are those along which f is steepest. `None` if the
    /// objective has no Hessian to offer, or if `scope` is interrupted.
    pub(super) fn new(
        problem: &Problem<'_>,
        x: &SparseVector,
        candidates: usize,
        scope: &Scope,
    ) -> Option<Self> {
        scope.check_interruption().ok()?;
        let (objective, mut gradient) = (&problem.objective, vec![0.0; x.dimension()]);
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        scope.check_interruption().ok()?;
        let mut leaders = scope.counted(x.support());
        let mut outside = scope.outside(&leaders, &[]);
        // Where most columns would be in the pool, the others cost less than renewing it would.
        if problem.columns() > 2 * (x.support().len() / problem.width() + candidates) {
            // The columns are standardised, so their slopes can be compared.
            let slope = |leader: usize| scope.group_norm(leader, |j| gradient[j]);
            outside = ranked(candidates, outside, slope);
            // Wide groups may fill the pool sooner, but it should offer a choice among a few.
            let mut room = candidates * problem.width();
            let count = outside.iter().take_while(|leader| {
                let has_room = room > 0;
                room = room.saturating_sub(scope.members(leader).len());
                has_room
            });
            let count = count.count().max(candidates / 4);
            outside.truncate(count);
        }
        leaders.extend(outside);
        if let Some(parents) = &problem.parents {
            let lacking = leaders.iter().flat_map(|&unit| parents.lacking(unit, &[]));
            leaders = leaders.iter().copied().chain(lacking).unique().collect();
        }

        let mut indices = scope.kept().to_vec();
        let place = |leader: &usize| {
            let first = indices.len();
            indices.extend(scope.members(leader));
            (*leader, first..indices.len())
        };
        let units = Vec::from_iter(leaders.iter().map(place));
        let hessians = objective.working_hessians(x, &indices, scope)?;
        let is_finite = hessians.iter().flatten().chain(&gradient).all(|entry| entry.is_finite());
        (is_finite && value.is_finite()).then(|| Self {
            is_whole: units.len() == scope.free().len(),
            units,
            origin: x.gather(&indices),
            value,
            gradient: indices.iter().map(|&index| gradient[index]).collect(),
            hessians: hessians.into_iter().map(Arc::from).collect(),
            indices,
        })
    }
}
