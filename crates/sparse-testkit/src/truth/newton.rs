//! Newton's method with a line search, run to the limit of extended precision.
//!
//! One huge cell makes its row dominate the Hessian. With a cell of 10²⁰, the predicted gain then
//! shrinks to about 10⁻²⁰ before that row saturates and f falls again. So the method stops only far below
//! that, and its line search goes by slopes, which stay accurate where values can no longer be told apart.

use itertools::Itertools;

use super::linear::{Basis, solve};
use super::loss::{Row, total};
use crate::extended::{Extended, add_scaled, dot, extend, round, sum};

/// Newton's method stops once it predicts a gain below this share of the distance from f to the sum of
/// the rows' infima. That is eight digits below the least gain on the way past a cell of 10²⁰.
const RELATIVE_GAIN: f64 = 1e-28;

/// It also stops at this gain, which ends the approach to an exact fit or to full separation.
pub(super) const ABSOLUTE_GAIN: f64 = 1e-40;

/// The share by which the Hessian's diagonal is raised. Along a direction that separates some rows, the
/// curvature would otherwise sink into the rounding of the other entries.
const DAMPING: f64 = 1e-28;

/// The line search of a Newton step ends where the slope has shrunk to this share.
const FLATNESS: f64 = 0.1;

/// A line search ends once its bracket is this share of the step, which is about a hundred roundings.
const NARROWEST_BRACKET: f64 = 1e-30;

/// A step beyond the minimum may raise f by this share, which is the rounding of a sum of exponentials.
const VALUE_ROUNDING: f64 = 1e-28;

/// Far more steps than any generated problem takes, for Newton's method and for a line search.
const MOST_STEPS: usize = 2000;

/// The infimum of the sum of `rows` over `eta` plus the span of `columns`, and coefficients that come that close.
///
/// # Panics
/// If it does not converge, so that no wrong reference goes unnoticed.
pub(super) fn minimize(
    rows: &[Row],
    mut eta: Vec<Extended>,
    columns: &[&[Extended]],
) -> (Extended, Vec<Extended>) {
    let basis = Basis::of(columns);
    let infimum = sum(rows.iter().map(Row::infimum));
    let mut coordinates = vec![Extended::ZERO; basis.vectors.len()];
    for _ in 0..MOST_STEPS {
        let (step, gain) = newton_step(rows, &basis.vectors, &eta);
        assert!(gain.is_finite(), "the reference met a Newton step that is not finite");
        let value = total(rows, &eta);
        if gain <= RELATIVE_GAIN * round(value - infimum).abs() + ABSOLUTE_GAIN {
            return (value, basis.coefficients(&coordinates));
        }
        let mut direction = vec![Extended::ZERO; rows.len()];
        step.iter().zip(&basis.vectors).for_each(|(&z, q)| add_scaled(&mut direction, z, q));
        let length = line_search(rows, &eta, &direction, FLATNESS * gain);
        add_scaled(&mut coordinates, length, &step);
        add_scaled(&mut eta, length, &direction);
    }
    panic!("the reference did not converge");
}

/// The Newton step at `eta` in the coordinates of `vectors`, and the rate at which f falls along it.
fn newton_step(rows: &[Row], vectors: &[Vec<Extended>], eta: &[Extended]) -> (Vec<Extended>, f64) {
    let (slopes, curvatures): (Vec<_>, Vec<_>) =
        rows.iter().zip(eta).map(|(row, &eta)| row.derivatives(eta).into()).unzip();
    let descent = vectors.iter().map(|vector| -dot(vector, &slopes)).collect_vec();
    let equation = |k: usize| {
        let weighted = vectors[k].iter().zip(&curvatures).map(|(q, c)| q * c).collect_vec();
        let mut equation = vectors.iter().map(|other| dot(&weighted, other)).collect_vec();
        equation[k] *= Extended::ONE + extend(DAMPING);
        equation.push(descent[k]);
        equation
    };
    let (step, _) = solve((0..vectors.len()).map(equation).collect(), 0.0);
    let gain = round(dot(&step, &descent));
    (step, gain.abs())
}

/// The slope of f along `direction`, at `length` times that direction from `eta`.
pub(super) fn slope(
    rows: &[Row],
    eta: &[Extended],
    direction: &[Extended],
    length: Extended,
) -> f64 {
    let term = |i: usize| rows[i].derivatives(eta[i] + length * direction[i])[0] * direction[i];
    round(sum((0..rows.len()).map(term)))
}

/// A step along a `direction` of descent, after which f is no higher and its slope is within ±`flat`.
/// It is found by doubling and bisection.
pub(super) fn line_search(
    rows: &[Row],
    eta: &[Extended],
    direction: &[Extended],
    flat: f64,
) -> Extended {
    let is_no_higher = |length: Extended| {
        let mut moved = eta.to_vec();
        add_scaled(&mut moved, length, direction);
        let before = total(rows, eta);
        round(total(rows, &moved) - before) <= VALUE_ROUNDING * round(before).abs()
    };
    let (mut short, mut long, mut length) = (Extended::ZERO, None, Extended::ONE);
    for _ in 0..MOST_STEPS {
        let slope = slope(rows, eta, direction, length);
        if slope.abs() <= flat && (slope <= 0.0 || is_no_higher(length)) {
            return length;
        }
        if slope < 0.0 {
            short = length;
        } else {
            long = Some(length);
        }
        length = match long {
            None => extend(2.0) * length,
            Some(long) if round(long - short) <= NARROWEST_BRACKET * round(long) => break,
            Some(long) => extend(0.5) * (short + long),
        };
    }
    short
}
