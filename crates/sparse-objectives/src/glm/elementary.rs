//! The exponential and the logarithm without calls or tables, so that a loop over rows vectorises.
//!
//! All are within a few roundings of the exact value.

use std::f64::consts::{LN_2, LOG2_E};

/// Σ cₖtᵏ, as its even and its odd part, which the processor evaluates side by side.
#[inline(always)]
fn polynomial<const PAIRS: usize>(coefficients: &[[f64; 2]; PAIRS], t: f64) -> f64 {
    let (square, [mut even, mut odd]) = (t * t, coefficients[PAIRS - 1]);
    for k in (0..PAIRS - 1).rev() {
        (even, odd) = (even * square + coefficients[k][0], odd * square + coefficients[k][1]);
    }
    even + odd * t
}

/// (eʳ − 1)/r = Σ rᵏ/(k + 1)!.
const EXPONENTIAL: [[f64; 2]; 7] = {
    let (mut series, mut factorial, mut k) = ([[0.0; 2]; 7], 1.0, 0);
    while k < 14 {
        factorial *= (k + 1) as f64;
        series[k / 2][k % 2] = 1.0 / factorial;
        k += 1;
    }
    series
};

/// artanh(u)/u = Σ u²ᵏ/(2k + 1).
const AREA_TANGENT: [[f64; 2]; 5] = {
    let (mut series, mut k) = ([[0.0; 2]; 5], 0);
    while k < 10 {
        series[k / 2][k % 2] = 1.0 / (2 * k + 1) as f64;
        k += 1;
    }
    series
};

/// eᵗ for t up to 600, as 2ᵏeʳ with |r| ≤ ½·ln 2.
#[inline(always)]
pub(crate) fn exp(t: f64) -> f64 {
    // Adding this to a small number leaves the nearest integer in the low bits.
    const SHIFT: f64 = 1.5 * (1u64 << 52) as f64;
    // ln 2 in two parts. The first ends in zeros, so k times it is exact. LN_2 itself is 2.3e-17 short.
    const HIGH: f64 = f64::from_bits(LN_2.to_bits() >> 20 << 20);
    const LOW: f64 = (LN_2 - HIGH) + 2.319_046_813_846_299_6e-17;

    let t = if t < -750.0 { -750.0 } else { t };
    let shifted = t * LOG2_E + SHIFT;
    let k = shifted - SHIFT;
    let r = (t - k * HIGH) - k * LOW;
    // 2ᵏ itself may be subnormal, so it is built 2⁶⁴ times too large.
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023 + 64) << 52);
    (1.0 + r * polynomial(&EXPONENTIAL, r)) * power / (1u128 << 64) as f64
}

/// ln(1 + t) for t in [0, 1], from ln y = 2·artanh((y − 1)/(y + 1)). Above √2, y is halved first.
#[inline(always)]
pub(super) fn ln_1p(t: f64) -> f64 {
    let halvings = if t > 0.414 { 1.0 } else { 0.0 };
    let twice = (t - halvings) / (1.0 + 0.5 * (t + halvings));
    halvings * LN_2 + twice * polynomial(&AREA_TANGENT, 0.25 * twice * twice)
}

/// ln t for a positive, normal t, to within a few roundings of the larger of that and 1.
#[inline(always)]
pub(crate) fn ln(t: f64) -> f64 {
    // A small integer in the low bits of 2⁵² becomes a float by subtracting that again.
    const SHIFT: f64 = (1u64 << 52) as f64;
    let exponent = f64::from_bits(t.to_bits() >> 52 | SHIFT.to_bits()) - (SHIFT + 1023.0);
    let mantissa = f64::from_bits(t.to_bits() << 12 >> 12 | 1f64.to_bits());
    // The last term passes on a NaN.
    exponent * LN_2 + ln_1p(mantissa - 1.0) + 0.0 * t
}

#[cfg(test)]
mod tests {
    use approx::assert_ulps_eq;

    use super::{exp, ln, ln_1p};

    #[test]
    fn all_agree_with_the_standard_library() {
        for step in 0..=100_000 {
            let share = f64::from(step) / 1e5;
            for t in [600.0 - 1400.0 * share, 2.0 * share - 1.0] {
                assert_ulps_eq!(exp(t), t.exp(), epsilon = 0.0, max_ulps = 2);
            }
            for t in [share, (-745.0 * share).exp()] {
                assert_ulps_eq!(ln_1p(t), t.ln_1p(), epsilon = 0.0, max_ulps = 4);
            }
            for t in [0.5 + 2.0 * share, (700.0 - 1400.0 * share).exp()] {
                assert_ulps_eq!(ln(t), t.ln(), epsilon = 2.0 * f64::EPSILON, max_ulps = 4);
            }
        }
        assert_eq!((exp(0.0), exp(f64::NEG_INFINITY), ln_1p(0.0)), (1.0, 0.0, 0.0));
        assert!(exp(f64::NAN).is_nan() && ln_1p(f64::NAN).is_nan() && ln(f64::NAN).is_nan());
    }
}
