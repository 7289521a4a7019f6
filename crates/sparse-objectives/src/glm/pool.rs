//! The indices outside the support along which a GLM falls most steeply.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;

use sparse_core::SparseVector;
use sparse_core::projection::ranked;
use sparse_linalg::Sketch;
use sparse_linalg::kernels::products;

use super::Glm;
use super::expansion::Expansion;

/// Making a sketch costs about as much as this many passes, so that many are taken first.
const PATIENCE: usize = 5;
/// The sizes that a sketch may have. A smaller matrix is in the processor's cache anyway.
const SKETCH_BYTES: RangeInclusive<usize> = 1 << 21..=48 << 20;
/// The most indices whose slopes are computed from their columns.
const CONTENDERS: usize = 4 * Pool::SIZE;

#[derive(Default)]
pub(super) struct Pool {
    /// The steepest first.
    pub(super) indices: Vec<usize>,
    /// The least of their slopes when they were chosen.
    floor: f64,
    /// The point at which they were chosen, and from among which.
    origin: Option<(SparseVector, Vec<usize>)>,
}

impl Pool {
    pub(super) const SIZE: usize = 48;

    pub(super) fn clear(&mut self) {
        (self.indices, self.origin) = (Vec::new(), None);
    }

    /// Keeps the pool, which saves a pass over A, for as long as one of its indices is still well above
    /// the steepest of those that were left out.
    pub(super) fn refill_if_spent<L>(
        &mut self,
        glm: &Glm<'_, L>,
        at: &Expansion,
        outside: &[usize],
    ) {
        if !self.is_current(at, outside) {
            self.origin = None;
            self.indices.retain(|index| outside.binary_search(index).is_ok());
            if !slopes(glm, at, &self.indices).iter().any(|&slope| slope > 1.25 * self.floor) {
                self.refill(glm, at, outside);
            }
        }
    }

    /// Makes the pool the steepest of `outside`.
    pub(super) fn refill<L>(&mut self, glm: &Glm<'_, L>, at: &Expansion, outside: &[usize]) {
        if self.is_current(at, outside) {
            return;
        }
        // Either way the columns themselves decide, so it changes nothing when the sketch comes.
        let candidates = by_sketch(glm, at, outside).unwrap_or_else(|| by_pass(glm, at, outside));
        let slopes = slopes(glm, at, &candidates);
        let steepest = ranked(Self::SIZE, 0..candidates.len(), |k| slopes[k]);
        self.indices = steepest.iter().map(|&k| candidates[k]).collect();
        self.floor = steepest.last().map_or(0.0, |&k| slopes[k]);
        self.origin = Some((at.x.clone(), outside.to_vec()));
    }

    fn is_current(&self, at: &Expansion, outside: &[usize]) -> bool {
        self.origin.as_ref().is_some_and(|(x, among)| *x == at.x && among == outside)
    }
}

/// |∇ⱼf| over the column's norm, for `indices` at which x is zero.
fn slopes<L>(glm: &Glm<'_, L>, at: &Expansion, indices: &[usize]) -> Vec<f64> {
    let (columns, mut gradient) = (glm.model.columns.at(indices), vec![0.0; indices.len()]);
    products(&mut gradient, &at.terms.slopes, |k| &columns[k]);
    gradient.iter().zip(indices).map(|(entry, &j)| entry.abs() / glm.model.norms[j]).collect()
}

/// The steepest of `outside` and those within rounding of them, ascending.
fn by_pass<L>(glm: &Glm<'_, L>, at: &Expansion, outside: &[usize]) -> Vec<usize> {
    if outside.len() <= Pool::SIZE {
        return outside.to_vec();
    }
    let mut gradient = vec![0.0; at.x.dimension()];
    glm.model.gradient(&at.x, &at.terms.slopes, &mut gradient);
    let slope = |j: usize| gradient[j].abs() / glm.model.norms[j];
    let mut open = ranked(CONTENDERS, outside.iter().copied(), slope);
    let bar = 0.999_999 * slope(open[Pool::SIZE - 1]);
    open.truncate(Pool::SIZE + open[Pool::SIZE..].partition_point(|&j| slope(j) > bar));
    open.sort_unstable();
    open
}

/// A few of `outside`, ascending, among which the steepest are sure to be. `None` if there is no sketch, or
/// it leaves too many in doubt.
fn by_sketch<L>(glm: &Glm<'_, L>, at: &Expansion, outside: &[usize]) -> Option<Vec<usize>> {
    let (data, caches) = (&glm.model.data, &glm.caches);
    let bytes = size_of::<i16>() * data.rows() * data.columns();
    // Of a narrow matrix the pool is too large a part.
    let is_worthwhile = SKETCH_BYTES.contains(&bytes) && outside.len() > 10 * Pool::SIZE;
    if !(is_worthwhile && data.operator().is_dense()) {
        return None;
    }
    // One search makes the sketch. The others do not wait for it, since they may be on the same thread.
    if caches.refills.fetch_add(1, Ordering::Relaxed) == PATIENCE {
        caches.sketch.get_or_init(|| Sketch::new(data.operator()));
    }
    let bounds = caches.sketch.get()?.magnitudes(&at.terms.slopes);
    let slope = |j: usize, side: usize| bounds[j][side] / glm.model.norms[j];
    let bar = slope(*ranked(Pool::SIZE, outside.iter().copied(), |j| slope(j, 0)).last()?, 0);
    let is_open = |&j: &usize| glm.model.norms[j] > 0.0 && slope(j, 1) >= bar;
    let open: Vec<_> = outside.iter().copied().filter(is_open).collect();
    (Pool::SIZE..=CONTENDERS).contains(&open.len()).then_some(open)
}
