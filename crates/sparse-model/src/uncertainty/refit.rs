//! The fit of given columns with no ridge, and the standard error of each thing that it estimates.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sparse_core::family::Scale;
use sparse_core::{Data, Error, Result, SharedOptions};

use super::minimum::{Caveat, Minimum, Subject, subjects, values};
use super::sandwich::{self, Units};
use super::spread::Spread;
use crate::fit::Fitted;
use crate::frame::WeightKind;
use crate::problem::{Problem, Regression, Sample};

/// Where standard errors come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Errors {
    /// The variance that the model assumes.
    Model,
    /// The variance that the rows show.
    Sandwich,
}

pub(super) struct Estimate {
    pub(super) subject: Subject,
    pub(super) value: f64,
    pub(super) caveat: Option<Caveat>,
    pub(super) model_error: Option<f64>,
    pub(super) sandwich_error: Option<f64>,
}

pub(super) struct Refit<'a> {
    pub(super) fitted: Fitted<'a>,
    pub(super) estimates: Vec<Estimate>,
    /// The errors that count, and why if they are the sandwich's unasked.
    pub(super) errors: Errors,
    pub(super) reason: Option<String>,
    /// What makes the model's errors unfit, if they were asked for all the same.
    pub(super) objection: Option<String>,
    pub(super) spread: Spread,
    /// The number of the caller's groups among its rows.
    pub(super) groups: Option<usize>,
}

impl<'a> Refit<'a> {
    /// Fits the first so many `columns` of `data`. The `regression` has no ridge. `groups` has a label for each row.
    pub(super) fn new(
        regression: &Regression,
        (data, columns): (&Data<'a>, usize),
        groups: Option<&[usize]>,
        asked: Option<Errors>,
        options: &SharedOptions,
    ) -> Result<Self> {
        let problem = Problem::of(&Sample::new(regression, data)?)?;
        let scope = options.get().limit(problem.scope.with_sparsity(columns), &*problem.objective);
        let minimum = Minimum::new(&problem, columns, &scope);
        let (subjects, x) = (subjects(&problem, columns), &minimum.fitted.solution.x);
        let gradients = minimum.gradients(&subjects);
        let directions =
            Vec::from_iter(gradients.iter().map(|gradient| minimum.direction(gradient)));

        let is_counted = regression.weight_kind == Some(WeightKind::Frequency);
        let units = units(data, groups, is_counted);
        let group_count = groups.map(|labels| {
            labels
                .iter()
                .zip(data.weights())
                .filter(|(_, w)| **w > 0.0)
                .map(|(label, _)| label)
                .unique()
                .count()
        });
        let rows = problem.data.total_weight();
        let freedom = rows - (minimum.free.len() / problem.width()) as f64;
        let of_model = minimum.model_variances(&subjects, &gradients, freedom);
        let cause =
            minimum.doubt_of_the_model(data, is_counted, groups.is_some(), of_model.is_some());
        let errors =
            asked.unwrap_or(if cause.is_some() { Errors::Sandwich } else { Errors::Model });
        let refuse = |reason: &str| Err(Error::unsupported(problem.entry.title(), reason));
        let of_rows = sandwich::by_parts(&problem, x, &directions, &units).or_else(|| {
            (errors == Errors::Sandwich)
                .then(|| sandwich::by_weights(&problem, x, &directions, &units, &scope))?
        });
        if scope.is_interrupted() {
            return Err(Error::invalid("the refit", "was stopped before it had an answer"));
        } else if errors == Errors::Model && of_model.is_none() {
            return refuse(
                "is no likelihood and has no variance function, so it has only sandwich errors",
            );
        } else if errors == Errors::Sandwich && of_rows.is_none() {
            return refuse("takes no row weights, which sandwich errors need");
        }

        // Least squares has the usual allowance for its fitted coefficients, and for few groups.
        let is_linear = problem.family.scale == Scale::LeastSquares;
        let allowance = match group_count.map(|count| count as f64) {
            _ if !is_linear => 1.0,
            Some(count) => count / (count - 1.0) * (rows - 1.0) / freedom,
            None => rows / freedom,
        };
        let spread = Spread(match (errors, group_count) {
            (Errors::Sandwich, Some(count)) => Some(count as f64 - 1.0),
            (Errors::Model, _) if problem.family.scale == Scale::Deviance => Some(freedom),
            _ => is_linear.then_some(freedom),
        });
        let estimate = |(k, (&subject, value)): (usize, (&Subject, f64))| {
            let is_open = spread.0.is_some_and(|freedom| freedom < 1.0)
                || gradients[k].iter().all(|&slope| slope == 0.0);
            let caveat = minimum.caveat(subject).or(is_open.then_some(Caveat::NotDetermined));
            let error = |variances: &Option<Vec<f64>>, factor: f64| {
                Some((factor * variances.as_ref()?[k]).sqrt())
                    .filter(|error| caveat.is_none() && error.is_finite())
            };
            Estimate {
                subject,
                value,
                caveat,
                model_error: error(&of_model, 1.0),
                sandwich_error: error(&of_rows, allowance),
            }
        };
        let estimates =
            subjects.iter().zip(values(&problem, x, &subjects)).enumerate().map(estimate).collect();
        let (reason, objection) =
            if errors == Errors::Sandwich { (cause, None) } else { (None, cause) };
        Ok(Self {
            fitted: minimum.fitted,
            estimates,
            errors,
            reason,
            objection,
            spread,
            groups: group_count,
        })
    }

    /// The standard error of `estimate` that counts.
    pub(super) fn error(&self, estimate: &Estimate) -> Option<f64> {
        if self.errors == Errors::Sandwich { estimate.sandwich_error } else { estimate.model_error }
    }
}

/// The rows of `data`, or their `groups`. If a weight `is_counted`, it is a number of independent rows.
fn units(data: &Data<'_>, groups: Option<&[usize]>, is_counted: bool) -> Units {
    let labels = groups.map_or_else(|| (0..data.rows()).collect(), <[usize]>::to_vec);
    let factor = |&weight: &f64| {
        if is_counted && groups.is_none() && weight > 0.0 { weight.sqrt().recip() } else { 1.0 }
    };
    Units {
        count: labels.iter().max().map_or(0, |last| last + 1),
        labels,
        factors: data.weights().iter().map(factor).collect(),
    }
}
