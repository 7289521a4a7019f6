//! Multinomial logistic regression.

use sparse_core::family::{Family, Scale, Target};
use sparse_core::registry::Input;
use sparse_core::{Data, Error, Link, Result, register_objective};
use sparse_linalg::kernels::{dot, vectorized};

use super::classes::class_weights;
use super::loss::largest;
use super::{Hessian, Invariance, PredictorLoss, PredictorModel, RidgeSettings};
use crate::glm::elementary::{exp, ln};
use crate::tolerance::SHORT_NEWTON_STEP;

register_objective! {
    name: "multinomial",
    description: "Σ log Σₖ e^ηₖ − η_y, for several classes with one support",
    settings: RidgeSettings,
    build: |data, settings: &RidgeSettings| {
        PredictorModel::new(data, Multinomial::new(data)?, settings.ridge)
    },
    input: Input::WeightedRegression,
    family: |_| Multinomial::family(),
}

/// Σ wᵢ·(log Σₖ e^ηᵢₖ − ηᵢ,yᵢ), with an output for each class.
///
/// - **Source:** Hastie, Tibshirani and Friedman, *The Elements of Statistical Learning*, 2nd edition, section 4.4,
///   in the symmetric form of section 18.3.2, where a ridge treats all classes alike.
pub struct Multinomial {
    classes: Vec<usize>,
    weights: Vec<f64>,
    count: usize,
}

impl Multinomial {
    /// What kind of regression it is.
    pub fn family() -> Family {
        Family::new(Target::Classes).scale(Scale::Likelihood)
    }

    /// The loss for a response that numbers the classes from 0.
    ///
    /// # Errors
    /// It does not, a class has no weight, or there is an offset.
    pub fn new(data: &Data<'_>) -> Result<Self> {
        const NAME: &str = "objective `multinomial`";
        data.require_no_other_sides(NAME, &[])?;
        if data.offset().is_some() {
            return Err(Error::unsupported(NAME, "takes no offset, which would cancel"));
        }
        Ok(Self {
            count: class_weights(data)?.len(),
            classes: data.response().iter().map(|&y| y as usize).collect(),
            weights: data.weights().to_vec(),
        })
    }

    /// Overwrites `probabilities`. Returns each row's largest η, and the sum of its exponentials relative to that.
    fn softmax(&self, eta: &[f64], probabilities: &mut [f64]) -> (Vec<f64>, Vec<f64>) {
        let rows = self.weights.len();
        let (mut peaks, mut sums) = (eta[..rows].to_vec(), vec![0.0; rows]);
        vectorized(
            #[inline(always)]
            || {
                for class in eta.chunks_exact(rows) {
                    peaks.iter_mut().zip(class).for_each(|(peak, eta)| *peak = peak.max(*eta));
                }
                for (out, class) in probabilities.chunks_exact_mut(rows).zip(eta.chunks_exact(rows))
                {
                    for (((p, eta), peak), sum) in
                        out.iter_mut().zip(class).zip(&peaks).zip(&mut sums)
                    {
                        *p = exp(eta - peak);
                        *sum += *p;
                    }
                }
                for class in probabilities.chunks_exact_mut(rows) {
                    class.iter_mut().zip(&sums).for_each(|(p, sum)| *p /= sum);
                }
            },
        );
        (peaks, sums)
    }
}

impl PredictorLoss for Multinomial {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let (rows, (mut losses, sums)) = (self.weights.len(), self.softmax(eta, slopes));
        for (row, &class) in self.classes.iter().enumerate() {
            losses[row] -= eta[class * rows + row];
            slopes[class * rows + row] -= 1.0;
        }
        vectorized(
            #[inline(always)]
            || {
                losses.iter_mut().zip(&sums).for_each(|(loss, &sum)| *loss += ln(sum));
                for class in slopes.chunks_exact_mut(rows) {
                    class
                        .iter_mut()
                        .zip(&self.weights)
                        .for_each(|(slope, weight)| *slope *= weight);
                }
            },
        );
        dot(&losses, &self.weights)
    }

    /// A row with the probabilities p has the block w·(diag p − ppᵀ).
    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let (rows, mut p) = (self.weights.len(), vec![0.0; eta.len()]);
        self.softmax(eta, &mut p);
        let mut weighted = p.clone();
        for class in weighted.chunks_exact_mut(rows) {
            class.iter_mut().zip(&self.weights).for_each(|(p, weight)| *p *= weight);
        }
        let diagonal = weighted.iter().zip(&p).map(|(wp, p)| wp * (1.0 - p)).collect();
        Hessian::new(diagonal, move |vector, out| {
            let mut means = vec![0.0; rows];
            vectorized(
                #[inline(always)]
                || {
                    for (p, v) in p.chunks_exact(rows).zip(vector.chunks_exact(rows)) {
                        means.iter_mut().zip(p).zip(v).for_each(|((mean, p), v)| *mean += p * v);
                    }
                    let inputs = weighted.chunks_exact(rows).zip(vector.chunks_exact(rows));
                    for (out, (wp, v)) in out.chunks_exact_mut(rows).zip(inputs) {
                        for (((out, wp), v), mean) in out.iter_mut().zip(wp).zip(v).zip(&means) {
                            *out = wp * (v - mean);
                        }
                    }
                },
            );
        })
    }

    fn outputs(&self) -> usize {
        self.count
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn invariance(&self) -> Invariance {
        Invariance::AcrossOutputs
    }

    fn is_short_step(&self, _: &[f64], step: &[f64]) -> bool {
        2.0 * largest(step) <= SHORT_NEWTON_STEP
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn link(&self) -> Link {
        Link::Softmax
    }

    fn row_parts(&self, eta: &[f64]) -> Option<Vec<f64>> {
        let (rows, (peaks, sums)) =
            (self.weights.len(), self.softmax(eta, &mut vec![0.0; eta.len()]));
        let loss = |row: usize| peaks[row] - eta[self.classes[row] * rows + row] + sums[row].ln();
        Some((0..rows).map(|row| self.weights[row] * loss(row)).collect())
    }

    fn has_independent_rows(&self) -> bool {
        true
    }

    fn is_likelihood(&self) -> bool {
        true
    }
}
