//! Double-double arithmetic, which carries about 31 digits.
//!
//! It comes from the crate `qd`, whose exponential and logarithm are accurate to about 10⁻²⁹.

/// A number that is the unevaluated sum of two `f64`.
pub type Extended = qd::Quad;

/// Below this, three terms of the series of ln(1 + u) are exact to 30 digits. Adding 1 to such a u
/// would keep only 21 of its digits.
const SERIES_LIMIT: f64 = 1e-10;

/// `value`, exactly.
pub fn extend(value: f64) -> Extended {
    Extended::from_f64(value)
}

/// The `f64` that is nearest to `value`.
pub fn round(value: Extended) -> f64 {
    value.0 + value.1
}

/// The sum of `terms`.
pub fn sum(terms: impl IntoIterator<Item = Extended>) -> Extended {
    terms.into_iter().fold(Extended::ZERO, |sum, term| sum + term)
}

/// The least of `values`, or infinity if there are none.
pub fn least(values: impl IntoIterator<Item = Extended>) -> Extended {
    values.into_iter().fold(Extended::INFINITY, |a, b| if b < a { b } else { a })
}

/// aᵀb.
pub fn dot(a: &[Extended], b: &[Extended]) -> Extended {
    sum(a.iter().zip(b).map(|(a, b)| a * b))
}

/// Adds `factor` times `vector` to `target`.
pub fn add_scaled(target: &mut [Extended], factor: Extended, vector: &[Extended]) {
    target.iter_mut().zip(vector).for_each(|(target, entry)| *target += factor * entry);
}

/// ln(1 + u), for u ≥ 0.
pub fn ln_1p(u: Extended) -> Extended {
    if round(u) < SERIES_LIMIT {
        u - u * u * (extend(0.5) - u / extend(3.0))
    } else {
        (Extended::ONE + u).ln()
    }
}
