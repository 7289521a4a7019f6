//! Objectives as a downstream author would write them, which declare nothing but their convexity.

use sparse_core::registry::Input;
use sparse_core::{Data, Result, register_objective, settings};
use sparse_objectives::glm::{GlmSettings, Logistic, Loss};
use sparse_objectives::{Glm, LeastSquares, LeastSquaresSettings, register_loss};
use sparse_testkit::Plain;

/// The names of these objectives start with this. They share a registry with the other tests of this
/// binary, which tell them from the built-in ones by it.
pub(crate) const PLUGIN_PREFIX: &str = "plugin-";

/// τ of the expectile loss.
pub(super) const EXPECTILE_LEVEL: f64 = 0.9;

settings! {
    /// τr² for a residual r = y − η above the fit, and (1 − τ)r² below it.
    struct Expectile {}
}

impl Loss for Expectile {
    fn value(&self, y: f64, eta: f64) -> f64 {
        0.5 * self.curvature(y, eta) * (eta - y).powi(2)
    }

    fn slope(&self, y: f64, eta: f64) -> f64 {
        self.curvature(y, eta) * (eta - y)
    }

    fn curvature(&self, y: f64, eta: f64) -> f64 {
        2.0 * if y > eta { EXPECTILE_LEVEL } else { 1.0 - EXPECTILE_LEVEL }
    }

    fn is_convex(&self) -> bool {
        true
    }
}

register_loss! { name: "plugin-expectile", description: "asymmetric least squares", loss: Expectile }

fn squares<'a>(
    data: &Data<'a>,
    settings: &LeastSquaresSettings,
) -> Result<Plain<LeastSquares<'a>>> {
    Ok(Plain { inner: LeastSquares::with_settings(data, settings)?, convex: true })
}

register_objective! {
    name: "plugin-squares",
    description: "least squares, by its value and gradient alone",
    settings: LeastSquaresSettings,
    build: squares,
    input: Input::WeightedRegression,
}

fn logistic<'a>(
    data: &Data<'a>,
    settings: &GlmSettings<Logistic>,
) -> Result<Plain<Glm<'a, Logistic>>> {
    Ok(Plain { inner: Glm::with_settings(data, settings)?, convex: true })
}

register_objective! {
    name: "plugin-logistic",
    description: "logistic regression, by its value and gradient alone",
    settings: GlmSettings<Logistic>,
    build: logistic,
    input: Input::WeightedRegression,
}
