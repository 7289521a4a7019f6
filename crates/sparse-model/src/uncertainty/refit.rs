//! The fit of given columns with no ridge, and the standard error of each thing that it estimates.
//!
//! With H the Hessian of f and g the gradient of an estimate, the model's variance is gᵀH⁻¹g times a dispersion. That is 1 for
//! a likelihood and 2σ² for least squares. A deviance has Pearson's estimate, and the expected Hessian as is usual for a GLM.

use std::sync::Arc;

use itertools::{Itertools, iproduct};
use serde::{Deserialize, Serialize};
use sparse_core::family::{Scale, Target};
use sparse_core::internal::ScaledCholesky;
use sparse_core::{Data, Error, Result, Scope, SharedOptions, Solution, SparseVector, Status};
use sparse_linalg::kernels::dot;

use super::curvature::hessian;
use super::sandwich::{self, Units};
use super::spread::Spread;
use crate::fit::Fitted;
use crate::frame::WeightKind;
use crate::problem::{Problem, Regression, Sample};

/// The step of a central difference, as a share of one that would change f by all there is to explain.
const STEP: f64 = 1e-4;
/// The columns are standardised, so a curvature below this share of the largest is rounding, and f is flat there.
const FLAT: f64 = 1e-10;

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

/// Why an estimate has no standard error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Caveat {
    /// It lies at one of its bounds.
    AtBound,
    /// It takes part in predicting some rows perfectly, and so has no finite value.
    Separation,
    /// These rows do not determine it.
    NotDetermined,
}

/// What an estimate is of. The first number is that of an output.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    Intercept(usize),
    Column(usize, usize),
    Parameter(usize),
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

/// The minimiser with the coordinates that the rows determine, and the diagonal and the factor of the Hessian on those.
struct Minimum<'a> {
    fitted: Fitted<'a>,
    free: Vec<usize>,
    curvatures: Vec<f64>,
    factor: ScaledCholesky,
    /// The caveat of each other coordinate that has one.
    caveats: Vec<Option<Caveat>>,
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

/// All that a fit of so many `columns` estimates. Several classes are contrasts with the first.
fn subjects(problem: &Problem<'_>, columns: usize) -> Vec<Subject> {
    let target = problem.family.target;
    let has_intercept = problem.data.intercept().is_some()
        && !matches!(target, Target::Times | Target::OrderedLevels);
    let of_output = |output: usize| {
        let intercept = has_intercept.then_some(Subject::Intercept(output));
        intercept.into_iter().chain((0..columns).map(move |column| Subject::Column(output, column)))
    };
    let parameters = problem.objective.dimension() - problem.data.columns() * problem.width();
    let outputs = usize::from(target == Target::Classes)..problem.width();
    outputs.flat_map(of_output).chain((0..parameters).map(Subject::Parameter)).collect()
}

