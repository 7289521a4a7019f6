//! The sweeps over all columns that the batch kernel makes. Each returns the index to add next.

use pulp::{Simd, WithSimd};
use sparse_core::GreedyRule;
use sparse_core::tolerance::BATCH_DEPENDENT_COLUMN;

pub(super) const WIDTH: usize = 32;

/// Entries that go through a whole step together, in registers.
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

/// In each lane, the first of the best scores so far and where its register starts.
struct Leaders<S: Simd> {
    scores: S::f64s,
    firsts: S::f64s,
    /// Where the next register starts.
    next: S::f64s,
}

impl<S: Simd> Leaders<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = simd.splat_f64s(0.0);
        Self { scores: zero, firsts: zero, next: zero }
    }

    /// Takes the next register of scores.
    #[inline(always)]
    fn offer(&mut self, simd: S, scores: S::f64s) {
        self.firsts =
            simd.select_f64s(simd.greater_than_f64s(scores, self.scores), self.next, self.firsts);
        self.scores = simd.max_f64s(scores, self.scores);
        self.next = simd.add_f64s(self.next, simd.splat_f64s(S::F64_LANES as f64));
    }

    #[inline(always)]
    fn winner(self, simd: S) -> usize {
        const LANES: Block = Block({
            let (mut lanes, mut k) = ([0.0; WIDTH], 0);
            while k < WIDTH {
                lanes[k] = k as f64;
                k += 1;
            }
            lanes
        });
        let indices = simd.add_f64s(self.firsts, S::as_simd_f64s(&LANES.0).0[0]);
        let is_behind =
            simd.greater_than_f64s(simd.splat_f64s(simd.reduce_max_f64s(self.scores)), self.scores);
        simd.reduce_min_f64s(simd.select_f64s(is_behind, simd.splat_f64s(f64::INFINITY), indices))
            as usize
    }
}

/// Scales the products in `g` to those of unit columns, of which the empty support leaves all.
pub(super) struct Start<'s> {
    pub(super) inverse_norms: &'s [Block],
    pub(super) g: &'s mut [Block],
    pub(super) rest: &'s mut [Block],
}

impl WithSimd for Start<'_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let mut leaders = Leaders::new(simd);
        self.rest.fill(Block([1.0; WIDTH]));
        for (g, inverses) in self.g.iter_mut().zip(self.inverse_norms) {
            for (g, &inverse) in
                S::as_mut_simd_f64s(&mut g.0).0.iter_mut().zip(S::as_simd_f64s(&inverses.0).0)
            {
                *g = simd.mul_f64s(*g, inverse);
                leaders.offer(simd, simd.mul_f64s(*g, *g));
            }
        }
        leaders.winner(simd)
    }
}

/// Makes the new row of the basis, and brings the scores up to date with it.
pub(super) struct Step<'s> {
    pub(super) column: &'s [Block],
    pub(super) earlier: &'s [Block],
    pub(super) overlaps: &'s [f64],
    pub(super) row: &'s mut [Block],
    pub(super) g: &'s mut [Block],
    pub(super) rest: &'s mut [Block],
    pub(super) pivot: f64,
    pub(super) coordinate: f64,
    pub(super) rule: GreedyRule,
}

impl WithSimd for Step<'_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let (blocks, zero) = (self.column.len(), simd.splat_f64s(0.0));
        let (inverse, coordinate) =
            (simd.splat_f64s(1.0 / self.pivot), simd.splat_f64s(self.coordinate));
        let (least, mut leaders) = (simd.splat_f64s(BATCH_DEPENDENT_COLUMN), Leaders::new(simd));
        for at in 0..blocks {
            for first in (0..WIDTH / S::F64_LANES).step_by(4) {
                let mut sums = [zero; 4];
                sums.copy_from_slice(&S::as_simd_f64s(&self.column[at].0).0[first..][..4]);
                for (i, &overlap) in self.overlaps.iter().enumerate() {
                    let other = &S::as_simd_f64s(&self.earlier[i * blocks + at].0).0[first..][..4];
                    let factor = simd.splat_f64s(overlap);
                    for k in 0..4 {
                        sums[k] = simd.negate_mul_add_e_f64s(factor, other[k], sums[k]);
                    }
                }
                let row = S::as_mut_simd_f64s(&mut self.row[at].0).0;
                let g = S::as_mut_simd_f64s(&mut self.g[at].0).0;
                let rest = S::as_mut_simd_f64s(&mut self.rest[at].0).0;
                for (k, sum) in (first..first + 4).zip(sums) {
                    row[k] = simd.mul_f64s(sum, inverse);
                    g[k] = simd.negate_mul_add_e_f64s(coordinate, row[k], g[k]);
                    rest[k] = simd.negate_mul_add_e_f64s(row[k], row[k], rest[k]);
                    let square = simd.mul_f64s(g[k], g[k]);
                    let gain = if self.rule == GreedyRule::Best {
                        simd.div_f64s(square, rest[k])
                    } else {
                        square
                    };
                    leaders.offer(
                        simd,
                        simd.select_f64s(simd.greater_than_f64s(rest[k], least), gain, zero),
                    );
                }
            }
        }
        leaders.winner(simd)
    }
}
