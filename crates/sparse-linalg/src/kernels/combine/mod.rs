//! A few linear combinations of many lines: AᵀV for a row-major A, and Ax for a column-major one.
//!
//! There are two kernels: [`tiles`] holds outputs in registers, and [`held_lines`] holds lines. Either way each output adds its terms
//! in the order of the lines, so both round alike.

mod held_lines;
mod tiles;

use pulp::{Arch, Simd, WithSimd};

use super::{Lines, Load};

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
/// Fewer lines would not repay copying the outputs.
const LEAST_HELD_COUNT: usize = 24;
