//! A few linear combinations of many lines: AᵀV for a row-major A, and Ax for a column-major one.
//!
//! A tile of several lines sits in registers while it is added to every output, so A is read once.

use pulp::{Arch, Simd, WithSimd};

use super::Element;

/// Adds Σᵢ cₖ\[i\] · `line(i)` to each `out[k]`, where the block `coefficients` holds the cₖ of
/// `count` entries.
pub(crate) fn combine_lines<'a, T: Element>(
    arch: Arch,
    count: usize,
    line: impl Fn(usize) -> &'a [T],
    coefficients: &[f64],
    out: &mut [&mut [f64]],
) {
    arch.dispatch(Combine { count, line, coefficients, out });
}

struct Combine<'c, 'o, 'p, F> {
    count: usize,
    line: F,
    coefficients: &'c [f64],
    out: &'o mut [&'p mut [f64]],
}

/// The outputs whose coefficients are gathered at a time.
const OUTPUTS: usize = 16;

impl<'a, T: Element, F: Fn(usize) -> &'a [T]> WithSimd for Combine<'_, '_, '_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { count, line, coefficients, out } = self;
        for (group, out) in out.chunks_mut(OUTPUTS).enumerate() {
            let coefficients = &coefficients[group * OUTPUTS * count..];
            let mut first = 0;
            while first < count {
                let strip = Strip { first, count, line: &line, coefficients };
                first += match count - first {
                    8.. if S::REGISTER_COUNT >= 32 => strip.add::<S, 8, 3>(simd, out),
                    4.. => strip.add::<S, 4, 3>(simd, out),
                    _ => strip.add::<S, 1, 3>(simd, out),
                };
            }
        }
    }
}

struct Strip<'c, F> {
    first: usize,
    count: usize,
    line: F,
    coefficients: &'c [f64],
}

impl<'a, T: Element, F: Fn(usize) -> &'a [T]> Strip<'_, F> {
    /// Adds the `L` lines from `first`, `W` registers of each at a time. Returns `L`.
    #[inline(always)]
    fn add<S: Simd, const L: usize, const W: usize>(
        self,
        simd: S,
        out: &mut [&mut [f64]],
    ) -> usize {
        let (length, lanes) = (out[0].len(), S::F64_LANES);
        let mut lines: [&[T]; L] = [&[]; L];
        for (l, line) in lines.iter_mut().enumerate() {
            *line = &(self.line)(self.first + l)[..length];
        }
        let mut weights = [[0.0; L]; OUTPUTS];
        for (k, weights) in weights.iter_mut().enumerate().take(out.len()) {
            weights.copy_from_slice(&self.coefficients[k * self.count + self.first..][..L]);
        }

        let mut tile = [[simd.splat_f64s(0.0); W]; L];
        let mut at = 0;
        while at + W * lanes <= length {
            let span = at..at + W * lanes;
            for l in 0..L {
                let entries = &lines[l][span.clone()];
                for w in 0..W {
                    tile[l][w] = T::load(simd, &entries[w * lanes..]);
                }
            }
            for (out, weights) in out.iter_mut().zip(&weights) {
                let out = &mut S::as_mut_simd_f64s(&mut out[span.clone()]).0[..W];
                let mut sums = [out[0]; W];
                sums.copy_from_slice(out);
                for l in 0..L {
                    let weight = simd.splat_f64s(weights[l]);
                    for w in 0..W {
                        sums[w] = simd.mul_add_e_f64s(tile[l][w], weight, sums[w]);
                    }
                }
                out.copy_from_slice(&sums);
            }
            at = span.end;
        }
        while at < length {
            let span = at..length.min(at + lanes);
            for l in 0..L {
                tile[l][0] = T::load_partial(simd, &lines[l][span.clone()]);
            }
            for (out, weights) in out.iter_mut().zip(&weights) {
                let mut sum = simd.partial_load_f64s(&out[span.clone()]);
                for l in 0..L {
                    sum = simd.mul_add_e_f64s(tile[l][0], simd.splat_f64s(weights[l]), sum);
                }
                simd.partial_store_f64s(&mut out[span.clone()], sum);
            }
            at = span.end;
        }
        L
    }
}
