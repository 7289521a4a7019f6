//! Tests what a loss states about itself, for the conformance check.

use sparse_core::tolerance::CONFORMANCE_DERIVATIVE;

use super::Loss;

/// η runs over this many steps to either side of 0 and of y.
const STEPS: i32 = 120;
const STEP: f64 = 0.25;

/// The first claim of `loss` that is false at the response `y`: the method, and the evidence.
pub(super) fn false_claim<L: Loss>(loss: &L, y: f64) -> Option<(&'static str, String)> {
    let exceeds = |a: f64, b: f64| a > b + CONFORMANCE_DERIVATIVE * b.abs() + f64::MIN_POSITIVE;
    let mut grid = (-STEPS..=STEPS).flat_map(|k| [0.0, y].map(|at| at + STEP * f64::from(k)));
    grid.find_map(|eta| {
        let ([value, slope, curvature], next) =
            (loss.evaluate(y, eta), loss.curvature(y, eta + STEP));
        // |ℓ‴| ≤ ℓ″ says that the logarithm of the curvature changes no faster than η.
        let is_abrupt = exceeds(curvature.max(next), curvature.min(next) * STEP.exp());
        let (method, evidence) = if !(value + slope + curvature + next).is_finite() {
            return None;
        } else if loss.is_convex() && curvature < 0.0 {
            ("Loss::is_convex", format!("the curvature is {curvature}"))
        } else if loss.is_self_concordant() && (is_abrupt || curvature < 0.0) {
            (
                "Loss::is_self_concordant",
                format!("the curvature goes from {curvature} to {next} within {STEP}"),
            )
        } else if loss.curvature_bound().is_some_and(|bound| exceeds(curvature.abs(), bound)) {
            ("Loss::curvature_bound", format!("the curvature is {curvature}"))
        } else if loss
            .infimum(y)
            .is_some_and(|infimum| exceeds(infimum, value + f64::EPSILON * loss.magnitude(y)))
        {
            ("Loss::infimum", format!("the loss is {value}"))
        } else if slope * loss.recession(y) > 0.0 {
            ("Loss::recession", format!("the slope is {slope}"))
        } else {
            return None;
        };
        Some((method, format!("{evidence}, at y = {y} and η = {eta}")))
    })
}
