//! With 16 registers, as in AVX2, a tile of many outputs is too small to keep the processor busy. The roles are then
//! reversed: a piece of six lines stays in registers, and the outputs go past it.

use std::ops::Range;

use pulp::Simd;

use super::{Combine, OUTPUTS};
use crate::kernels::{Aligned, Lines, Load, prefetch};

/// The lines that are held, in two registers each. That leaves one for a coefficient and two for an output.
const HELD_LINES: usize = 6;
/// The entries of all outputs that go past them, 136 KiB. They stay in a core's own cache.
const PASSING_ENTRIES: usize = 17 << 10;

impl<T: Load> Combine<'_, '_, '_, '_, T> {
    /// Takes the outputs in blocks. Each is copied so that it is read in the order in which it is stored.
    #[inline(always)]
    pub(super) fn past_held_lines<S: Simd>(&mut self, simd: S) {
        let (count, length, width) = (self.count, self.out[0].len(), 2 * S::F64_LANES);
        let outputs = self.out.len().min(2 * OUTPUTS);
        let panels = (length * outputs).div_ceil(PASSING_ENTRIES).max(1);
        let panel = length.div_ceil(panels).next_multiple_of(width).max(width);
        let mut buffer = Aligned::zeros(panel * outputs);
        for (out, coefficients) in
            self.out.chunks_mut(outputs).zip(self.coefficients.chunks(outputs * count))
        {
            let weights = by_held_lines(&coefficients[..out.len() * count], count);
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
                add_held(simd, (count, self.line), span.clone(), &weights, sums);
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

/// The `coefficients` of each output for the first lines that are held together, then those for the next, and so on. Lines beyond
/// `count` get zeros.
fn by_held_lines(coefficients: &[f64], count: usize) -> Vec<[f64; HELD_LINES]> {
    let outputs = coefficients.len() / count;
    let mut weights = vec![[0.0; HELD_LINES]; count.div_ceil(HELD_LINES) * outputs];
    for (k, own) in coefficients.chunks_exact(count).enumerate() {
        let (whole, rest) = own.as_chunks();
        let mut places = weights[k..].iter_mut().step_by(outputs);
        whole.iter().zip(&mut places).for_each(|(own, place)| *place = *own);
        if let Some(last) = places.next() {
            last[..rest.len()].copy_from_slice(rest);
        }
    }
    weights
}

/// Adds this `span` of all `count` lines to the `sums`, which hold two registers of each output in turn.
#[inline(always)]
fn add_held<S: Simd, T: Load>(
    simd: S,
    (count, line): (usize, Lines<'_, '_, T>),
    span: Range<usize>,
    weights: &[[f64; HELD_LINES]],
    sums: &mut [f64],
) {
    let (lanes, length, outputs) =
        (S::F64_LANES, span.len(), weights.len() / count.div_ceil(HELD_LINES));
    let sums: &mut [[S::f64s; 2]] = S::as_mut_simd_f64s(sums).0.as_chunks_mut().0;
    let mut held = [[simd.splat_f64s(0.0); 2]; HELD_LINES];
    for (first, weights) in (0..).step_by(HELD_LINES).zip(weights.chunks_exact(outputs)) {
        // The last line stands in for those beyond it.
        let piece = |index: usize| &line(index.min(count - 1))[span.start..][..length];
        let (mut lines, mut ahead) = ([&[][..]; HELD_LINES], [&[][..]; HELD_LINES]);
        for l in 0..HELD_LINES {
            (lines[l], ahead[l]) = (piece(first + l), piece(first + HELD_LINES + l));
        }
        let (mut at, mut sums) = (0, &mut *sums);
        while at + 2 * lanes <= length {
            for l in 0..HELD_LINES {
                let entries = &lines[l][..length][at..at + 2 * lanes];
                held[l] = [T::load(simd, entries), T::load(simd, &entries[lanes..])];
                prefetch(ahead[l], at);
            }
            let (own, later) = sums.split_at_mut(outputs);
            add_to_each(simd, &held, weights, own);
            (at, sums) = (at + 2 * lanes, later);
        }
        if at < length {
            for l in 0..HELD_LINES {
                for (w, half) in held[l].iter_mut().enumerate() {
                    let rest = lines[l].get(at + w * lanes..).unwrap_or_default();
                    *half = T::load_partial(simd, &rest[..rest.len().min(lanes)]);
                }
            }
            add_to_each(simd, &held, weights, sums);
        }
    }
}

#[inline(always)]
fn add_to_each<S: Simd>(
    simd: S,
    held: &[[S::f64s; 2]; HELD_LINES],
    weights: &[[f64; HELD_LINES]],
    sums: &mut [[S::f64s; 2]],
) {
    for (sum, weights) in sums.iter_mut().zip(weights) {
        let [mut low, mut high] = *sum;
        for l in 0..HELD_LINES {
            let weight = simd.splat_f64s(weights[l]);
            low = simd.mul_add_e_f64s(held[l][0], weight, low);
            high = simd.mul_add_e_f64s(held[l][1], weight, high);
        }
        *sum = [low, high];
    }
}
