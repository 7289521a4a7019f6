//! The pool: the indices outside the support along which f falls most steeply.
//!
//! Finding them takes a pass over A, which costs more than all the rest of a step. So one pool serves several
//! additions, and on a large dense matrix a rounded copy of A, the sketch, stands in for most passes.

use std::sync::atomic::Ordering;

use itertools::Itertools;
use sparse_core::internal::Scan;
use sparse_core::projection::ranked;
use sparse_core::{Route, Scope, SparseVector};
use sparse_linalg::internal::Sketch;
use sparse_linalg::kernels::products;

use super::Caches;
use crate::linear::LinearModel;
use crate::tolerance::SLOPE_TIE;

/// The number of indices, or of groups, in a pool.
pub(crate) const POOL_SIZE: usize = 48;
/// Making a sketch costs about as much as this many passes, so that many are taken first.
const PASSES_BEFORE_SKETCH: usize = 5;
/// The most bytes that a sketch may take.
const MOST_SKETCH_BYTES: usize = 48 << 20;
/// The most candidates whose slopes are computed from their columns.
const MOST_CANDIDATES: usize = 4 * POOL_SIZE;
/// A pool is kept while one of its indices is this many times as steep as any that was left out of it.
const LEAD: f64 = 1.25;

/// Its methods take the derivatives of f with respect to the linear predictors as `rows`, output after output.
pub(crate) struct Pool<'a> {
    model: &'a LinearModel<'a>,
    caches: &'a Caches<'a>,
    /// The number of linear predictors, and so of coordinates for each column.
    outputs: usize,
    scope: Scope,
    /// The steepest first. A group is named by its leader.
    indices: Vec<usize>,
    /// The least of their slopes when they were chosen. No index that was left out was steeper.
    floor: f64,
    /// The point at which they were chosen, and the indices that they were chosen from.
    origin: Option<(SparseVector, Vec<usize>)>,
}

impl<'a> Pool<'a> {
    pub(crate) fn new(
        model: &'a LinearModel<'a>,
        caches: &'a Caches<'a>,
        outputs: usize,
        scope: &Scope,
    ) -> Self {
        Self {
            model,
            caches,
            outputs,
            scope: scope.clone(),
            indices: Vec::new(),
            floor: 0.0,
            origin: None,
        }
    }

    /// The size of the sketch of `model`, if it may have one.
    pub(crate) fn sketch_bytes(model: &LinearModel<'_>) -> Option<usize> {
        let (matrix, columns) = (model.data.operator(), model.data.columns());
        // On a narrow matrix, reading the candidates' own columns already costs much of a pass.
        let bytes = (matrix.is_dense() && columns > 10 * POOL_SIZE)
            .then(|| size_of::<i16>() * matrix.rows() * columns)?;
        (bytes <= MOST_SKETCH_BYTES).then_some(bytes)
    }

    pub(crate) fn clear(&mut self) {
        (self.indices, self.origin) = (Vec::new(), None);
    }

    /// Those of `outside` to model for a `scan` from `x` on `support`: the pool, and for exchanges also the columns that are
    /// most like those of the support.
    pub(crate) fn candidates(
        &mut self,
        x: &SparseVector,
        rows: &[f64],
        [support, outside]: [&[usize]; 2],
        scan: Scan,
    ) -> Vec<usize> {
        // The pool would hold most of so few.
        let few = if scan == Scan::Additions { POOL_SIZE } else { MOST_CANDIDATES };
        if outside.len() <= few {
            return outside.to_vec();
        } else if scan == Scan::Additions {
            self.refill_if_spent(x, rows, outside);
            return self.indices.clone();
        }
        self.refill(x, rows, outside);
        let (scope, width) = (&self.scope, self.outputs);
        let columns = |units: &[usize]| {
            let members = units.iter().flat_map(|unit| scope.members(unit));
            Vec::from_iter(members.step_by(width).map(|index| index / width))
        };
        let alike =
            self.caches.neighbours.of(&columns(&scope.counted(support)), &columns(&self.indices));
        let alike = scope.counted(&Vec::from_iter(alike.iter().map(|column| column * width)));
        let all = self.indices.iter().copied().chain(alike).unique();
        all.filter(|unit| outside.binary_search(unit).is_ok()).collect()
    }

    /// Refills the pool only if none of its indices has a clear [lead](LEAD) any more.
    fn refill_if_spent(&mut self, x: &SparseVector, rows: &[f64], outside: &[usize]) {
        if !self.is_current(x, outside) {
            self.origin = None;
            self.indices.retain(|index| outside.binary_search(index).is_ok());
            if !self.slopes(rows, &self.indices).iter().any(|&slope| slope > LEAD * self.floor) {
                self.refill(x, rows, outside);
            }
        }
    }

