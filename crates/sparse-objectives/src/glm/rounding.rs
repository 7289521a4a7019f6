//! The rounding error in a GLM's values.

use sparse_core::tolerance::{MEAN_ROUNDING, SUM_ROUNDING};
use sparse_core::{ColumnSummary, Data, Resolution};

use super::{Glm, Loss};
use crate::tolerance::{PREDICTOR_ROUNDING, RESIDUAL_ROUNDING};

/// The resolution of f on `data`, where the sizes of the losses' terms add up to `magnitude`.
///
/// A loss of the residual y − η adds the rounding of η itself, which grows with the level of y. Its size comes from
/// how much the loss rises when η misses y by a rounding error.
pub(super) fn resolution<L: Loss>(loss: &L, data: &Data<'_>, magnitude: f64) -> Resolution {
    let (response, weights) = (data.response(), data.weights());
    let spread = ColumnSummary::of(response, &[], weights).spread / data.total_weight().sqrt();
    let rise = |(&y, weight): (&f64, &f64)| {
        let (error, exact) =
            (MEAN_ROUNDING * y.abs() + RESIDUAL_ROUNDING * spread, loss.value(y, y));
        let is_of_residual = loss.slope(y, y) == 0.0;
        let missed = loss.value(y, y + error).max(loss.value(y, y - error));
        if is_of_residual { weight * (missed - exact).max(0.0) } else { 0.0 }
    };
    let squares: f64 = response.iter().zip(weights).map(rise).sum();
    // The errors of the rows have random signs, so their effect on f is that of one row.
    let typical = (squares / response.len() as f64).sqrt();
    Resolution::of_squares(typical).plus(squares + sum_error(data) * magnitude)
}

/// The error in a sum of losses, as a share of their sizes. Those of inexact products average out over the rows.
fn sum_error(data: &Data<'_>) -> f64 {
    SUM_ROUNDING + data.product_error() / (data.rows() as f64).sqrt()
}

impl<L: Loss> Glm<'_, L> {
    /// The error in `value`, which is f at η = `base` + Σ zₖ·`columns[k]`, where the rows have these `slopes` and
    /// `curvatures`.
    ///
    /// Each ηᵢ is off by a share of the terms that make it up. To first order the errors have random signs, so they
    /// add up as squares.
    pub(super) fn rounding_at(
        &self,
        (base, z, columns): (&[f64], &[f64], &[impl AsRef<[f64]>]),
        [slopes, curvatures]: [&[f64]; 2],
        value: f64,
    ) -> f64 {
        let mut sizes = Vec::from_iter(base.iter().map(|entry| entry.abs()));
        for (z, column) in z.iter().zip(columns) {
            sizes.iter_mut().zip(column.as_ref()).for_each(|(size, a)| *size += (z * a).abs());
        }
        let (mut first, mut second) = (0.0, 0.0);
        for ((size, slope), curvature) in sizes.iter().zip(slopes).zip(curvatures) {
            let error = PREDICTOR_ROUNDING * size;
            first += (slope * error).powi(2);
            second += 0.5 * curvature.abs() * error * error;
        }
        first.sqrt() + second + sum_error(&self.model.data) * (self.magnitude + value.abs())
    }
}