/// The value of each of the `subjects` at `x`, in the data's units.
fn values(problem: &Problem<'_>, x: &SparseVector, subjects: &[Subject]) -> Vec<f64> {
    let (outputs, parameters) = problem.estimates(x);
    let reference = f64::from(problem.family.target == Target::Classes);
    let value = |subject: &Subject| match *subject {
        Subject::Intercept(k) => outputs[k].intercept - reference * outputs[0].intercept,
        Subject::Column(k, j) => {
            outputs[k].coefficients.get(j) - reference * outputs[0].coefficients.get(j)
        }
        Subject::Parameter(k) => parameters.get(k).copied().unwrap_or(f64::NAN),
    };
    subjects.iter().map(value).collect()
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

impl<'a> Minimum<'a> {
    fn new(problem: &Arc<Problem<'a>>, columns: usize, scope: &Scope) -> Self {
        let (objective, width) = (&*problem.objective, problem.width());
        let mut leaders = Vec::from_iter((0..columns).map(|column| column * width));
        loop {
            let fit = scope.refit(objective, &leaders, &problem.null.0);
            let fitted =
                Fitted::new(problem, columns, Solution::new(fit.x, fit.value, fit.status, 0));
            let (x, mut caveats) = (&fitted.solution.x, vec![None; objective.dimension()]);
            caveats[..columns * width].fill(Some(Caveat::NotDetermined));
            // Only the differences between classes count, so those of the first are held.
            let mut indices = scope.with_kept(&leaders);
            indices.retain(|&j| problem.family.target != Target::Classes || j % width > 0);
            let is_at_bound = |&j: &usize| {
                [f64::MIN, f64::MAX].iter().any(|&end| scope.clamp(j, end) == x.get(j))
            };
            indices
                .extract_if(.., |j| is_at_bound(j))
                .for_each(|j| caveats[j] = Some(Caveat::AtBound));

            let (block, order) = (hessian(objective, x, &indices), indices.len());
            let largest = block.iter().step_by(order + 1).fold(0.0, |most, &entry| entry.max(most));
            let curved = (0..order).filter(|&k| block[k * (order + 1)] > FLAT * largest);
            let (factor, taken) =
                ScaledCholesky::of_independent(curved, |i, j| block[i * order + j]);
            let (free, curvatures): (Vec<_>, _) =
                taken.into_iter().map(|k| (indices[k], block[k * (order + 1)])).unzip();
            free.iter().for_each(|&j| caveats[j] = None);
            if fit.status == Status::Separable {
                caveats[columns * width..].fill(Some(Caveat::Separation));
                for column in fitted.separating_columns() {
                    caveats[column * width..][..width].fill(Some(Caveat::Separation));
                }
                return Self { fitted, free, curvatures, factor, caveats };
            }
            // A column that repeats others must leave them their coefficients.
            let repeats = |&leader: &usize| {
                caveats[leader + width - 1] == Some(Caveat::NotDetermined)
                    && scope.is_used(leader, x)
            };
            if scope.is_interrupted()
                || leaders.extract_if(.., |leader| repeats(leader)).count() == 0
            {
                return Self { fitted, free, curvatures, factor, caveats };
            }
        }
    }

    fn problem(&self) -> &Problem<'a> {
        &self.fitted.problem
    }

    fn caveat(&self, subject: Subject) -> Option<Caveat> {
        let (width, data) = (self.problem().width(), &self.problem().data);
        match subject {
            Subject::Intercept(output) => self.caveats[data.intercept()? * width + output],
            Subject::Column(output, column) => self.caveats[column * width + output],
            Subject::Parameter(k) => self.caveats[data.columns() * width + k],
        }
    }

    /// A short step along a direction with this `curvature`.
    fn step(&self, curvature: f64) -> f64 {
        let problem = self.problem();
        let least = problem.saturated_value().unwrap_or(self.fitted.solution.value);
        let range = Some(problem.null.1 - least)
            .filter(|&range| range > 0.0)
            .unwrap_or(problem.data.total_weight());
        if curvature > 0.0 { STEP * (range / curvature).sqrt() } else { 1.0 }
    }

    /// The gradient of each of the `subjects` on the free coordinates. All but a parameter are linear in them.
    fn gradients(&self, subjects: &[Subject]) -> Vec<Vec<f64>> {
        let (problem, x) = (self.problem(), &self.fitted.solution.x);
        let slopes = |(k, &j): (usize, &usize)| {
            // Near a bound the step must stay short of it.
            let room =
                [f64::MIN, f64::MAX].map(|end| (problem.scope.clamp(j, end) - x.get(j)).abs());
            let step = self.step(self.curvatures[k]).min(room[0]).min(room[1]);
            let [above, below] = [step, -step].map(|change| {
                let mut moved = x.clone();
                moved.set(j, x.get(j) + change);
                values(problem, &moved, subjects)
            });
            Vec::from_iter(
                above.into_iter().zip(below).map(|(above, below)| (above - below) / (2.0 * step)),
            )
        };
        let by_coordinates = Vec::from_iter(self.free.iter().enumerate().map(slopes));
        (0..subjects.len())
            .map(|k| by_coordinates.iter().map(|slopes| slopes[k]).collect())
            .collect()
    }

    /// H⁻¹g on all coordinates, and a short step along it.
    fn direction(&self, gradient: &[f64]) -> (Vec<f64>, f64) {
        let mut solution = gradient.to_vec();
        self.factor.solve(&mut solution);
        let direction = SparseVector::on_support(self.caveats.len(), &self.free, &solution);
        (direction.to_dense(), self.step(dot(gradient, &solution)))
    }

    /// The variance of each of the `subjects` if the model is right. `None` if it says nothing of the variance of a row.
    fn model_variances(
        &self,
        subjects: &[Subject],
        gradients: &[Vec<f64>],
        freedom: f64,
    ) -> Option<Vec<f64>> {
        let (problem, x) = (self.problem(), &self.fitted.solution.x);
        let (factor, dispersions) = match problem.family.scale {
            Scale::Likelihood => (self.factor.clone(), vec![1.0; problem.width()]),
            Scale::LeastSquares => {
                let squares = problem.squares_of_each(x);
                (
                    self.factor.clone(),
                    squares.iter().map(|squares| 2.0 * squares / freedom).collect(),
                )
            }
            _ => (
                self.expected_hessian()?,
                vec![problem.dispersion(x).map_or(f64::NAN, |(found, _)| found)],
            ),
        };
        let variance = |(subject, gradient): (&Subject, &Vec<f64>)| {
            let mut solution = gradient.clone();
            factor.solve(&mut solution);
            let output = match *subject {
                Subject::Intercept(output) | Subject::Column(output, _) => output,
                Subject::Parameter(_) => 0,
            };
            dispersions[output] * dot(gradient, &solution)
        };
        Some(subjects.iter().zip(gradients).map(variance).collect())
    }

    /// The factor of Σ w·μ′²/V(μ)·aaᵀ, for a family with a variance function V and with nothing but coefficients to estimate.
    fn expected_hessian(&self) -> Option<ScaledCholesky> {
        let Problem { family, data, .. } = self.problem();
        let variance =
            family.variance_function().filter(|_| self.caveats.len() == data.columns())?;
        let eta = self.problem().predictor(&self.fitted.solution.x);
        let step = STEP
            * eta.iter().map(|eta| eta.abs()).sum::<f64>().max(f64::MIN_POSITIVE.sqrt())
            / eta.len() as f64;
        let [below, at, above] = [-step, 0.0, step].map(|change| {
            family.predict(&[eta.iter().map(|eta| eta + change).collect()], &self.fitted.parameters)
        });
        let weight = |(row, &weight): (usize, &f64)| {
            let slope = (above[row] - below[row]) / (2.0 * step);
            if weight > 0.0 { weight * slope * slope / variance(at[row]) } else { 0.0 }
        };
        let (weights, order) =
            (Vec::from_iter(data.weights().iter().enumerate().map(weight)), self.free.len());
        let columns = data.columns_at(&self.free);
        let weighted = Vec::from_iter(
            columns.iter().zip(weights.iter().cycle()).map(|(entry, weight)| entry * weight),
        );
        let pairs = iproduct!(weighted.chunks(data.rows()), columns.chunks(data.rows()));
        let block = Vec::from_iter(pairs.map(|(left, right)| dot(left, right)));
        ScaledCholesky::of(order, |i, j| block[i * order + j])
    }

    /// Why the model's errors would mislead on the caller's `data`, if they would.
    fn doubt_of_the_model(
        &self,
        data: &Data<'_>,
        is_counted: bool,
        has_groups: bool,
        has_errors: bool,
    ) -> Option<String> {
        let are_equal = data.weights().iter().filter(|&&weight| weight > 0.0).all_equal();
        if has_groups {
            Some("the rows of a group may depend on each other".into())
        } else if !is_counted && !are_equal {
            Some("the weights do not count rows".into())
        } else if !has_errors {
            Some("the loss says nothing of the variance of a row".into())
        } else {
            self.fitted.excess_dispersion().map(|dispersion| {
                format!("the variance is {dispersion:.2} times what the model assumes")
            })
        }
    }
}
