//! The links that need no plugin, and what they make of linear predictors.

/// The link between the linear predictor η and the mean of the response.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Link {
    /// The mean is η.
    Identity,
    /// The mean is e^η.
    Log,
    /// The mean is the probability 1/(1 + e^−η) of class 1.
    Logit,
    /// Class k has a predictor ηₖ of its own, and a probability in proportion to its exponential.
    Softmax,
    /// The probability of level k or a lower one is 1/(1 + e^(η − θₖ)), for the thresholds θ.
    CumulativeLogit,
    /// The hazard is e^η times that of a baseline.
    LogHazard,
    /// The family has a [mean function](crate::family::Family::mean) of its own.
    Custom,
}

impl Link {
    /// The mean at `eta`. A link that has no single mean gives η itself, and a custom one gives NaN,
    /// since only its family knows it.
    pub fn mean(self, eta: f64) -> f64 {
        match self {
            Self::Identity | Self::Softmax | Self::CumulativeLogit | Self::LogHazard => eta,
            Self::Log => eta.exp(),
            Self::Logit => 1.0 / (1.0 + (-eta).exp()),
            Self::Custom => f64::NAN,
        }
    }
}

/// log(1/(1 + e^−t)), which neither overflows nor rounds to −∞.
pub(super) fn log_logistic(t: f64) -> f64 {
    if t < 0.0 { t - t.exp().ln_1p() } else { -(-t).exp().ln_1p() }
}

/// The logarithms of the probabilities that are in proportion to the exponentials of `eta`.
pub(super) fn log_softmax(eta: &[f64]) -> impl Iterator<Item = f64> {
    let peak = eta.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let log_sum = eta.iter().map(|eta| (eta - peak).exp()).sum::<f64>().ln();
    eta.iter().map(move |eta| eta - peak - log_sum)
}

/// The logarithm of the probability that η plus logistic noise lies between two thresholds. It is written as a
/// product of three factors, since the difference of the two cumulative probabilities would cancel.
pub(super) fn log_logistic_between(eta: f64, lower: f64, upper: f64) -> f64 {
    log_logistic(upper - eta) + log_logistic(eta - lower) + (-(lower - upper).exp_m1()).ln()
}
