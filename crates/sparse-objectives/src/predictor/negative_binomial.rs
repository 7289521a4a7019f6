//! Negative binomial regression, with its dispersion.

use std::ops::Range;

use itertools::Itertools;
use sparse_core::family::{Family, Scale, Target};
use sparse_core::registry::Input;
use sparse_core::settings::check;
use sparse_core::{Data, Error, Link, Result, Settings, register_objective, settings};
use sparse_linalg::kernels::{add_scaled, dot, vectorized};

use super::gamma_ratio::{log_coefficient, log_factorial, log_gamma_ratio};
use super::loss::{largest, sum_over_panels};
use super::{Hessian, PredictorLoss, PredictorModel};
use crate::glm::{Logistic, Loss, Poisson};
use crate::tolerance::SHORT_NEWTON_STEP;

settings! {
    /// Settings of the objective `negative-binomial`.
    pub struct NegativeBinomialSettings {
        /// λ in the penalty λ‖x‖², which spares the intercept.
        ridge: f64 = 0.0 => check::non_negative,
        /// α in the variance μ + αμ². Without it, α is estimated with the coefficients, and f is not convex.
        dispersion: Option<f64> = None => check::positive,
    }
}

register_objective! {
    name: "negative-binomial",
    description: "the negative binomial log-likelihood, for counts that vary more than Poisson's",
    settings: NegativeBinomialSettings,
    build: |data, settings: &NegativeBinomialSettings| {
        PredictorModel::new(data, NegativeBinomial::new(data, settings.dispersion)?, settings.ridge)
    },
    input: Input::WeightedRegression,
    family: |_| NegativeBinomial::family(),
}

/// log α stays within this of zero. At the lower end the model is Poisson's to the last digit.
const LARGEST_LOGARITHM: f64 = 100.0;

/// Σ wᵢ·((yᵢ + θ)·log(1 + μᵢ/θ) − yᵢηᵢ − log(Γ(yᵢ + θ)/(Γ(θ)·θ^yᵢ·yᵢ!))), with μ = e^η and θ = 1/α.
///
/// It is the negative log-likelihood, and tends to Poisson's as α goes to 0. Unless α is given, log α is its one
/// unknown. For a count above θ, the term y·log θ moves from the gamma term to the others, so that nothing large cancels.
///
/// - **Source:** Lawless, *Negative binomial and mixed Poisson regression*, Canadian Journal of Statistics 15 (1987).
pub struct NegativeBinomial {
    counts: Vec<f64>,
    weights: Vec<f64>,
    /// Each distinct count with its total weight.
    distinct: Vec<(f64, f64)>,
    dispersion: Option<f64>,
}

impl NegativeBinomial {
    /// What kind of regression it is.
    pub fn family() -> Family {
        Family::new(Target::Numbers)
            .scale(Scale::Likelihood)
            .link(Link::Log)
            .parameters(["dispersion"])
    }

    /// The loss for a response of counts, with α given as `dispersion` or else estimated.
    ///
    /// # Errors
    /// A count is negative, all are zero, or the dispersion is not positive.
    pub fn new(data: &Data<'_>, dispersion: Option<f64>) -> Result<Self> {
        data.require_no_other_sides("objective `negative-binomial`", &[])?;
        NegativeBinomialSettings::default().dispersion(dispersion).validate()?;
        let (counts, weights) = (data.response().to_vec(), data.weights().to_vec());
        crate::glm::check_responses(&Poisson {}, data)?;
        let rows = counts.iter().copied().zip(weights.iter().copied());
        let distinct = rows
            .filter(|&(_, weight)| weight > 0.0)
            .sorted_by(|a, b| a.0.total_cmp(&b.0))
            .coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) })
            .collect();
        if dispersion.is_some_and(|alpha| alpha.ln().abs() > LARGEST_LOGARITHM) {
            return Err(Error::invalid("setting `dispersion`", "must be between 1e-43 and 1e43"));
        }
        Ok(Self { counts, weights, distinct, dispersion })
    }

    /// t = log α, and its derivative with respect to the unknown.
    fn logarithm(&self, eta: &[f64]) -> (f64, f64) {
        let t = self.dispersion.map_or_else(|| eta[self.counts.len()], f64::ln);
        (t.clamp(-LARGEST_LOGARITHM, LARGEST_LOGARITHM), f64::from(t.abs() < LARGEST_LOGARITHM))
    }

    /// For each row log(1 + αμ), and its first two derivatives with respect to η.
    fn logistic_terms(&self, eta: &[f64], t: f64) -> [Vec<f64>; 3] {
        let [mut values, mut firsts, mut seconds] = [(); 3].map(|()| vec![0.0; self.counts.len()]);
        vectorized(
            #[inline(always)]
            || {
                for (((value, first), second), eta) in
                    values.iter_mut().zip(&mut firsts).zip(&mut seconds).zip(eta)
                {
                    [*value, *first, *second] = Logistic {}.evaluate(0.0, eta + t);
                }
            },
        );
        [values, firsts, seconds]
    }

    /// The weighted sum of the gamma terms, and its two derivatives with respect to log θ.
    fn gamma_terms(&self, theta: f64) -> [f64; 3] {
        let mut sums = [0.0; 3];
        for &(count, weight) in &self.distinct {
            let mut terms = log_gamma_ratio(count, theta);
            terms[0] = if count > theta {
                log_coefficient(count, theta)
            } else {
                terms[0] - log_factorial(count)
            };
            add_scaled(&mut sums, weight, &terms);
        }
        sums
    }
}

