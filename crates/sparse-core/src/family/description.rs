//! The description of a regression.

use std::sync::Arc;

use super::link::{log_logistic, log_logistic_between, log_softmax};
use super::{Estimate, Link, Pilot, Side, Target};
use crate::{Data, Result};

/// How values of f are compared when a size is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// f is a negative log-likelihood with no unknown scale, so its differences count as they are.
    Likelihood,
    /// f has units, or an unknown dispersion. Only ratios of its distance from the
    /// [saturated value](crate::Objective::saturated_value) count. Without that value, the lowest held-out loss wins.
    Deviance,
    /// The same, and f is exactly Σ w(y − η)² plus the ridge. A tall table is then reduced to its moments, and the
    /// report gives R².
    LeastSquares,
}

/// Overwrites linear predictors with their means, given the fitted parameters.
type Means = dyn Fn(&mut [f64], &[f64]) + Send + Sync;
type Variance = dyn Fn(f64) -> f64 + Send + Sync;
/// Finds the value of a setting from the data.
pub type Estimator = dyn Fn(&dyn Pilot) -> Result<Estimate> + Send + Sync;

/// All that a fit, its report and its model file need to know of a regression besides f.
///
/// ```
/// use sparse_core::family::{Family, Scale, Target};
///
/// let cloglog = Family::new(Target::TwoClasses)
///     .scale(Scale::Likelihood)
///     .mean(|eta, _| -(-eta.exp()).exp_m1());
/// assert!((cloglog.predict(&[vec![0.0]], &[])[0] - 0.632).abs() < 1e-3);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Family {
    /// The kind of target.
    pub target: Target,
    /// The columns that it reads besides the target.
    pub sides: Vec<Side>,
    /// How values of f are compared.
    pub scale: Scale,
    /// How a linear predictor turns into a prediction.
    pub link: Link,
    /// The name of each of the objective's [parameters](crate::Objective::parameters).
    pub parameters: Vec<&'static str>,
    /// Each setting that follows from the data unless it is given, with its estimator.
    pub estimates: Vec<(&'static str, Arc<Estimator>)>,
    means: Option<Arc<Means>>,
    variance: Option<Arc<Variance>>,
}

impl Family {
    /// The family of a `target` with its usual link, on the scale of a deviance. Shares take trials, and times take
    /// events.
    pub fn new(target: Target) -> Self {
        let (link, side) = match target {
            Target::Numbers => (Link::Identity, None),
            Target::TwoClasses => (Link::Logit, None),
            Target::Shares => (Link::Logit, Some(Side::numbers(Data::TRIALS))),
            Target::Classes => (Link::Softmax, None),
            Target::OrderedLevels => (Link::CumulativeLogit, None),
            Target::Times => (Link::LogHazard, Some(Side::flags(Data::EVENT).required())),
        };
        Self {
            target,
            sides: Vec::from_iter(side),
            scale: Scale::Deviance,
            link,
            parameters: Vec::new(),
            estimates: Vec::new(),
            means: None,
            variance: None,
        }
    }

    /// The family of an objective that states no more than its `link`, and whether it is a likelihood.
    pub fn implied_by(link: Link, is_likelihood: bool) -> Self {
        let target = match link {
            Link::Identity | Link::Log | Link::Custom => Target::Numbers,
            Link::Logit => Target::Shares,
            Link::Softmax => Target::Classes,
            Link::CumulativeLogit => Target::OrderedLevels,
            Link::LogHazard => Target::Times,
        };
        let scale = if is_likelihood { Scale::Likelihood } else { Scale::Deviance };
        Self::new(target).link(link).scale(scale)
    }

    /// Adds a side column, in place of any other with its role.
    ///
    /// A family of two classes may list [`Data::TRIALS`], if its loss takes shares too. The fit then turns the trials
    /// into weights.
    pub fn side(mut self, side: Side) -> Self {
        self.sides.retain(|other| other.role != side.role);
        self.sides.push(side);
        self
    }

    /// How values of f are compared.
    pub fn scale(self, scale: Scale) -> Self {
        Self { scale, ..self }
    }

    /// One of the standard links. A model with such a link predicts even where its objective is not linked.
    pub fn link(self, link: Link) -> Self {
        Self { link, means: None, ..self }
    }

    /// A link of its own, as the mean at a linear predictor η and the fitted [parameters](Self::parameters).
    pub fn mean(self, mean: impl Fn(f64, &[f64]) -> f64 + Send + Sync + 'static) -> Self {
        self.means(move |eta, parameters| {
            eta.iter_mut().for_each(|eta| *eta = mean(*eta, parameters));
        })
    }

    /// The same as a function that overwrites many η at once, for where a call is costly.
    pub fn means(self, means: impl Fn(&mut [f64], &[f64]) + Send + Sync + 'static) -> Self {
        Self { link: Link::Custom, means: Some(Arc::new(means)), ..self }
    }

    /// The variance of the target at a mean μ, up to the dispersion. The slope of a row's loss must then be
    /// (μ − y)·μ′ over it, as that of an exponential family is.
    ///
    /// A likelihood is then tested for overdispersion. For a deviance, the automatic choice estimates the dispersion.
    pub fn variance(self, variance: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { variance: Some(Arc::new(variance)), ..self }
    }

