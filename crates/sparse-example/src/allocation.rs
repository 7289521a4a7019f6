//! A loss of the whole linear predictor: counts that share out a fixed total.

use sparse_core::family::{Family, Target};
use sparse_core::registry::Input;
use sparse_core::{Data, Error, Link, Result, register_objective};
use sparse_objectives::predictor::{
    Hessian, Invariance, PredictorLoss, PredictorModel, RidgeSettings,
};

/// Row i takes the share pᵢ = e^ηᵢ/Σe^η of all counts, and the loss is −Σ yᵢ·log pᵢ.
pub struct Allocation {
    counts: Vec<f64>,
    total: f64,
}

register_objective! {
    name: "allocation",
    description: "how a fixed total of counts is shared among the rows",
    settings: RidgeSettings,
    build: build,
    input: Input::Regression,
    family: |_| Family::new(Target::Numbers).link(Link::Log),
}

fn build<'a>(data: &Data<'a>, settings: &RidgeSettings) -> Result<PredictorModel<'a>> {
    let counts = data.response().to_vec();
    if let Some(row) = counts.iter().position(|&count| count < 0.0) {
        return Err(Error::entry("b", row, None, "is negative, but must be a count"));
    }
    PredictorModel::new(data, Allocation { total: counts.iter().sum(), counts }, settings.ridge)
}

/// Each row's share, and log Σe^η.
fn shares(eta: &[f64]) -> (Vec<f64>, f64) {
    let peak = eta.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let log_sum = peak + eta.iter().map(|eta| (eta - peak).exp()).sum::<f64>().ln();
    (eta.iter().map(|eta| (eta - log_sum).exp()).collect(), log_sum)
}

impl PredictorLoss for Allocation {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let (p, log_sum) = shares(eta);
        (0..eta.len()).for_each(|i| slopes[i] = self.total * p[i] - self.counts[i]);
        self.counts.iter().zip(eta).map(|(count, eta)| count * (log_sum - eta)).sum()
    }

    /// The Hessian is the total times diag p − ppᵀ.
    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let p = shares(eta).0;
        Hessian::new(p.iter().map(|p| self.total * p * (1.0 - p)).collect(), move |v, out| {
            let mean: f64 = p.iter().zip(v).map(|(p, v)| p * v).sum();
            (0..p.len()).for_each(|i| out[i] = self.total * p[i] * (v[i] - mean));
        })
    }

    /// Optional. Without it the certificate can refute conditions, but not prove them.
    fn is_convex(&self) -> bool {
        true
    }

    /// Optional. The loss is least where each row's share is that of its count. A size is chosen by the distance from there.
    fn lower_bound(&self) -> Option<f64> {
        let counts = self.counts.iter().filter(|&&count| count > 0.0);
        Some(counts.map(|count| count * (self.total / count).ln()).sum())
    }

    /// Optional. A constant added to every η changes no share, so an intercept is of no use.
    fn invariance(&self) -> Invariance {
        Invariance::AcrossRows
    }
}
