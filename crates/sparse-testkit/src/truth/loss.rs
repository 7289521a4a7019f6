//! The loss of one row, in extended precision.

use crate::extended::{Extended, extend, ln_1p, round};

/// The exponential is held constant beyond this argument, so that nothing overflows. A loss of e³⁰⁰ is
/// never a minimum, and its slope still points towards one.
const LARGEST_EXPONENT: f64 = 300.0;

/// Where Huber's loss is linear, Newton's method is given this share of the curvature that reweighted
/// least squares would use. That keeps the Hessian invertible, and is too little to slow convergence.
const LINEAR_CURVATURE_SHARE: f64 = 1e-12;

/// A loss ℓ(y, η) of the response y and the linear predictor η. The residual r is y − η.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// r².
    Squares,
    /// ln(1 + e^η) − yη.
    Logistic,
    /// e^η − yη.
    Poisson,
    /// ye^−η + η.
    Gamma,
    /// r² within ±δ, and 2δ|r| − δ² beyond.
    Huber {
        /// δ.
        delta: f64,
    },
    /// τr² for a positive r, and (1 − τ)r² for a negative one.
    Expectile {
        /// τ.
        level: f64,
    },
}

/// One term w·ℓ(y, η) of an objective.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) family: Family,
    pub(super) response: f64,
    pub(super) weight: f64,
}

fn exp(t: Extended) -> Extended {
    if round(t) > LARGEST_EXPONENT { extend(LARGEST_EXPONENT) } else { t }.exp()
}

impl Row {
    /// The term at `eta`.
    pub(super) fn value(&self, eta: Extended) -> Extended {
        let y = extend(self.response);
        let loss = match self.family {
            Family::Logistic => {
                let wrong = extend(1.0 - 2.0 * self.response) * eta;
                ln_1p(exp(-eta.abs())) + if round(wrong) > 0.0 { wrong } else { Extended::ZERO }
            }
            Family::Poisson => exp(eta) - y * eta,
            Family::Gamma => y * exp(-eta) + eta,
            Family::Huber { delta } if (y - eta).abs() > extend(delta) => {
                extend(delta) * (extend(2.0) * (y - eta).abs() - extend(delta))
            }
            _ => self.side_weight(eta) * (y - eta) * (y - eta),
        };
        extend(self.weight) * loss
    }

    /// The slope of the term at `eta`, and the curvature that Newton's method should use there.
    pub(super) fn derivatives(&self, eta: Extended) -> [Extended; 2] {
        let (y, two) = (extend(self.response), extend(2.0));
        let derivatives = match self.family {
            Family::Logistic => {
                let (sign, odds) = (extend(1.0 - 2.0 * self.response), exp(-eta.abs()));
                let likelier = (Extended::ONE + odds).recip();
                let error = if round(sign * eta) > 0.0 { likelier } else { odds * likelier };
                [sign * error, odds * likelier * likelier]
            }
            Family::Poisson => {
                let mean = exp(eta);
                [mean - y, mean]
            }
            Family::Gamma => {
                let ratio = y * exp(-eta);
                [Extended::ONE - ratio, ratio]
            }
            Family::Huber { delta } if (y - eta).abs() > extend(delta) => {
                let excess = round(eta - y);
                [2.0 * delta.copysign(excess), LINEAR_CURVATURE_SHARE * 2.0 * delta / excess.abs()]
                    .map(extend)
            }
            _ => [two * self.side_weight(eta) * (eta - y), two * self.side_weight(eta)],
        };
        derivatives.map(|derivative| extend(self.weight) * derivative)
    }

    /// The infimum of the term over η.
    pub(super) fn infimum(&self) -> Extended {
        let y = extend(self.response);
        match self.family {
            Family::Poisson if self.response > 0.0 => extend(self.weight) * (y - y * y.ln()),
            Family::Gamma => extend(self.weight) * (Extended::ONE + y.ln()),
            _ => Extended::ZERO,
        }
    }

    /// The factor of r², where the loss is quadratic.
    fn side_weight(&self, eta: Extended) -> Extended {
        match self.family {
            Family::Expectile { level } if extend(self.response) > eta => extend(level),
            Family::Expectile { level } => extend(1.0 - level),
            _ => Extended::ONE,
        }
    }
}

/// The sum of the terms of `rows`, with a linear predictor for each.
pub(super) fn total(rows: &[Row], eta: &[Extended]) -> Extended {
    crate::extended::sum(rows.iter().zip(eta).map(|(row, &eta)| row.value(eta)))
}