    /// Names the objective's [parameters](crate::Objective::parameters), for the report and the model file.
    pub fn parameters(self, names: impl IntoIterator<Item = &'static str>) -> Self {
        Self { parameters: names.into_iter().collect(), ..self }
    }

    /// Lets a `setting` follow from the data unless the user gives it. The `estimator` runs once for each fit, on all
    /// rows, so that the values along a path can be compared.
    pub fn estimate(
        mut self,
        setting: &'static str,
        estimator: impl Fn(&dyn Pilot) -> Result<Estimate> + Send + Sync + 'static,
    ) -> Self {
        self.estimates.push((setting, Arc::new(estimator)));
        self
    }

    /// The side column with this `role`, if the family reads one.
    pub fn find_side(&self, role: &str) -> Option<&Side> {
        self.sides.iter().find(|side| side.role == role)
    }

    /// Its [variance function](Self::variance), if it has one.
    pub fn variance_function(&self) -> Option<&(dyn Fn(f64) -> f64 + Send + Sync)> {
        self.variance.as_deref()
    }

    /// Why its parts do not fit together, if they do not.
    pub(crate) fn contradiction(&self) -> Option<&'static str> {
        let is_usual = self.link == Self::new(self.target).link;
        match (self.target, self.link) {
            (_, Link::Custom) if self.means.is_none() => {
                Some("a custom link, but no mean function")
            }
            (Target::Classes | Target::Times, _) if !is_usual => {
                Some("a link of its own, which several classes and times cannot have")
            }
            (_, Link::Custom) => None,
            (Target::OrderedLevels, _)
            | (_, Link::Softmax | Link::CumulativeLogit | Link::LogHazard)
                if !is_usual =>
            {
                Some("a link that does not suit its target")
            }
            _ => None,
        }
    }

    /// The predictions, row after row, from each linear predictor in `eta` and the fitted `parameters`. A row has a
    /// probability for each of several classes or levels, and otherwise a mean or a risk for each linear predictor.
    pub fn predict(&self, eta: &[Vec<f64>], parameters: &[f64]) -> Vec<f64> {
        if self.target.has_many_classes() {
            return self.log_probabilities(eta, parameters).into_iter().map(f64::exp).collect();
        }
        self.means_of(by_rows(eta), parameters)
    }

    /// For classes and levels, the logarithm of the probability of each, row after row. It stays finite where the
    /// probability rounds to zero. For any other target it is empty.
    pub fn log_probabilities(&self, eta: &[Vec<f64>], parameters: &[f64]) -> Vec<f64> {
        let logarithm = |share: f64| share.clamp(f64::MIN_POSITIVE, 1.0).ln();
        let thresholds = || [&[f64::NEG_INFINITY], parameters, &[f64::INFINITY]].concat();
        match (self.target, self.link) {
            (Target::Numbers | Target::Times, _) => Vec::new(),
            (Target::Classes, _) => by_rows(eta).chunks(eta.len()).flat_map(log_softmax).collect(),
            (Target::OrderedLevels, Link::CumulativeLogit) => {
                let ends = &thresholds();
                let row =
                    |&eta| ends.windows(2).map(move |at| log_logistic_between(eta, at[0], at[1]));
                eta[0].iter().flat_map(row).collect()
            }
            (Target::OrderedLevels, _) => {
                let gaps = eta[0].iter().flat_map(|eta| parameters.iter().map(move |at| at - eta));
                let row = |cumulative: &[f64]| {
                    let ends = [&[0.0], cumulative, &[1.0]].concat();
                    Vec::from_iter(ends.windows(2).map(|pair| logarithm(pair[1] - pair[0])))
                };
                self.means_of(gaps.collect(), parameters)
                    .chunks(parameters.len())
                    .flat_map(row)
                    .collect()
            }
            (_, Link::Logit) => {
                eta[0].iter().flat_map(|&eta| [-eta, eta].map(log_logistic)).collect()
            }
            _ => {
                let shares = self.means_of(eta[0].clone(), parameters);
                shares.into_iter().flat_map(|share| [1.0 - share, share].map(logarithm)).collect()
            }
        }
    }

    /// The mean at each of `eta`. That of a missing value is missing, whatever a function of a plugin makes of it.
    fn means_of(&self, eta: Vec<f64>, parameters: &[f64]) -> Vec<f64> {
        let Some(function) = &self.means else {
            return eta.into_iter().map(|eta| self.link.mean(eta)).collect();
        };
        let mut means = eta.clone();
        function(&mut means, parameters);
        means
            .into_iter()
            .zip(eta)
            .map(|(mean, eta)| if eta.is_nan() { eta } else { mean })
            .collect()
    }
}

impl std::fmt::Debug for Family {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { target, scale, link, .. } = self;
        write!(f, "Family({target:?}, {scale:?}, {link:?})")
    }
}

/// The entries of `columns`, row after row.
fn by_rows(columns: &[Vec<f64>]) -> Vec<f64> {
    (0..columns[0].len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}