impl PredictorLoss for NegativeBinomial {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let (t, is_free) = self.logarithm(eta);
        let (theta, rows) = ((-t).exp(), self.counts.len());
        let of_panel = |own: Range<usize>, slopes: &mut [f64]| {
            let [mut losses, mut along_t] = [(); 2].map(|()| self.counts[own.clone()].to_vec());
            let (eta, weights) = (&eta[own.clone()], &self.weights[own]);
            vectorized(
                #[inline(always)]
                || {
                    let outputs = losses.iter_mut().zip(&mut along_t).zip(slopes);
                    for ((((loss, along_t), slope), eta), weight) in outputs.zip(eta).zip(weights) {
                        // The logarithm is max(u, 0) plus a part that is the same for −u, where u = log αμ.
                        let (y, u) = (*loss, eta + t);
                        let [even, small, _] = Logistic {}.evaluate(0.0, -u.abs());
                        let (logarithm, share) =
                            (u.max(0.0) + even, if u > 0.0 { 1.0 - small } else { small });
                        *slope = weight * ((y + theta) * share - y);
                        *along_t = (y + theta) * share - theta * logarithm;
                        *loss = if y > theta {
                            theta * logarithm + y * ((-u).max(0.0) + even)
                        } else {
                            (y + theta) * logarithm - y * eta
                        };
                    }
                },
            );
            vec![dot(&losses, weights), dot(&along_t, weights)]
        };
        let sums = sum_over_panels(&mut slopes[..rows], of_panel);
        let [gamma, of_gamma, _] = self.gamma_terms(theta);
        slopes[rows..].fill(is_free * (of_gamma + sums[1]));
        sums[0] - gamma
    }

    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let (rows, (t, is_free)) = (self.counts.len(), self.logarithm(eta));
        let (theta, [logs, mut mixed, mut diagonal]) = ((-t).exp(), self.logistic_terms(eta, t));
        let mut corner = -self.gamma_terms(theta)[2];
        for (row, (y, weight)) in self.counts.iter().zip(&self.weights).enumerate() {
            let share = mixed[row];
            diagonal[row] *= weight * (y + theta);
            mixed[row] = is_free * (diagonal[row] - weight * theta * share);
            corner += diagonal[row] + weight * theta * (logs[row] - 2.0 * share);
        }
        if self.dispersion.is_some() {
            return Hessian::of_diagonal(diagonal);
        }
        diagonal.push(is_free * corner);
        Hessian::new(diagonal.clone(), move |vector, out| {
            out.iter_mut().zip(vector).zip(&diagonal).for_each(|((out, v), h)| *out = v * h);
            add_scaled(out, vector[rows], &mixed);
            out[rows] += dot(&mixed, vector);
        })
    }

    fn parameters(&self) -> usize {
        usize::from(self.dispersion.is_none())
    }

    fn parameter_values(&self, unknowns: &[f64]) -> Vec<f64> {
        vec![self.dispersion.unwrap_or_else(|| unknowns[0].max(-LARGEST_LOGARITHM).exp())]
    }

    fn is_convex(&self) -> bool {
        self.dispersion.is_some()
    }

    fn is_short_step(&self, _: &[f64], step: &[f64]) -> bool {
        largest(step) <= SHORT_NEWTON_STEP
    }

    /// The distribution is a mixture of Poisson's, so no count is likelier than under the best of those.
    fn lower_bound(&self) -> Option<f64> {
        let least = |y: f64| Some(Poisson {}.infimum(y)? + log_factorial(y));
        self.distinct.iter().map(|&(y, weight)| Some(weight * least(y)?)).sum()
    }

    fn link(&self) -> Link {
        Link::Log
    }

    fn row_parts(&self, eta: &[f64]) -> Option<Vec<f64>> {
        let t = self.logarithm(eta).0;
        let (theta, [logarithms, ..]) = ((-t).exp(), self.logistic_terms(eta, t));
        let loss = |row: usize, y: f64| {
            (y + theta) * logarithms[row] - y * eta[row] - log_gamma_ratio(y, theta)[0]
        };
        Some(
            self.counts
                .iter()
                .enumerate()
                .map(|(row, &y)| self.weights[row] * loss(row, y))
                .collect(),
        )
    }

    fn has_independent_rows(&self) -> bool {
        true
    }

    fn is_likelihood(&self) -> bool {
        true
    }
}
