//! The SIMD loops of the batch kernel. Each updates every column's score and returns the index of
//! the best column. The notation is that of `greedy.rs`.

use pulp::{Simd, WithSimd};
use sparse_core::GreedyRule;

use crate::tolerance::BATCH_DEPENDENT_COLUMN;

/// The number of entries in a [`Block`].
pub(super) const WIDTH: usize = 32;

/// Consecutive entries of a vector, aligned so that they fill a whole number of SIMD registers.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Block(pub(super) [f64; WIDTH]);

/// `entries` in blocks, the last filled up with zeros.
pub(super) fn padded(entries: &[f64]) -> Vec<Block> {
    entries
        .chunks(WIDTH)
        .map(|chunk| Block(std::array::from_fn(|k| chunk.get(k).copied().unwrap_or(0.0))))
        .collect()
}

pub(super) fn entry(blocks: &[Block], index: usize) -> f64 {
    blocks[index / WIDTH].0[index % WIDTH]
}

/// Finds the position of the largest score, taking the first in a tie. Each SIMD lane keeps its own
/// maximum until the end.
struct ArgMax<S: Simd> {
    /// The largest score that each lane has seen.
    scores: S::f64s,
    /// For each lane, the position of the first entry of the register that held that score.
    offsets: S::f64s,
    /// The position of the first entry of the next register.
    next_offset: S::f64s,
}

impl<S: Simd> ArgMax<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = simd.splat_f64s(0.0);
        Self { scores: zero, offsets: zero, next_offset: zero }
    }

    /// Takes the next register of scores.
    #[inline(always)]
    fn update(&mut self, simd: S, scores: S::f64s) {
        self.offsets = simd.select_f64s(
            simd.greater_than_f64s(scores, self.scores),
            self.next_offset,
            self.offsets,
        );
        self.scores = simd.max_f64s(scores, self.scores);
        self.next_offset = simd.add_f64s(self.next_offset, simd.splat_f64s(S::F64_LANES as f64));
    }

    /// The position of the first of the largest scores.
    #[inline(always)]
    fn index(self, simd: S) -> usize {
        const LANES: Block = Block({
            let (mut lanes, mut k) = ([0.0; WIDTH], 0);
            while k < WIDTH {
                lanes[k] = k as f64;
                k += 1;
            }
            lanes
        });
        let indices = simd.add_f64s(self.offsets, S::as_simd_f64s(&LANES.0).0[0]);
        let is_below_max =
            simd.greater_than_f64s(simd.splat_f64s(simd.reduce_max_f64s(self.scores)), self.scores);
        simd.reduce_min_f64s(simd.select_f64s(
            is_below_max,
            simd.splat_f64s(f64::INFINITY),
            indices,
        )) as usize
    }
}

/// Sets up the empty support. It divides each product aⱼᵀb by ‖aⱼ‖, which gives the correlation gⱼ
/// of the unit column. Every squared distance dⱼ is 1, so both rules score a column by gⱼ².
pub(super) struct FirstScores<'s> {
    pub(super) inverse_norms: &'s [Block],
    pub(super) correlations: &'s mut [Block],
    pub(super) squared_distances: &'s mut [Block],
}

impl WithSimd for FirstScores<'_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let mut best = ArgMax::new(simd);
        self.squared_distances.fill(Block([1.0; WIDTH]));
        for (correlations, inverses) in self.correlations.iter_mut().zip(self.inverse_norms) {
            for (correlations, &inverse) in S::as_mut_simd_f64s(&mut correlations.0)
                .0
                .iter_mut()
                .zip(S::as_simd_f64s(&inverses.0).0)
            {
                *correlations = simd.mul_f64s(*correlations, inverse);
                best.update(simd, simd.mul_f64s(*correlations, *correlations));
            }
        }
        best.index(simd)
    }
}

/// Computes the new row of R after a column is added, and updates the correlations, the squared
/// distances and the scores.
pub(super) struct UpdateScores<'s> {
    /// The added column's column of the Gram matrix.
    pub(super) column: &'s [Block],
    /// The rows of R so far, end to end.
    pub(super) earlier_rows: &'s [Block],
    /// The added column's entry in each of those rows.
    pub(super) overlaps: &'s [f64],
    /// Receives the new row.
    pub(super) row: &'s mut [Block],
    pub(super) correlations: &'s mut [Block],
    pub(super) squared_distances: &'s mut [Block],
    pub(super) pivot: f64,
    pub(super) coordinate: f64,
    pub(super) rule: GreedyRule,
}

impl WithSimd for UpdateScores<'_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        match self.rule {
            GreedyRule::Best => self.update::<S, true>(simd),
            _ => self.update::<S, false>(simd),
        }
    }
}

impl UpdateScores<'_> {
    /// The scores are `GAINS`, or else squared correlations.
    #[inline(always)]
    fn update<S: Simd, const GAINS: bool>(self, simd: S) -> usize {
        let (blocks, zero) = (self.column.len(), simd.splat_f64s(0.0));
        let (inverse, coordinate) =
            (simd.splat_f64s(1.0 / self.pivot), simd.splat_f64s(self.coordinate));
        let (dependent, mut best) = (simd.splat_f64s(BATCH_DEPENDENT_COLUMN), ArgMax::new(simd));
        let own = self.row.iter_mut().zip(self.correlations).zip(self.squared_distances);
        for (at, (((row, correlations), squared_distances), column)) in
            own.zip(self.column).enumerate()
        {
            // A whole block stays in registers while the earlier rows are taken off it.
            let mut sums = *column;
            let sums = S::as_mut_simd_f64s(&mut sums.0).0;
            for (i, &overlap) in self.overlaps.iter().enumerate() {
                let (other, factor) =
                    (&self.earlier_rows[i * blocks + at], simd.splat_f64s(overlap));
                for (sum, &other) in sums.iter_mut().zip(S::as_simd_f64s(&other.0).0) {
                    *sum = simd.negate_mul_add_e_f64s(factor, other, *sum);
                }
            }
            let row = S::as_mut_simd_f64s(&mut row.0).0;
            let correlations = S::as_mut_simd_f64s(&mut correlations.0).0;
            let squared_distances = S::as_mut_simd_f64s(&mut squared_distances.0).0;
            for (k, &sum) in sums.iter().enumerate() {
                let entry = simd.mul_f64s(sum, inverse);
                let g = simd.negate_mul_add_e_f64s(coordinate, entry, correlations[k]);
                let d = simd.negate_mul_add_e_f64s(entry, entry, squared_distances[k]);
                (row[k], correlations[k], squared_distances[k]) = (entry, g, d);
                let square = simd.mul_f64s(g, g);
                let score = if GAINS { simd.div_f64s(square, d) } else { square };
                best.update(
                    simd,
                    simd.select_f64s(simd.greater_than_f64s(d, dependent), score, zero),
                );
            }
        }
        best.index(simd)
    }
}