    /// Makes the pool the steepest of `outside`.
    fn refill(&mut self, x: &SparseVector, rows: &[f64], outside: &[usize]) {
        if self.is_current(x, outside) {
            return;
        }
        // The sketch and the pass only narrow the field, and the columns themselves decide. So the pool does
        // not depend on whether another thread has made the sketch yet.
        let candidates =
            self.by_sketch(rows, outside).unwrap_or_else(|| self.by_pass(rows, outside));
        let slopes = self.slopes(rows, &candidates);
        let steepest = ranked(POOL_SIZE, 0..candidates.len(), |k| slopes[k]);
        self.indices = steepest.iter().map(|&k| candidates[k]).collect();
        self.floor = steepest.last().map_or(0.0, |&k| slopes[k]);
        self.origin = Some((x.clone(), outside.to_vec()));
    }

    fn is_current(&self, x: &SparseVector, outside: &[usize]) -> bool {
        self.origin.as_ref().is_some_and(|(at, among)| at == x && among == outside)
    }

    /// The slope of the group that `leader` leads: the norm of ∇ⱼf/‖aⱼ‖ over its members, where a slope that
    /// leads out of bounds counts as zero.
    fn slope(&self, leader: usize, gradient: impl Fn(usize) -> f64) -> f64 {
        let scales = self.model.scales();
        let scaled =
            |j: usize| self.scope.feasible_slope(j, 0.0, gradient(j)) / scales[j / self.outputs];
        self.scope.group_norm(leader, scaled)
    }

    /// The slope of each of `leaders`, computed from its columns.
    fn slopes(&self, rows: &[f64], leaders: &[usize]) -> Vec<f64> {
        let members: Vec<_> =
            leaders.iter().flat_map(|leader| self.scope.members(leader)).copied().collect();
        let indices =
            Vec::from_iter(members.iter().step_by(self.outputs).map(|j| j / self.outputs));
        let (columns, mut gradient) = (self.model.columns.at(&indices), vec![0.0; members.len()]);
        for (output, rows) in rows.chunks_exact(self.model.data.rows()).enumerate() {
            let mut own = vec![0.0; indices.len()];
            products(&mut own, rows, |k| &columns[k]);
            own.into_iter()
                .enumerate()
                .for_each(|(k, slope)| gradient[k * self.outputs + output] = slope);
        }
        let mut rest = &gradient[..];
        let slope = |leader: &usize| {
            let (members, own) = (self.scope.members(leader), rest);
            rest = &rest[members.len()..];
            self.slope(*leader, |j| own[members.partition_point(|&other| other < j)])
        };
        leaders.iter().map(slope).collect()
    }

    /// The steepest of `outside` and any that tie with them, ascending, from a pass over A.
    fn by_pass(&self, rows: &[f64], outside: &[usize]) -> Vec<usize> {
        let mut gradient = vec![0.0; self.model.data.columns() * self.outputs];
        self.model.products_by_rows(rows, &mut gradient);
        let slope = |leader: usize| self.slope(leader, |j| gradient[j]);
        let mut candidates = ranked(MOST_CANDIDATES, outside.iter().copied(), slope);
        let cutoff = (1.0 - SLOPE_TIE) * slope(candidates[POOL_SIZE - 1]);
        let ties = candidates[POOL_SIZE..].partition_point(|&j| slope(j) > cutoff);
        candidates.truncate(POOL_SIZE + ties);
        candidates.sort_unstable();
        candidates
    }

    /// A few of `outside`, ascending, among which the steepest are sure to be. `None` if there is no sketch, or
    /// it leaves too many in doubt.
    ///
    /// The sketch gives an interval for each |∇ⱼf|. An index is out if its upper end is below the lower ends of
    /// enough others to fill the pool.
    fn by_sketch(&self, rows: &[f64], outside: &[usize]) -> Option<Vec<usize>> {
        let (model, caches) = (self.model, self.caches);
        let bytes = Self::sketch_bytes(model).filter(|_| !self.scope.has_groups_or_bounds())?;
        if !self.scope.takes(Route::Sketch, bytes as f64) {
            return None;
        }
        // One search makes the sketch. The others do not wait for it, since they may be on the same thread.
        if caches.refills.fetch_add(1, Ordering::Relaxed) == PASSES_BEFORE_SKETCH {
            caches.sketch.get_or_init(|| Sketch::new(model.data.operator()));
        }
        let intervals = caches.sketch.get()?.magnitudes(rows);
        let scales = model.scales();
        let (lower, upper) =
            (|j: usize| intervals[j][0] / scales[j], |j: usize| intervals[j][1] / scales[j]);
        let cutoff = lower(*ranked(POOL_SIZE, outside.iter().copied(), lower).last()?);
        let is_candidate = |&j: &usize| scales[j] > 0.0 && upper(j) >= cutoff;
        let candidates: Vec<_> = outside.iter().copied().filter(is_candidate).collect();
        (POOL_SIZE..=MOST_CANDIDATES).contains(&candidates.len()).then_some(candidates)
    }
}
