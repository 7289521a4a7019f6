//! AᵀV for a column-major A and many vectors, as a sum of outer products.
//!
//! V is packed row after row, so that one register holds an entry of several vectors. Each entry of A is broadcast and
//! multiplies two such registers. A is thus read once, at an even pace and whatever its alignment, and the arithmetic hides
//! the wait for memory. It is the inner kernel of Goto and van de Geijn, *Anatomy of high-performance matrix
//! multiplication* (2008), with A left in place.

use pulp::{Arch, Simd, WithSimd};

use super::{Aligned, CACHE_LINE, Lines, Load, prefetch};

/// The rows between two prefetches, and how many such runs ahead a prefetch reaches.
const RUN: usize = CACHE_LINE;
const AHEAD: usize = 32;

/// Some rows of a few vectors. They come in groups that fill two registers, and each group is stored row after row.
pub(crate) struct Packed {
    arch: Arch,
    entries: Aligned,
    rows: usize,
    width: usize,
}

impl Packed {
    /// The `vectors` have the same length, which is not 0. The last group is padded with zeros.
    pub(crate) fn new(arch: Arch, vectors: &[&[f64]]) -> Self {
        struct Lanes;
        impl WithSimd for Lanes {
            type Output = usize;
            fn with_simd<S: Simd>(self, _: S) -> usize {
                S::F64_LANES
            }
        }
        let (rows, width) = (vectors[0].len(), 2 * arch.dispatch(Lanes));
        let mut entries = Aligned::zeros(rows * vectors.len().next_multiple_of(width));
        for (group, out) in vectors.chunks(width).zip(entries.chunks_exact_mut(rows * width)) {
            for (i, row) in out.chunks_exact_mut(width).enumerate() {
                row.iter_mut().zip(group).for_each(|(entry, vector)| *entry = vector[i]);
            }
        }
        Self { arch, entries, rows, width }
    }

    /// Adds `line(j)`ᵀvₖ to `out[k][j]`.
    #[inline(never)]
    pub(crate) fn add_products<T: Load>(&self, line: Lines<'_, '_, T>, out: &mut [&mut [f64]]) {
        self.arch.dispatch(Outer { packed: self, line, out });
    }
}

struct Outer<'v, 'a, 'o, 'p, T> {
    packed: &'v Packed,
    line: Lines<'v, 'a, T>,
    out: &'o mut [&'p mut [f64]],
}

impl<T: Load> WithSimd for Outer<'_, '_, '_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // Each line of a tile takes two registers of sums, and AVX2 has only 16.
        if S::REGISTER_COUNT >= 32 {
            self.in_tiles::<S, 8>(simd)
        } else {
            self.in_tiles::<S, 6>(simd)
        }
    }
}

impl<T: Load> Outer<'_, '_, '_, '_, T> {
    /// Takes `HEIGHT` lines at a time.
    #[inline(always)]
    fn in_tiles<S: Simd, const HEIGHT: usize>(self, simd: S) {
        let (Packed { entries, rows, width, .. }, count) = (self.packed, self.out[0].len());
        for first in (0..count).step_by(HEIGHT) {
            // The last line stands in for those that the last tile lacks.
            let line = |l: usize| &(self.line)((first + l).min(count - 1))[..*rows];
            let lines: [_; HEIGHT] = std::array::from_fn(line);
            let groups = entries.chunks_exact(rows * width);
            for (group, out) in groups.zip(self.out.chunks_mut(*width)) {
                let sums = tile(simd, lines, S::as_simd_f64s(group).0.as_chunks().0);
                for (j, sums) in (first..count).zip(&sums) {
                    let sums: &[f64] = pulp::bytemuck::cast_slice(sums);
                    out.iter_mut().zip(sums).for_each(|(out, sum)| out[j] += sum);
                }
            }
        }
    }
}

/// The products of each of `lines` with the vectors that have these `rows`.
#[inline(always)]
fn tile<S: Simd, T: Load, const HEIGHT: usize>(
    simd: S,
    lines: [&[T]; HEIGHT],
    rows: &[[S::f64s; 2]],
) -> [[S::f64s; 2]; HEIGHT] {
    let (runs, rest) = rows.as_chunks::<RUN>();
    let mut sums = [[simd.splat_f64s(0.0); 2]; HEIGHT];
    let mut whole: [&[[T; RUN]]; HEIGHT] = [&[]; HEIGHT];
    for l in 0..HEIGHT {
        whole[l] = &lines[l].as_chunks().0[..runs.len()];
    }
    for (r, run) in runs.iter().enumerate() {
        for line in whole {
            prefetch(line, r + AHEAD);
        }
        for (i, row) in run.iter().enumerate() {
            for l in 0..HEIGHT {
                add_multiple(simd, &mut sums[l], whole[l][r][i].into(), row);
            }
        }
    }
    for (i, row) in (RUN * runs.len()..).zip(rest) {
        for l in 0..HEIGHT {
            add_multiple(simd, &mut sums[l], lines[l][i].into(), row);
        }
    }
    sums
}

#[inline(always)]
fn add_multiple<S: Simd>(simd: S, sums: &mut [S::f64s; 2], factor: f64, row: &[S::f64s; 2]) {
    let factor = simd.splat_f64s(factor);
    sums[0] = simd.mul_add_e_f64s(factor, row[0], sums[0]);
    sums[1] = simd.mul_add_e_f64s(factor, row[1], sums[1]);
}
