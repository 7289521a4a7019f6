//! Ordinal regression with proportional odds.
//!
//! A row of level k has the probability σ(θₖ − η) − σ(θₖ₋₁ − η). That is a product of three factors, so its loss is
//!
//! log(1 + e^(η − θₖ)) + log(1 + e^(θₖ₋₁ − η)) + φ(θₖ − θₖ₋₁),   with φ(d) = −log(1 − e^−d).
//!
//! The lowest and the highest level have only one of the first two terms. Each term is convex, and φ keeps the
//! thresholds in order.

use sparse_core::family::{Family, Scale, Target};
use sparse_core::registry::Input;
use sparse_core::{Data, Link, Result, register_objective};
use sparse_linalg::kernels::{dot, vectorized};

use super::classes::class_weights;
use super::loss::largest;
use super::{Hessian, Invariance, PredictorLoss, PredictorModel, RidgeSettings};
use crate::glm::{Logistic, Loss};
use crate::tolerance::SHORT_NEWTON_STEP;

register_objective! {
    name: "ordinal",
    description: "−Σ log(σ(θ_y − η) − σ(θ_y₋₁ − η)), for ordered levels",
    settings: RidgeSettings,
    build: |data, settings: &RidgeSettings| {
        PredictorModel::new(data, Ordinal::new(data)?, settings.ridge)
    },
    input: Input::WeightedRegression,
    family: |_| Ordinal::family(),
}

/// The negative log-likelihood of P(y ≤ k) = σ(θₖ − η), whose parameters are the thresholds θ.
///
/// The unknowns are the thresholds less those of equally likely levels, so that zero is a valid point.
///
/// - **Source:** McCullagh, *Regression models for ordinal data*, Journal of the Royal Statistical Society B 42 (1980).
pub struct Ordinal {
    /// The terms of the thresholds above and below each row's level.
    sides: [Side; 2],
    /// The total weight of each level.
    totals: Vec<f64>,
}

/// One logistic term of each row, whose argument is `sign`·(η − θ).
struct Side {
    sign: f64,
    thresholds: Vec<usize>,
    /// It is zero for a row that has no threshold on this side.
    weights: Vec<f64>,
}

impl Side {
    /// The sum of the terms, and each row's first and second derivative with respect to its η.
    fn evaluate(&self, eta: &[f64], thresholds: &[f64]) -> (f64, Vec<f64>, Vec<f64>) {
        let arguments =
            eta.iter().zip(&self.thresholds).map(|(eta, &k)| self.sign * (eta - thresholds[k]));
        let mut values = Vec::from_iter(arguments);
        let (mut slopes, mut curvatures) = (self.weights.clone(), self.weights.clone());
        vectorized(
            #[inline(always)]
            || {
                for ((value, slope), curvature) in
                    values.iter_mut().zip(&mut slopes).zip(&mut curvatures)
                {
                    let parts = Logistic {}.evaluate(0.0, *value);
                    (*value, *slope, *curvature) =
                        (parts[0], *slope * self.sign * parts[1], *curvature * parts[2]);
                }
            },
        );
        (dot(&values, &self.weights), slopes, curvatures)
    }
}

impl Ordinal {
    /// What kind of regression it is.
    pub fn family() -> Family {
        Family::new(Target::OrderedLevels).scale(Scale::Likelihood)
    }

    /// The loss for a response that numbers the levels from 0, in their order.
    ///
    /// # Errors
    /// It does not, or a level has no weight.
    pub fn new(data: &Data<'_>) -> Result<Self> {
        data.require_no_other_sides("objective `ordinal`", &[])?;
        let totals = class_weights(data)?;
        let side = |sign: f64, threshold: &dyn Fn(usize) -> Option<usize>| {
            let rows = data.response().iter().zip(data.weights());
            let term = |(&y, &weight)| threshold(y as usize).map_or((0, 0.0), |k| (k, weight));
            let (thresholds, weights) = rows.map(term).unzip();
            Side { sign, thresholds, weights }
        };
        let above = side(1.0, &|level| Some(level).filter(|k| k + 1 < totals.len()));
        Ok(Self { sides: [above, side(-1.0, &|level| level.checked_sub(1))], totals })
    }

    fn rows(&self) -> usize {
        self.sides[0].weights.len()
    }

    /// Half of the least gap that the two thresholds around `level` can have at a minimum. Widening the gap raises
    /// the logistic terms at a rate below the total weight, so at a minimum its own term cannot fall any faster.
    fn least_gap(&self, level: usize) -> f64 {
        0.5 * (self.totals[level] / self.totals.iter().sum::<f64>()).ln_1p()
    }

