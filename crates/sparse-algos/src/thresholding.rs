//! What the thresholding methods share: a point with its gradient, and steps from it.
//!
//! With groups, Hₛ keeps the s groups of the largest Euclidean norm, which is the projection on the feasible
//! set again. Source: Baraniuk, Cevher, Duarte and Hegde, *Model-based compressive sensing* (2010).

// Each method uses a part of this, and any may be built alone.
#![cfg_attr(not(feature = "all"), allow(dead_code))]

use sparse_core::projection::top;
use sparse_core::{Halt, Objective, Run, Scope, SparseVector, Status};

use crate::tolerance::LIPSCHITZ_MARGIN;

/// The halvings after which a step is too short to change any entry.
const MOST_HALVINGS: usize = 200;
/// A probe of the curvature changes x, or else f, by about this share.
const PROBE_SHARE: f64 = 0.01;

pub(crate) struct Point {
    pub(crate) x: SparseVector,
    pub(crate) value: f64,
    gradient: Vec<f64>,
}

impl Point {
    pub(crate) fn at(objective: &dyn Objective, x: SparseVector) -> Result<Self, Halt> {
        let mut gradient = vec![0.0; x.dimension()];
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        if gradient.iter().any(|entry| !entry.is_finite()) {
            return Err(Status::NumericalTrouble.into());
        }
        Ok(Self { x, value, gradient })
    }

    pub(crate) fn first(run: &mut Run<'_>) -> Result<Self, Halt> {
        Self::at(run.objective(), run.begin()?.0)
    }

    /// x − `length`·∇f(x).
    pub(crate) fn descended(&self, length: f64) -> Vec<f64> {
        let mut moved: Vec<_> = self.gradient.iter().map(|entry| -length * entry).collect();
        self.x.iter().for_each(|(index, entry)| moved[index] += entry);
        moved
    }

    /// Whether f at `next`, which is `value`, lies under the parabola of curvature just under 1/`length` at
    /// this point. Then a thresholded step of that length lowers f by a fixed share of its square.
    pub(crate) fn majorizes(&self, next: &SparseVector, value: f64, length: f64) -> bool {
        let gone = self.x.iter().filter(|&(index, _)| next.get(index) == 0.0).map(|(j, x)| (j, -x));
        let changes = next.iter().map(|(j, entry)| (j, entry - self.x.get(j))).chain(gone);
        let rise: f64 = changes
            .map(|(j, step)| {
                step * (self.gradient[j] + 0.5 * (1.0 - LIPSCHITZ_MARGIN) * step / length)
            })
            .sum();
        value <= self.value + rise
    }

    /// The first of the steps `length`, `length`/2, … whose result after `threshold` is
    /// [majorised](Self::majorizes): that point, its value and the length. If there is none, x itself.
    pub(crate) fn backtrack(
        &self,
        objective: &dyn Objective,
        mut length: f64,
        threshold: impl Fn(Vec<f64>, f64) -> SparseVector,
    ) -> (SparseVector, f64, f64) {
        for _ in 0..MOST_HALVINGS {
            let next = threshold(self.descended(length), length);
            let value = objective.value(&next);
            if self.majorizes(&next, value, length) {
                return (next, value, length);
            }
            length /= 2.0;
        }
        (self.x.clone(), self.value, length)
    }

    /// The kept indices and the s free ones, or groups, with the largest |∇ⱼf|.
    pub(crate) fn steepest(&self, scope: &Scope) -> Vec<usize> {
        let free = scope.free().iter().copied();
        scope.with_kept(&top(scope.sparsity(), free, |leader| {
            scope.group_norm(leader, |j| self.gradient[j])
        }))
    }

    /// ‖g‖²/gᵀHg for the part g of the gradient at `indices`: the best step along it if f is
    /// quadratic. Where the objective states no curvature, it comes from a second value of f. `None` if g is zero.
    pub(crate) fn best_length(&self, objective: &dyn Objective, indices: &[usize]) -> Option<f64> {
        let slopes: Vec<_> = indices.iter().map(|&j| self.gradient[j]).collect();
        let norm = slopes.iter().fold(0.0, |norm: f64, slope| norm.hypot(*slope));
        if norm == 0.0 {
            return None;
        }
        let unit: Vec<_> = slopes.iter().map(|slope| slope / norm).collect();
        let size = self.x.values().iter().fold(0.0, |size: f64, entry| size.hypot(*entry));
        let probe = PROBE_SHARE
            * if size > 0.0 {
                size
            } else if self.value != 0.0 {
                self.value.abs() / norm
            } else {
                1.0
            };
        let direction = SparseVector::on_support(self.x.dimension(), indices, &unit);
        let curvature = objective.curvature(&self.x, &direction).unwrap_or_else(|| {
            let mut moved = self.x.to_dense();
            direction.iter().for_each(|(j, entry)| moved[j] -= probe * entry);
            let value = objective.value(&SparseVector::from_dense(&moved));
            2.0 * (value - self.value + probe * norm) / (probe * probe)
        });
        Some(if curvature > 0.0 && curvature.is_finite() {
            1.0 / curvature
        } else {
            probe / PROBE_SHARE / norm
        })
    }
}

/// Gradient steps of a fixed length, or with backtracking where there is none.
pub(crate) struct Stepper {
    length: f64,
    is_fixed: bool,
}

impl Stepper {
    pub(crate) fn new(fixed: Option<f64>, from: &Point, run: &Run<'_>) -> Self {
        let first = || from.best_length(run.objective(), &from.steepest(&run.scope()));
        let fixed = fixed.filter(|length| length.is_finite());
        Self { length: fixed.or_else(first).unwrap_or(1.0), is_fixed: fixed.is_some() }
    }

    /// The next point. `threshold` is given x − γ∇f(x) and γ.
    pub(crate) fn step(
        &mut self,
        objective: &dyn Objective,
        from: &Point,
        threshold: impl Fn(Vec<f64>, f64) -> SparseVector,
    ) -> Result<Point, Halt> {
        if self.is_fixed {
            return Point::at(objective, threshold(from.descended(self.length), self.length));
        }
        let (next, _, length) = from.backtrack(objective, self.length, threshold);
        self.length = 2.0 * length;
        Point::at(objective, next)
    }
}
