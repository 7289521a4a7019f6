//! A loss with a parameter, on which its mean depends: log y is normal with the mean η and the deviation σ.

use sparse_core::family::{Family, Scale, Target};
use sparse_core::registry::Input;
use sparse_core::{Data, Error, Result, register_objective};
use sparse_objectives::predictor::{Hessian, PredictorLoss, PredictorModel, RidgeSettings};

/// Σ w·(½r²e^(−2t) + t), for r = η − log y and the unknown t = log σ.
pub struct LogNormal {
    logarithms: Vec<f64>,
    weights: Vec<f64>,
}

register_objective! {
    name: "log-normal",
    description: "positive amounts whose logarithm is normal",
    settings: RidgeSettings,
    build: build,
    input: Input::WeightedRegression,
    family: |_| {
        Family::new(Target::Numbers)
            .scale(Scale::Likelihood)
            .parameters(["sigma"])
            .mean(|eta, parameters| (eta + parameters[0].powi(2) / 2.0).exp())
    },
}

fn build<'a>(data: &Data<'a>, settings: &RidgeSettings) -> Result<PredictorModel<'a>> {
    if let Some(row) = data.response().iter().position(|&y| y <= 0.0) {
        return Err(Error::entry("b", row, None, "must be above 0"));
    }
    let logarithms = data.response().iter().map(|y| y.ln()).collect();
    PredictorModel::new(
        data,
        LogNormal { logarithms, weights: data.weights().to_vec() },
        settings.ridge,
    )
}

impl LogNormal {
    /// Each row's r and w·e^(−2t). The parameter t follows the rows in `eta`.
    fn rows(&self, eta: &[f64]) -> Vec<(f64, f64)> {
        let precision = (-2.0 * eta[self.weights.len()]).exp();
        let row = |i: usize| (eta[i] - self.logarithms[i], self.weights[i] * precision);
        (0..self.weights.len()).map(row).collect()
    }
}

impl PredictorLoss for LogNormal {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let (rows, m, total) =
            (self.rows(eta), self.weights.len(), self.weights.iter().sum::<f64>());
        let squares: f64 = rows.iter().map(|(r, h)| h * r * r).sum();
        (0..m).for_each(|i| slopes[i] = rows[i].1 * rows[i].0);
        slopes[m] = total - squares;
        squares / 2.0 + total * eta[m]
    }

    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let (rows, m) = (self.rows(eta), self.weights.len());
        let corner = 2.0 * rows.iter().map(|(r, h)| h * r * r).sum::<f64>();
        Hessian::new(rows.iter().map(|row| row.1).chain([corner]).collect(), move |v, out| {
            out[m] = corner * v[m];
            for (i, (r, h)) in rows.iter().enumerate() {
                out[i] = h * (v[i] - 2.0 * r * v[m]);
                out[m] -= 2.0 * h * r * v[i];
            }
        })
    }

    fn parameters(&self) -> usize {
        1
    }

    /// The report, the model file and the mean function get σ, and not its logarithm.
    fn parameter_values(&self, unknowns: &[f64]) -> Vec<f64> {
        vec![unknowns[0].exp()]
    }
}