    /// The weighted φ of a middle `level` and its two derivatives. Below the [least gap](Self::least_gap) a parabola
    /// takes over, so that f is finite and convex even where the thresholds are out of order.
    fn gap_term(&self, level: usize, thresholds: &[f64]) -> [f64; 3] {
        let gap = thresholds[level] - thresholds[level - 1];
        let (at, shortfall) =
            (gap.max(self.least_gap(level)), (gap - self.least_gap(level)).min(0.0));
        let slope = -1.0 / at.exp_m1();
        let (value, curvature) = (-(-(-at).exp_m1()).ln(), slope * (slope - 1.0));
        [
            value + shortfall * (slope + 0.5 * shortfall * curvature),
            slope + shortfall * curvature,
            curvature,
        ]
        .map(|part| self.totals[level] * part)
    }

    fn middle_levels(&self) -> std::ops::Range<usize> {
        1..self.totals.len() - 1
    }
}

impl PredictorLoss for Ordinal {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let (thresholds, mut loss) = (self.parameter_values(&eta[self.rows()..]), 0.0);
        slopes.fill(0.0);
        let (of_rows, of_thresholds) = slopes.split_at_mut(self.rows());
        for side in &self.sides {
            let (sum, own, _) = side.evaluate(eta, &thresholds);
            loss += sum;
            for ((total, slope), &k) in of_rows.iter_mut().zip(own).zip(&side.thresholds) {
                *total += slope;
                of_thresholds[k] -= slope;
            }
        }
        for level in self.middle_levels() {
            let [value, slope, _] = self.gap_term(level, &thresholds);
            loss += value;
            of_thresholds[level] += slope;
            of_thresholds[level - 1] -= slope;
        }
        loss
    }

    /// Every term is a function of the difference of two entries of η.
    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let (rows, thresholds) = (self.rows(), self.parameter_values(&eta[self.rows()..]));
        let curvatures = self.sides.each_ref().map(|side| side.evaluate(eta, &thresholds).2);
        let gaps = Vec::from_iter(self.middle_levels().map(|k| self.gap_term(k, &thresholds)[2]));
        let mut diagonal =
            Vec::from_iter(curvatures[0].iter().zip(&curvatures[1]).map(|(a, b)| a + b));
        diagonal.resize(eta.len(), 0.0);
        Hessian::new(diagonal, move |vector, out| {
            out.fill(0.0);
            let ((of_rows, of_thresholds), moves) = (out.split_at_mut(rows), &vector[rows..]);
            for (side, curvatures) in self.sides.iter().zip(&curvatures) {
                for (((out, v), h), &k) in
                    of_rows.iter_mut().zip(vector).zip(curvatures).zip(&side.thresholds)
                {
                    let change = h * (v - moves[k]);
                    *out += change;
                    of_thresholds[k] -= change;
                }
            }
            for (level, curvature) in self.middle_levels().zip(&gaps) {
                let change = curvature * (moves[level] - moves[level - 1]);
                of_thresholds[level] += change;
                of_thresholds[level - 1] -= change;
            }
        })
    }

    fn parameters(&self) -> usize {
        self.totals.len() - 1
    }

    fn parameter_values(&self, unknowns: &[f64]) -> Vec<f64> {
        let origin = |k: usize| ((k + 1) as f64 / (unknowns.len() - k) as f64).ln();
        unknowns.iter().enumerate().map(|(k, unknown)| unknown + origin(k)).collect()
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn invariance(&self) -> Invariance {
        Invariance::AcrossRows
    }

    /// φ has |φ‴| ≤ (1 + 2/d)·φ″, so a gap d must also change little for its size.
    fn is_short_step(&self, eta: &[f64], step: &[f64]) -> bool {
        let (thresholds, moves) =
            (self.parameter_values(&eta[self.rows()..]), &step[self.rows()..]);
        let is_steady = |level: usize| {
            let gap = thresholds[level] - thresholds[level - 1];
            let change = (moves[level] - moves[level - 1]).abs();
            gap > self.least_gap(level) && 2.0 * change * (1.0 + 2.0 / gap) <= SHORT_NEWTON_STEP
        };
        2.0 * largest(step) <= SHORT_NEWTON_STEP && self.middle_levels().all(is_steady)
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn link(&self) -> Link {
        Link::CumulativeLogit
    }

    fn is_likelihood(&self) -> bool {
        true
    }
}
