//! The indices outside the support along which a GLM falls most steeply.

use std::ops::RangeInclusive;

use sparse_core::SparseVector;
use sparse_core::projection::ranked;
use sparse_linalg::Sketch;
use sparse_linalg::kernels::products;

use super::Glm;
use super::expansion::Expansion;

/// Making a sketch costs about as much as this many passes, so a search takes that many first.
const PATIENCE: usize = 5;
/// The sizes that a sketch may have. A smaller matrix is in the processor's cache anyway.
const SKETCH_BYTES: RangeInclusive<usize> = 1 << 21..=48 << 20;

#[derive(Default)]
pub(super) struct Pool {
    /// The steepest first.
    pub(super) indices: Vec<usize>,
    /// The least of their slopes when they were chosen.
    floor: f64,
    /// The point at which they were chosen, and from among which.
    origin: Option<(SparseVector, Vec<usize>)>,
    refills: usize,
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
        self.refills += 1;
        let sketched = if self.refills > PATIENCE { contenders(glm, at, outside) } else { None };
        let (candidates, slopes) = match &sketched {
            Some(few) => (few.as_slice(), slopes(glm, at, few)),
            None => {
                let mut gradient = vec![0.0; at.x.dimension()];
                glm.model.gradient(&at.x, &at.terms.slopes, &mut gradient);
                (outside, outside.iter().map(|&j| gradient[j].abs() / glm.model.norms[j]).collect())
            }
        };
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

/// A few of `outside`, among which the steepest are sure to be. `None` if the matrix gets no sketch, or
/// the sketch leaves too many in doubt.
fn contenders<L>(glm: &Glm<'_, L>, at: &Expansion, outside: &[usize]) -> Option<Vec<usize>> {
    let (data, sketch) = (&glm.model.data, &glm.caches.sketch);
    let bytes = size_of::<i16>() * data.rows() * data.columns();
    // Of a narrow matrix the pool is too large a part.
    let is_worthwhile = SKETCH_BYTES.contains(&bytes) && outside.len() > 10 * Pool::SIZE;
    if !(is_worthwhile && data.operator().is_dense()) {
        return None;
    }
    if sketch.get().is_none() {
        // Not `get_or_init`: a thread that waits within may take up another search, which comes here too.
        let _ = sketch.set(Sketch::new(data.operator()));
    }
    let bounds = sketch.get()?.magnitudes(&at.terms.slopes);
    let slope = |j: usize, side: usize| bounds[j][side] / glm.model.norms[j];
    let bar = slope(*ranked(Pool::SIZE, outside.iter().copied(), |j| slope(j, 0)).last()?, 0);
    let open: Vec<_> = outside
        .iter()
        .copied()
        .filter(|&j| glm.model.norms[j] > 0.0 && slope(j, 1) >= bar)
        .collect();
    (Pool::SIZE..=4 * Pool::SIZE).contains(&open.len()).then_some(open)
}
