//! From a standard error to an interval and a p-value.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// Beyond so many degrees of freedom, the quantiles of t and of the normal distribution agree to five digits.
const MOST_FREEDOM: f64 = 1e6;

/// Student's t with some degrees of freedom, or without them the normal distribution.
#[derive(Clone, Copy)]
pub(super) struct Spread(pub(super) Option<f64>);

impl Spread {
    fn student(self) -> Option<StudentsT> {
        StudentsT::new(0.0, 1.0, self.0.filter(|&freedom| freedom < MOST_FREEDOM)?).ok()
    }

    /// The number of standard errors on either side of an interval of this `confidence`.
    pub(super) fn reach(self, confidence: f64) -> f64 {
        let share = 0.5 + confidence / 2.0;
        self.student()
            .map_or_else(|| Normal::standard().inverse_cdf(share), |t| t.inverse_cdf(share))
    }

    /// The chance of an estimate that is at least so many standard `errors` from the truth.
    pub(super) fn p_value(self, errors: f64) -> f64 {
        let below = -errors.abs();
        2.0 * self.student().map_or_else(|| Normal::standard().cdf(below), |t| t.cdf(below))
    }
}
