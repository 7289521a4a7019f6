//! The minimum of f on given columns, and what its curvature there says of each estimate.
//!
//! With H the Hessian of f and g the gradient of an estimate, the model's variance is gᵀH⁻¹g times a dispersion. That is 1 for
//! a likelihood and 2σ² for least squares. A deviance has Pearson's estimate, and the expected Hessian as is usual for a GLM.

use std::sync::Arc;

use itertools::{Itertools, iproduct};
use serde::Serialize;
use sparse_core::family::{Scale, Target};
use sparse_core::internal::ScaledCholesky;
use sparse_core::{Data, Scope, Solution, SparseVector, Status};
use sparse_linalg::kernels::dot;

use super::curvature::hessian;
use crate::fit::Fitted;
use crate::problem::Problem;

/// The step of a central difference, as a share of one that would change f by all there is to explain.
const STEP: f64 = 1e-4;
/// The columns are standardised, so a curvature below this share of the largest is rounding, and f is flat there.
const FLAT: f64 = 1e-10;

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

/// The minimiser with the coordinates that the rows determine, and the diagonal and the factor of the Hessian on those.
pub(super) struct Minimum<'a> {
    pub(super) fitted: Fitted<'a>,
    pub(super) free: Vec<usize>,
    curvatures: Vec<f64>,
    factor: ScaledCholesky,
    /// The caveat of each other coordinate that has one.
    caveats: Vec<Option<Caveat>>,
}

/// All that a fit of so many `columns` estimates. Several classes are contrasts with the first.
pub(super) fn subjects(problem: &Problem<'_>, columns: usize) -> Vec<Subject> {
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
pub(super) fn values(problem: &Problem<'_>, x: &SparseVector, subjects: &[Subject]) -> Vec<f64> {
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

impl<'a> Minimum<'a> {
    pub(super) fn new(problem: &Arc<Problem<'a>>, columns: usize, scope: &Scope) -> Self {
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

    pub(super) fn caveat(&self, subject: Subject) -> Option<Caveat> {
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
    pub(super) fn gradients(&self, subjects: &[Subject]) -> Vec<Vec<f64>> {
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
    pub(super) fn direction(&self, gradient: &[f64]) -> (Vec<f64>, f64) {
        let mut solution = gradient.to_vec();
        self.factor.solve(&mut solution);
        let direction = SparseVector::on_support(self.caveats.len(), &self.free, &solution);
        (direction.to_dense(), self.step(dot(gradient, &solution)))
    }

    /// The variance of each of the `subjects` if the model is right. `None` if it says nothing of the variance of a row.
    pub(super) fn model_variances(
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
    pub(super) fn doubt_of_the_model(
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
