//! The rating by which the automatic cross-validation chooses a size and a ridge.
//!
//! The lowest of several hundred noisy scores is mostly a lucky one, and the luckiest belong to unstable
//! models: those with many columns and little shrinkage. So the merit of size s at step k of the grid is
//!
//! m·ln(score − least possible score) + ln(1 + s) + (s/50)² − 5k.
//!
//! The first term is on the scale of a deviance, so the other terms fade as the rows m grow.

use sparse_core::family::{Scale, Target};

use super::criteria::outnumber_columns;
use super::curve::Curve;
use super::selected::Reason;
use super::validation::loss_floor;
use crate::problem::{Problem, Sample};

/// The handicap for each unit of ln(1 + s).
const SIZE_HANDICAP: f64 = 1.0;
/// The size from which a second handicap takes over, which grows with the square. Under a strong ridge the
/// score can creep down for hundreds of columns, which takes long and gives a model that is hardly sparse.
const LARGE_SIZE: f64 = 50.0;
/// The credit for each step up the grid. Values from 3 to 7 do about equally well on real tables.
const RIDGE_CREDIT: f64 = 5.0;
/// The further handicap for each column where the folds only stand in for a criterion on tall data. The aim
/// there is the true columns, and a plain cross-validation admits a useless one about as often as AIC does.
const COLUMN_HANDICAP: f64 = 4.0;
/// The weak ridges score alike, so a worse merit ends the climb only from this step of the grid on.
const FIRST_TELLING_STEP: usize = 4;

/// How a score is brought to the scale of a deviance.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    /// In units of what a useless column gains on average. Outliers add a large constant to a robust loss, and Cox's is
    /// mostly the logarithm of the size of a risk set. Either would flatten a logarithm.
    InUnitsOf(f64),
    /// By the logarithm of its distance from this least possible score.
    Above(f64),
    /// Not at all, since nothing is known of its scale. No handicap could be weighed against it.
    AsItIs,
}

/// The formula at the top of this file. Lower is better.
pub(super) struct Merit {
    rows: f64,
    measure: Measure,
    /// The rounding error in a score.
    rounding: f64,
    per_column: f64,
}

impl Merit {
    pub(super) fn new(sample: &Sample<'_, '_>, problem: &Problem<'_>, reason: Reason) -> Self {
        // However many observations a row stands for, they are held out together.
        let rows = sample.census.effective_rows.min(sample.census.rows as f64);
        let rounding = problem.objective.resolution().at(0.0) / sample.data.total_weight();
        let is_for_prediction = matches!(reason, Reason::Requested | Reason::WeakEffects);
        let seeks_true_columns = !is_for_prediction && outnumber_columns(rows, problem);
        let floor = loss_floor(problem).filter(|_| problem.family.target != Target::Times);
        let measure = match (sample.chance_gain, floor) {
            (Some(gain), _) => Measure::InUnitsOf(gain),
            (None, Some(floor)) => Measure::Above(floor),
            (None, None) if problem.family.scale == Scale::Likelihood => Measure::InUnitsOf(0.5),
            (None, None) => Measure::AsItIs,
        };
        Self {
            rows: rows * sample.data.responses().count() as f64,
            measure,
            rounding: rounding.max(f64::MIN_POSITIVE),
            per_column: if seeks_true_columns { COLUMN_HANDICAP } else { 0.0 },
        }
    }

    pub(super) fn has_handicaps(&self) -> bool {
        self.measure != Measure::AsItIs
    }

    /// The merit of a size, without the credit for its ridge.
    pub(super) fn of(&self, size: usize, score: f64) -> f64 {
        let misfit = match self.measure {
            Measure::InUnitsOf(gain) => score / gain,
            Measure::Above(floor) => (score - floor).max(self.rounding).ln(),
            Measure::AsItIs => return score,
        };
        self.rows * misfit
            + SIZE_HANDICAP * (size as f64).ln_1p()
            + (size as f64 / LARGE_SIZE).powi(2)
            + self.per_column * size as f64
    }

    /// The best merit of each of `curves`, whose ridges ascend.
    pub(super) fn of_curves(&self, curves: &[Curve]) -> Vec<f64> {
        let credit = if self.has_handicaps() { RIDGE_CREDIT } else { 0.0 };
        curves
            .iter()
            .enumerate()
            .map(|(step, curve)| curve.best().1 - credit * step as f64)
            .collect()
    }

    /// Whether the last ridge is strong, and did worse than the one before.
    pub(super) fn has_passed_the_best(&self, curves: &[Curve]) -> bool {
        let merits = self.of_curves(curves);
        merits.len() > FIRST_TELLING_STEP && merits[merits.len() - 1] > merits[merits.len() - 2]
    }
}
