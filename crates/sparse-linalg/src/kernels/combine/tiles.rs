//! The lines are taken in strips of 8 to 32. A small block of the outputs, called a tile, stays in
//! registers while one strip is added to it. The strip stays in the cache until it has been added
//! to every tile, so A is read from memory only once.

use std::ops::Range;

use pulp::Simd;

use super::{Combine, OUTPUTS};
use crate::kernels::{Load, prefetch};

impl<T: Load> Combine<'_, '_, '_, '_, T> {
    /// Takes `L` lines at a time, and tiles of `K` outputs by `W` registers.
    #[inline(always)]
    pub(super) fn in_strips<S: Simd, const L: usize, const K: usize, const W: usize>(
        &mut self,
        simd: S,
    ) {
        let (count, length, lanes) = (self.count, self.out[0].len(), S::F64_LANES);
        let (mut lines, mut ahead): ([&[T]; L], [&[T]; L]) = ([&[]; L], [&[]; L]);
        let mut weights = [[[0.0; K]; L]; 4];
        // Prefetching does not pay for one or two sums of few lines. Those lines are either cached
        // already, or long enough for the processor's own prefetcher.
        let prefetches = K > 2 || count > 256;
        for first in (0..count).step_by(L) {
            let depth = L.min(count - first);
            for l in 0..depth {
                lines[l] = &(self.line)(first + l)[..length];
                if prefetches {
                    ahead[l] = (self.line)((first + L + l).min(count - 1));
                }
            }
            let lines = &lines[..depth];
            for (group, out) in self.out.chunks_mut(OUTPUTS).enumerate() {
                for k in 0..out.len() {
                    let own = &self.coefficients[(group * OUTPUTS + k) * count + first..][..depth];
                    (0..depth).for_each(|l| weights[k / K][l][k % K] = own[l]);
                }
                let mut at = 0;
                while at + W * lanes <= length {
                    for (tile, (out, weights)) in out.chunks_mut(K).zip(&weights).enumerate() {
                        let ahead = (prefetches && group + tile == 0).then_some(&ahead[..depth]);
                        add_tile::<S, T, K, W>(simd, lines, ahead, weights, at, out);
                    }
                    at += W * lanes;
                }
                for at in (at..length).step_by(lanes) {
                    for (out, weights) in out.chunks_mut(K).zip(&weights) {
                        add_edge(simd, lines, weights, at..length.min(at + lanes), out);
                    }
                }
            }
        }
    }
}

/// Adds `W` registers of each line, from entry `at`, to up to `K` outputs. Meanwhile it fetches those
/// entries of the lines `ahead`.
#[inline(always)]
fn add_tile<S: Simd, T: Load, const K: usize, const W: usize>(
    simd: S,
    lines: &[&[T]],
    ahead: Option<&[&[T]]>,
    weights: &[[f64; K]],
    at: usize,
    out: &mut [&mut [f64]],
) {
    let (zero, lanes) = (simd.splat_f64s(0.0), S::F64_LANES);
    let (span, mut sums, mut entries) = (at..at + W * lanes, [[zero; W]; K], [zero; W]);
    // The loops run over all of `sums`, whose fixed length keeps them in registers.
    for (k, sums) in sums.iter_mut().enumerate() {
        if let Some(out) = out.get(k) {
            sums.copy_from_slice(&S::as_simd_f64s(&out[span.clone()]).0[..W]);
        }
    }
    for (l, (line, weights)) in lines.iter().zip(weights).enumerate() {
        let line = &line[span.clone()];
        for w in 0..W {
            entries[w] = T::load(simd, &line[w * lanes..]);
            if let Some(ahead) = ahead {
                prefetch(ahead[l], at + w * lanes);
            }
        }
        for k in 0..K {
            let weight = simd.splat_f64s(weights[k]);
            for w in 0..W {
                sums[k][w] = simd.mul_add_e_f64s(entries[w], weight, sums[k][w]);
            }
        }
    }
    for (k, sums) in sums.iter().enumerate() {
        if let Some(out) = out.get_mut(k) {
            S::as_mut_simd_f64s(&mut out[span.clone()]).0[..W].copy_from_slice(sums);
        }
    }
}

/// As [`add_tile`], for a `span` of at most one register.
#[inline(always)]
fn add_edge<S: Simd, T: Load, const K: usize>(
    simd: S,
    lines: &[&[T]],
    weights: &[[f64; K]],
    span: Range<usize>,
    out: &mut [&mut [f64]],
) {
    let mut sums = [simd.splat_f64s(0.0); K];
    for (sum, out) in sums.iter_mut().zip(out.iter()) {
        *sum = simd.partial_load_f64s(&out[span.clone()]);
    }
    for (line, weights) in lines.iter().zip(weights) {
        let entries = T::load_partial(simd, &line[span.clone()]);
        for k in 0..K {
            sums[k] = simd.mul_add_e_f64s(entries, simd.splat_f64s(weights[k]), sums[k]);
        }
    }
    for (sum, out) in sums.into_iter().zip(out) {
        simd.partial_store_f64s(&mut out[span.clone()], sum);
    }
}
