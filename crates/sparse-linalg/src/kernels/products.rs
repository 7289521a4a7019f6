//! Inner products of many lines with a few vectors: AᵀV for a column-major A.
//!
//! A tile of lines × vectors keeps its sums in registers, so each load feeds several products. A is
//! read in place: packing it, as a general matrix product does, would cost a second pass.

use pulp::{Arch, Simd, WithSimd};

use super::{Lines, Load, prefetch};

/// Writes `line(j)`ᵀvₖ to `out[k][j]`, where the block `vectors` holds the vₖ of `length` entries.
#[inline(never)]
pub(crate) fn line_products<T: Load>(
    arch: Arch,
    length: usize,
    line: Lines<'_, '_, T>,
    vectors: &[f64],
    out: &mut [&mut [f64]],
) {
    arch.dispatch(Products { length, line, vectors, out });
}

struct Products<'v, 'a, 'o, 'p, T> {
    length: usize,
    line: Lines<'v, 'a, T>,
    vectors: &'v [f64],
    out: &'o mut [&'p mut [f64]],
}

impl<T: Load> WithSimd for Products<'_, '_, '_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let count = self.out.first().map_or(0, |out| out.len());
        let height = if S::REGISTER_COUNT >= 32 || self.out.len() <= 2 { 6 } else { 3 };
        let mut first = 0;
        while first < count {
            first += match count - first {
                left if left >= 6 && height == 6 => self.strip::<S, 6>(simd, first),
                3.. => self.strip::<S, 3>(simd, first),
                _ => self.strip::<S, 1>(simd, first),
            };
        }
    }
}

impl<T: Load> Products<'_, '_, '_, '_, T> {
    /// All products of the `L` lines from `first`. Returns `L`.
    #[inline(always)]
    fn strip<S: Simd, const L: usize>(&mut self, simd: S, first: usize) -> usize {
        let last = self.out[0].len() - 1;
        let mut lines: [&[T]; L] = [&[]; L];
        for (l, line) in lines.iter_mut().enumerate() {
            *line = (self.line)(first + l);
        }
        let mut vector = 0;
        while vector < self.out.len() {
            // Without prefetching, the first tile of a strip would wait for memory and the later
            // ones would leave it idle. So each tile prefetches two lines of the next strip.
            let next = first + L + (vector / 2).min(L - 1);
            vector += match self.out.len() - vector {
                4.. => {
                    let ahead = [(self.line)(last.min(next)), (self.line)(last.min(next + 1))];
                    self.tile::<S, L, 4>(simd, lines, ahead, first, vector)
                }
                2.. => self.tile::<S, L, 2>(simd, lines, [&[]; 2], first, vector),
                _ => self.tile::<S, L, 1>(simd, lines, [&[]; 2], first, vector),
            };
        }
        L
    }

    /// The products of `L` lines with `K` vectors. Returns `K`.
    #[inline(always)]
    fn tile<S: Simd, const L: usize, const K: usize>(
        &mut self,
        simd: S,
        mut lines: [&[T]; L],
        ahead: [&[T]; 2],
        first_line: usize,
        first_vector: usize,
    ) -> usize {
        let length = self.length;
        for line in &mut lines {
            *line = &line[..length];
        }
        let mut vectors: [&[f64]; K] = [&[]; K];
        for (k, vector) in vectors.iter_mut().enumerate() {
            *vector = &self.vectors[(first_vector + k) * length..][..length];
        }

        let zero = simd.splat_f64s(0.0);
        let (mut sums, mut entries) = ([[zero; L]; K], [zero; L]);
        let mut at = 0;
        while at + S::F64_LANES <= length {
            let span = at..at + S::F64_LANES;
            if K == 4 {
                prefetch(ahead[0], at);
                prefetch(ahead[1], at);
            }
            for l in 0..L {
                entries[l] = T::load(simd, &lines[l][span.clone()]);
            }
            for k in 0..K {
                let factors = S::as_simd_f64s(&vectors[k][span.clone()]).0[0];
                for l in 0..L {
                    sums[k][l] = simd.mul_add_e_f64s(entries[l], factors, sums[k][l]);
                }
            }
            at = span.end;
        }
        if at < length {
            for l in 0..L {
                entries[l] = T::load_partial(simd, &lines[l][at..]);
            }
            for k in 0..K {
                let factors = simd.partial_load_f64s(&vectors[k][at..]);
                for l in 0..L {
                    sums[k][l] = simd.mul_add_e_f64s(entries[l], factors, sums[k][l]);
                }
            }
        }
        for (k, sums) in sums.into_iter().enumerate() {
            let out = &mut self.out[first_vector + k][first_line..][..L];
            for l in 0..L {
                out[l] = simd.reduce_sum_f64s(sums[l]);
            }
        }
        K
    }
}
