//! A few linear combinations of many lines: AᵀV for a row-major A, and Ax for a column-major one.
//!
//! The lines are taken in strips of 8 to 32. A small block of the outputs, called a tile, stays in
//! registers while one strip is added to it. The strip stays in the cache until it has been added
//! to every tile, so A is read from memory only once.
//!
//! With 16 registers, as in AVX2, a tile of many outputs is too small to keep the processor busy. The roles are then
//! reversed: a piece of six lines stays in registers, and the outputs go past it. Either way each output adds its
//! terms in the order of the lines, so both round alike.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::{Aligned, Lines, Load, prefetch};

/// Adds Σᵢ cₖ\[i\] · `line(i)` to each `out[k]`, where the block `coefficients` holds the cₖ of
/// `count` entries.
#[inline(never)]
pub(crate) fn combine_lines<T: Load>(
    arch: Arch,
    count: usize,
    line: Lines<'_, '_, T>,
    coefficients: &[f64],
    out: &mut [&mut [f64]],
) {
    arch.dispatch(Combine { count, line, coefficients, out });
}

struct Combine<'c, 'a, 'o, 'p, T> {
    count: usize,
    line: Lines<'c, 'a, T>,
    coefficients: &'c [f64],
    out: &'o mut [&'p mut [f64]],
}

impl<T: Load> WithSimd for Combine<'_, '_, '_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        match self.out.len() {
            0 => {}
            1 => self.in_strips::<S, 8, 1, 4>(simd),
            2 => self.in_strips::<S, 8, 2, 4>(simd),
            5.. if S::REGISTER_COUNT >= 32 => self.in_strips::<S, 32, 8, 3>(simd),
            _ if S::REGISTER_COUNT >= 32 || self.count < LEAST_HELD_COUNT => {
                self.in_strips::<S, 16, 4, 3>(simd)
            }
            _ => self.past_held_lines(simd),
        }
    }
}

/// The outputs whose coefficients are gathered at a time.
const OUTPUTS: usize = 16;
/// The lines that are held, in two registers each. That leaves one for a coefficient and two for an output.
const HELD_LINES: usize = 6;
/// Fewer lines would not repay copying the outputs.
const LEAST_HELD_COUNT: usize = 24;
/// The entries of all outputs that go past them, 136 KiB. They stay in a core's own cache.
const PASSING_ENTRIES: usize = 17 << 10;

impl<T: Load> Combine<'_, '_, '_, '_, T> {
    /// Takes `L` lines at a time, and tiles of `K` outputs by `W` registers.
    #[inline(always)]
    fn in_strips<S: Simd, const L: usize, const K: usize, const W: usize>(&mut self, simd: S) {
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

    /// Takes the outputs in blocks. Each is copied so that it is read in the order in which it is stored.
    #[inline(always)]
    fn past_held_lines<S: Simd>(&mut self, simd: S) {
        let (count, length, width) = (self.count, self.out[0].len(), 2 * S::F64_LANES);
        let outputs = self.out.len().min(2 * OUTPUTS);
        let panels = (length * outputs).div_ceil(PASSING_ENTRIES).max(1);
        let panel = length.div_ceil(panels).next_multiple_of(width).max(width);
        let mut buffer = Aligned::zeros(panel * outputs);
        for (out, coefficients) in
            self.out.chunks_mut(outputs).zip(self.coefficients.chunks(outputs * count))
        {
            for span in (0..length).step_by(panel).map(|first| first..length.min(first + panel)) {
                let (sums, tile) = (
                    &mut buffer[..span.len().next_multiple_of(width) * out.len()],
                    width * out.len(),
                );
                for (k, out) in out.iter().enumerate() {
                    for (piece, sums) in
                        out[span.clone()].chunks(width).zip(sums.chunks_exact_mut(tile))
                    {
                        copy::<S>(piece, &mut sums[k * width..][..piece.len()]);
                    }
                }
                add_held(
                    simd,
                    (count, self.line),
                    span.clone(),
                    &coefficients[..out.len() * count],
                    sums,
                );
                for (k, out) in out.iter_mut().enumerate() {
                    for (piece, sums) in
                        out[span.clone()].chunks_mut(width).zip(sums.chunks_exact(tile))
                    {
                        copy::<S>(&sums[k * width..][..piece.len()], piece);
                    }
                }
            }
        }
    }
}

/// Copies at most two registers. Where they are whole, the compiler knows the length and needs no call.
#[inline(always)]
fn copy<S: Simd>(from: &[f64], to: &mut [f64]) {
    let width = 2 * S::F64_LANES;
    if from.len() == width {
        to[..width].copy_from_slice(&from[..width])
    } else {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = *from)
    }
}

/// Adds this `span` of all `count` lines to the `sums`, which hold two registers of each output in turn.
#[inline(always)]
fn add_held<S: Simd, T: Load>(
    simd: S,
    (count, line): (usize, Lines<'_, '_, T>),
    span: Range<usize>,
    coefficients: &[f64],
    sums: &mut [f64],
) {
    let (lanes, zero) = (S::F64_LANES, simd.splat_f64s(0.0));
    let sums: &mut [[S::f64s; 2]] = S::as_mut_simd_f64s(sums).0.as_chunks_mut().0;
    let mut weights = [[0.0; HELD_LINES]; 2 * OUTPUTS];
    let weights = &mut weights[..coefficients.len() / count];
    for first in (0..count).step_by(HELD_LINES) {
        let (depth, mut lines, mut ahead) =
            (HELD_LINES.min(count - first), [&[][..]; HELD_LINES], [&[][..]; HELD_LINES]);
        for l in 0..depth {
            lines[l] = &line(first + l)[span.clone()];
            ahead[l] = &line((first + HELD_LINES + l).min(count - 1))[span.start..];
        }
        for (weights, own) in weights.iter_mut().zip(coefficients.chunks_exact(count)) {
            *weights = std::array::from_fn(|l| own.get(first + l).copied().unwrap_or(0.0));
        }
        for (at, sums) in (0..).step_by(2 * lanes).zip(sums.chunks_exact_mut(weights.len())) {
            let mut held = [[zero; 2]; HELD_LINES];
            if depth == HELD_LINES && at + 2 * lanes <= span.len() {
                for l in 0..HELD_LINES {
                    let piece = &lines[l][at..at + 2 * lanes];
                    held[l] = [T::load(simd, piece), T::load(simd, &piece[lanes..])];
                    prefetch(ahead[l], at);
                }
            } else {
                for l in 0..HELD_LINES {
                    for (w, half) in held[l].iter_mut().enumerate() {
                        let rest = lines[l].get(at + w * lanes..).unwrap_or_default();
                        *half = T::load_partial(simd, &rest[..rest.len().min(lanes)]);
                    }
                }
            }
            for (sum, weights) in sums.iter_mut().zip(&*weights) {
                let [mut low, mut high] = *sum;
                for l in 0..HELD_LINES {
                    let weight = simd.splat_f64s(weights[l]);
                    low = simd.mul_add_e_f64s(held[l][0], weight, low);
                    high = simd.mul_add_e_f64s(held[l][1], weight, high);
                }
                *sum = [low, high];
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
