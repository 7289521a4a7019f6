//! Settings that follow from the data.

use crate::{Data, Result};

/// What an [estimator](super::Family::estimate) of a setting has to work with.
pub trait Pilot {
    /// All rows of the fit, with their columns as they were given.
    fn data(&self) -> &Data<'_>;

    /// A quick fit with the setting at `value`, and with no ridge. It is the step of a forward selection that has the
    /// lowest extended BIC, where `misfit` gives −2 log-likelihood for the linear predictor of each row.
    ///
    /// # Errors
    /// The objective cannot be built.
    fn fit(&self, value: f64, misfit: &dyn Fn(&[f64]) -> f64) -> Result<PilotFit>;

    /// Whether the time for pilot fits is up, so that further ones would not be finished.
    fn is_interrupted(&self) -> bool;
}

/// The outcome of [`Pilot::fit`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PilotFit {
    /// The linear predictor of each row, with the offset.
    pub eta: Vec<f64>,
    /// The number of coefficients that were fitted, the intercept among them.
    pub coefficients: usize,
}

impl PilotFit {
    /// A fit from its parts.
    pub fn new(eta: Vec<f64>, coefficients: usize) -> Self {
        Self { eta, coefficients }
    }
}

/// The value of a setting, as the data suggests it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// What a useless column takes off f on average, if the estimator has learnt that too. For a sum of squares it is
    /// the variance of the noise. The automatic choice of a size then measures gains in this unit.
    pub chance_gain: Option<f64>,
}

impl Estimate {
    /// A `value` alone.
    pub fn new(value: f64) -> Self {
        Self { value, chance_gain: None }
    }

    /// The same, with what a useless column takes off f on average.
    #[must_use]
    pub fn chance_gain(self, gain: f64) -> Self {
        Self { chance_gain: Some(gain), ..self }
    }
}
