//! A loss of each row that is written in Python, as a function of whole arrays.

use std::sync::{Arc, Mutex, PoisonError};

use numpy::IntoPyArray;
use pyo3::prelude::*;
use sparse_core::family::{Family, Scale, Target};
use sparse_core::registry::{Input, ObjectiveEntry};
use sparse_core::{Data, Error, Link, Objective, Result};
use sparse_objectives::glm::saturated_sum;
use sparse_objectives::predictor::{Hessian, PredictorLoss, PredictorModel, RidgeSettings};

use crate::callbacks::entries;
use crate::job::{Callee, Job, parse};

/// What reports and model files call it.
pub(crate) const NAME: &str = "python-loss";

/// The `Posed` form of a `Loss` of the Python half.
#[derive(FromPyObject)]
pub(crate) struct Loss<'py> {
    /// From y and η to the values, the slopes and the curvatures, end to end.
    terms: Bound<'py, PyAny>,
    /// From η to the means, if the link is the user's own.
    mean: Option<Bound<'py, PyAny>>,
    /// The target and any standard link, as JSON.
    family: String,
    is_convex: bool,
    is_likelihood: bool,
}

impl Loss<'_> {
    pub(crate) fn family(&self, job: &Arc<Job>) -> PyResult<Family> {
        let (target, link): (Target, Option<Link>) = parse(&self.family)?;
        let family = Family::new(target).scale(if self.is_likelihood {
            Scale::Likelihood
        } else {
            Scale::Deviance
        });
        Ok(match (self.mean.as_ref().map(|mean| Callee::new(mean, job)), link) {
            (Some(mean), _) => family.means(move |eta, _| {
                let (given, length) = (eta.to_vec(), eta.len());
                let means = mean.call(move |mean| {
                    entries("the mean", &mean.call1((given.into_pyarray(mean.py()),))?, length)
                });
                eta.copy_from_slice(&means.unwrap_or_else(|| vec![f64::NAN; length]));
            }),
            (None, Some(link)) => family.link(link),
            (None, None) => family,
        })
    }

    pub(crate) fn entry(&self, job: &Arc<Job>) -> PyResult<ObjectiveEntry> {
        let (function, is_convex) = (Callee::new(&self.terms, job), self.is_convex);
        Ok(ObjectiveEntry::unregistered(
            NAME,
            Input::WeightedRegression,
            self.family(job)?,
            move |data, settings| build(data, settings, function.clone(), is_convex),
        ))
    }
}

fn build<'a>(
    data: &Data<'a>,
    settings: &RidgeSettings,
    function: Callee,
    is_convex: bool,
) -> Result<Box<dyn Objective + 'a>> {
    let (response, weights) = (data.response().to_vec(), data.weights().to_vec());
    let loss = RowSum { function, response, weights, is_convex, latest: Mutex::default() };
    let start = data.offset().map_or_else(|| vec![0.0; data.rows()], <[f64]>::to_vec);
    if let Some(row) =
        loss.terms(&start).iter().position(|terms| !terms.iter().all(|term| term.is_finite()))
    {
        let reason = format!(
            "is {}, for which the loss or a derivative is not finite at η = {}",
            loss.response[row], start[row]
        );
        return Err(Error::entry("b", row, None, reason));
    }
    Ok(Box::new(PredictorModel::new(data, loss, settings.ridge)?))
}

/// The value, the slope and the curvature of each row's loss.
type Terms = Arc<[[f64; 3]]>;

/// Σ wᵢ·ℓ(yᵢ, ηᵢ).
struct RowSum {
    function: Callee,
    response: Vec<f64>,
    weights: Vec<f64>,
    is_convex: bool,
    /// The latest η with its terms. The Hessian is mostly wanted where the gradient has just been found.
    latest: Mutex<(Vec<f64>, Terms)>,
}

impl RowSum {
    /// The terms at `eta`, which are zero in a row of weight zero. After an exception they are NaN.
    fn terms(&self, eta: &[f64]) -> Terms {
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let (known, terms) = &*latest()
            && known == eta
        {
            return Arc::clone(terms);
        }
        let (arguments, rows) = ((self.response.clone(), eta.to_vec()), eta.len());
        let found = self.function.call(move |function| {
            let (y, eta) =
                (arguments.0.into_pyarray(function.py()), arguments.1.into_pyarray(function.py()));
            entries("the loss", &function.call1((y, eta))?, 3 * rows)
        });
        let found = found.unwrap_or_else(|| vec![f64::NAN; 3 * rows]);
        let of_row = |row: usize| {
            [0, 1, 2].map(|k| if self.weights[row] > 0.0 { found[k * rows + row] } else { 0.0 })
        };
        let terms = Terms::from_iter((0..rows).map(of_row));
        *latest() = (eta.to_vec(), Arc::clone(&terms));
        terms
    }
}

impl PredictorLoss for RowSum {
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64 {
        let mut sum = 0.0;
        for ((terms, weight), slope) in self.terms(eta).iter().zip(&self.weights).zip(slopes) {
            sum += weight * terms[0];
            *slope = weight * terms[1];
        }
        sum
    }

    fn hessian(&self, eta: &[f64]) -> Hessian<'_> {
        let curvatures = Vec::from_iter(
            self.terms(eta).iter().zip(&self.weights).map(|(terms, weight)| weight * terms[2]),
        );
        // The diagonal weighs the rows of a least-squares model, and so must not be negative.
        Hessian::new(
            curvatures.iter().map(|curvature| curvature.abs()).collect(),
            move |vector, out| {
                out.iter_mut().zip(vector).zip(&curvatures).for_each(|((out, v), h)| *out = v * h);
            },
        )
    }

    fn row_parts(&self, eta: &[f64]) -> Option<Vec<f64>> {
        Some(
            self.terms(eta)
                .iter()
                .zip(&self.weights)
                .map(|(terms, weight)| weight * terms[0])
                .collect(),
        )
    }

    fn is_convex(&self) -> bool {
        self.is_convex
    }

    fn saturated_value(&self) -> Option<f64> {
        saturated_sum(&self.weights, |eta| self.terms(eta).to_vec())
    }
}
