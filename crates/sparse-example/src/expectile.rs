//! A GLM loss: least squares that weighs errors above and below the fit differently.

use sparse_core::settings;
use sparse_objectives::glm::Loss;
use sparse_objectives::register_loss;

settings! {
    /// τr² for a residual r = y − η above the fit, and (1 − τ)r² below it.
    pub struct Expectile {
        /// τ: 0.5 fits the mean, and 0.9 the upper range.
        level: f64 = 0.9 => inside_unit_interval,
    }
}

fn inside_unit_interval(level: &f64) -> Result<(), String> {
    if *level > 0.0 && *level < 1.0 { Ok(()) } else { Err("must lie between 0 and 1".into()) }
}

register_loss! {
    name: "expectile",
    description: "asymmetric least squares, for the upper or lower range of a response",
    loss: Expectile,
}

impl Loss for Expectile {
    fn value(&self, y: f64, eta: f64) -> f64 {
        0.5 * self.curvature(y, eta) * (eta - y).powi(2)
    }

    fn slope(&self, y: f64, eta: f64) -> f64 {
        self.curvature(y, eta) * (eta - y)
    }

    fn curvature(&self, y: f64, eta: f64) -> f64 {
        2.0 * if y > eta { self.level } else { 1.0 - self.level }
    }

    /// Optional. Without it the certificate can refute conditions, but not prove them.
    fn is_convex(&self) -> bool {
        true
    }
}
