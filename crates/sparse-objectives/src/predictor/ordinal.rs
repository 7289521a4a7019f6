//! Ordinal regression with proportional odds.
//!
//! A row of level k has the probability σ(θₖ − η) − σ(θₖ₋₁ − η). That is a product of three factors, so its loss is
//!
//! log(1 + e^(η − θₖ)) + log(1 + e^(θₖ₋₁ − η)) + φ(θₖ − θₖ₋₁),   with φ(d) = −log(1 − e^−d).
//!
//! The lowest and the highest level have only one of the first two terms. Each term is convex, and φ keeps the
//! thresholds in order.

use std::ops::Range;

use sparse_core::family::{Family, Scale, Target};
use sparse_core::registry::Input;
use sparse_core::{Data, Link, Result, register_objective};
use sparse_linalg::kernels::{dot, vectorized};

use super::classes::class_weights;
use super::loss::{largest, sum_over_panels};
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
    levels: Vec<usize>,
    weights: Vec<f64>,
    /// The total weight of each level.
    totals: Vec<f64>,
}

/// The thresholds below and above each level, of which `ends` stand in for those that the outermost levels lack.
fn around_levels(thresholds: &[f64], [lowest, highest]: [f64; 2]) -> Vec<[f64; 2]> {
    [&[lowest], thresholds, &[highest]].concat().windows(2).map(|pair| [pair[0], pair[1]]).collect()
}

/// For each threshold, the sum of what the levels on either side of it have as their `terms` below and above.
fn by_thresholds(terms: &[[f64; 2]]) -> impl Iterator<Item = f64> {
    terms.windows(2).map(|pair| pair[0][1] + pair[1][0])
}

/// A threshold so far out that its term vanishes.
const FAR: f64 = 1e300;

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
        Ok(Self {
            totals: class_weights(data)?,
            levels: data.response().iter().map(|&y| y as usize).collect(),
            weights: data.weights().to_vec(),
        })
    }

    fn rows(&self) -> usize {
        self.levels.len()
    }

    /// The sum of the logistic terms of these `rows`. With it comes the weighted derivative of this `ORDER` for the term below
    /// each row's level, and for that above.
    fn logistic_terms<const ORDER: usize>(
        &self,
        rows: Range<usize>,
        eta: &[f64],
        thresholds: &[f64],
    ) -> (f64, [Vec<f64>; 2]) {
        let (around, weights) =
            (around_levels(thresholds, [-FAR, FAR]), &self.weights[rows.clone()]);
        let rows = || self.levels[rows.clone()].iter().zip(&eta[rows.clone()]);
        let mut sides = [
            Vec::from_iter(rows().map(|(&level, eta)| around[level][0] - eta)),
            Vec::from_iter(rows().map(|(&level, eta)| eta - around[level][1])),
        ];
        let mut values = vec![0.0; weights.len()];
        vectorized(
            #[inline(always)]
            || {
                for side in &mut sides {
                    for ((entry, value), weight) in side.iter_mut().zip(&mut values).zip(weights) {
                        let parts = Logistic {}.evaluate(0.0, *entry);
                        (*value, *entry) = (*value + parts[0], weight * parts[ORDER]);
                    }
                }
            },
        );
        (dot(&values, weights), sides)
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
        let thresholds = self.parameter_values(&eta[self.rows()..]);
        let (of_rows, of_thresholds) = slopes.split_at_mut(self.rows());
        let of_panel = |rows: Range<usize>, slopes: &mut [f64]| {
            let (loss, [below, above]) = self.logistic_terms::<1>(rows.clone(), eta, &thresholds);
            let mut sums = vec![[0.0; 2]; self.totals.len()];
            for (((slope, &level), below), above) in
                slopes.iter_mut().zip(&self.levels[rows]).zip(below).zip(above)
            {
                *slope = above - below;
                sums[level] = [sums[level][0] + below, sums[level][1] - above];
            }
            [loss].into_iter().chain(by_thresholds(&sums)).collect()
        };
        let sums = sum_over_panels(of_rows, of_panel);
        let mut loss = sums[0];
        of_thresholds.copy_from_slice(&sums[1..]);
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
        let (_, [below, above]) = self.logistic_terms::<2>(0..rows, eta, &thresholds);
        let gaps = Vec::from_iter(self.middle_levels().map(|k| self.gap_term(k, &thresholds)[2]));
        let mut diagonal = Vec::from_iter(below.iter().zip(&above).map(|(a, b)| a + b));
        diagonal.resize(eta.len(), 0.0);
        Hessian::new(diagonal, move |vector, out| {
            let ((of_rows, of_thresholds), moves) = (out.split_at_mut(rows), &vector[rows..]);
            let (around, mut sums) =
                (around_levels(moves, [0.0; 2]), vec![[0.0; 2]; self.totals.len()]);
            let curvatures = below.iter().zip(&above);
            for (((out, v), &level), (below, above)) in
                of_rows.iter_mut().zip(vector).zip(&self.levels).zip(curvatures)
            {
                let changes = [below * (v - around[level][0]), above * (v - around[level][1])];
                *out = changes[0] + changes[1];
                sums[level] = [sums[level][0] - changes[0], sums[level][1] - changes[1]];
            }
            of_thresholds.iter_mut().zip(by_thresholds(&sums)).for_each(|(out, sum)| *out = sum);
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

    fn row_parts(&self, eta: &[f64]) -> Option<Vec<f64>> {
        let (eta, thresholds) =
            (eta[..self.rows()].to_vec(), self.parameter_values(&eta[self.rows()..]));
        let logarithms = Self::family().log_probabilities(&[eta], &thresholds);
        let rows = logarithms.chunks(self.totals.len()).zip(&self.levels).zip(&self.weights);
        Some(rows.map(|((own, &level), weight)| -weight * own[level]).collect())
    }

    fn has_independent_rows(&self) -> bool {
        true
    }

    fn is_likelihood(&self) -> bool {
        true
    }
}
