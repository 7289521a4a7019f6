//! The least loss that each row could have by itself, for a loss that does not state it.

/// Each row's step is doubled or cut to a quarter, so this many reach any η from 10⁻³⁰ to 10³⁰ and then settle there.
const MOST_STEPS: usize = 200;
/// The search ends once no row's next step promises more than this share of what the row has gained.
const SETTLED: f64 = 1e-12;

/// An estimate of Σ wᵢ·min ℓ(yᵢ, η), or `None` if a row's loss seems to fall without bound. `evaluate` gives the
/// value, the slope and the curvature of every row's loss at one η for each.
///
/// All rows are minimised side by side from η = 0, each by Newton steps within a trust radius of its own. It serves as
/// the [saturated value](sparse_core::Objective::saturated_value) of a sum of losses.
pub fn saturated_sum(weights: &[f64], evaluate: impl Fn(&[f64]) -> Vec<[f64; 3]>) -> Option<f64> {
    let (mut eta, mut radii) = (vec![0.0; weights.len()], vec![1.0; weights.len()]);
    let first = evaluate(&eta);
    let mut terms = first.clone();
    for _ in 0..MOST_STEPS {
        let step = |(&[_, slope, curvature], &radius): (&[f64; 3], &f64)| {
            let newton = if curvature > 0.0 { slope.abs() / curvature } else { f64::INFINITY };
            if slope == 0.0 { 0.0 } else { -newton.min(radius).copysign(slope) }
        };
        let steps = Vec::from_iter(terms.iter().zip(&radii).map(step));
        let used = || (0..weights.len()).filter(|&row| weights[row] > 0.0);
        let is_settled = |row: usize| {
            let ([value, slope, _], start) = (terms[row], first[row][0]);
            (slope * steps[row]).abs() <= SETTLED * SETTLED.mul_add(value.abs(), start - value)
        };
        if used().all(is_settled) {
            return Some(used().map(|row| weights[row] * terms[row][0]).sum());
        }
        let trials = Vec::from_iter(eta.iter().zip(&steps).map(|(eta, step)| eta + step));
        for (row, trial) in evaluate(&trials).into_iter().enumerate() {
            if trial[0] <= terms[row][0] && trial.iter().all(|term| term.is_finite()) {
                (eta[row], terms[row], radii[row]) = (trials[row], trial, 2.0 * steps[row].abs());
            } else {
                radii[row] = steps[row].abs() / 4.0;
            }
        }
    }
    None
}
