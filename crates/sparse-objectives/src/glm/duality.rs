//! Newton's method for a convex GLM that ends on a duality gap, and not on a small step.
//!
//! A small predicted gain proves nothing. One row with a huge entry can dominate the Hessian while its loss has all
//! but vanished, and f then falls again after dozens of steps that gain nothing.
//!
//! Let the rows have the slopes g and the curvatures h at η = Bz, and let Δz be the Newton step. Then u = g + p with
//! p = h∘BΔz is a feasible point of the dual problem, as in the [screen](super::screen). So f is nowhere below
//! f(z) − λ‖Δz‖² − ΣFᵢ, where Fᵢ is how far t ↦ ℓᵢ(ηᵢ + t) − uᵢt can fall. That function is convex and starts with the
//! slope −pᵢ. If its slope has changed sign by tᵢ, then Fᵢ ≤ |pᵢtᵢ|. Finding such a tᵢ takes nothing but the loss's slope.
//!
//! There is no such tᵢ for a row that the fit is driving towards its infimum. A row whose loss is negligible is
//! therefore *set aside*: it counts with its infimum, and has no say in the step, unless the step would bring its
//! loss back. The step comes from a QR factorisation, so that nearly dependent columns keep their digits.
//! Source for the dual: Boyd and Vandenberghe, *Convex Optimization* (2004), chapter 5.

use sparse_core::optimizers::Smooth;
use sparse_core::tolerance::{ARMIJO, MOST_PLANE_WEIGHT, SUM_ROUNDING};
use sparse_core::{Scope, Status};
use sparse_linalg::Qr;
use sparse_linalg::kernels::{add_combination, dot};

use super::Loss;
use super::on_columns::LossOnColumns;
use crate::tolerance::{DUAL_RESIDUAL, STRAIGHT_LOSS_CURVATURE};

/// The most Newton steps. A row that has to be driven through 100 orders of magnitude takes 230.
const STEPS: usize = 300;
/// The steps by the Hessian that one step by QR is worth.
const QR_STEP: usize = 6;
/// The most halvings of one step.
const HALVINGS: usize = 60;
/// The most probes for one tᵢ, and the factor by which each is longer than the last.
const PROBES: usize = 12;
const PROBE_GROWTH: f64 = 4.0;
/// The most times that rows which were set aside are taken back for one step.
const RECALLS: usize = 8;

/// Where the iteration ended.
pub(super) struct Bounded {
    pub(super) z: Vec<f64>,
    pub(super) value: f64,
    pub(super) status: Status,
    /// How far f can be below the value, or ∞.
    pub(super) gap: f64,
    /// Whether some direction moves no row but those that were set aside.
    pub(super) is_undetermined: bool,
    /// The work done, counted in Newton steps by the Hessian.
    pub(super) steps: usize,
}

/// A Newton step.
struct Step {
    /// Δz and BΔz.
    direction: Vec<f64>,
    image: Vec<f64>,
    /// The g and h that it was made from, which are zero for a row that is set aside.
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// The positions of the columns that depend on others in the remaining rows, and so were left out.
    dependent: Vec<usize>,
}

impl<L: Loss> LossOnColumns<'_, L> {
    /// Descends from `z` until the duality gap is negligible.
    pub(super) fn minimize_with_bound(&mut self, z: Vec<f64>, scope: &Scope) -> Bounded {
        let mut gradient = vec![0.0; z.len()];
        let (value, status) = (self.evaluate(&z, &mut gradient), Status::IterationLimit);
        let mut at =
            Bounded { z, value, status, gap: f64::INFINITY, is_undetermined: false, steps: 0 };
        for _ in 0..STEPS {
            if let Some(status) = scope.interruption() {
                return Bounded { status, ..at };
            }
            let rounding = self.rounding(at.value);
            let wanted = scope.refit_gap(at.value) + rounding;
            let (step, set_aside) = self.step_without_negligible_rows(0.5 * wanted, &mut at.steps);
            let gap = set_aside + self.duality_gap(&step);
            if gap <= wanted {
                let is_undetermined = !step.dependent.is_empty();
                return Bounded { status: Status::Converged, gap, is_undetermined, ..at };
            }

            if let Some(further) = self.doubled_if_separating(&at.z, at.value - rounding) {
                (at.z, at.value) = further;
                continue;
            }

            // A step that gains nothing is taken too, since it may drive a row further into saturation.
            let slope = dot(&step.slopes, &step.image) + self.ridge_slope(&step.direction);
            let next = (0..HALVINGS).find_map(|halvings| {
                let length = 0.5_f64.powi(halvings as i32);
                let z =
                    Vec::from_iter(at.z.iter().zip(&step.direction).map(|(z, d)| z + length * d));
                let value = self.evaluate(&z, &mut gradient);
                (value <= at.value + ARMIJO * length * slope + rounding).then_some((z, value))
            });
            match next.filter(|(z, _)| *z != at.z) {
                Some(next) => (at.z, at.value) = next,
                None => {
                    self.evaluate(&at.z, &mut gradient);
                    return Bounded { status: Status::NumericalTrouble, gap, ..at };
                }
            }
        }
        at
    }

    /// 2z and f there, if z separates the rows and that is below `cutoff`. Newton's method would crawl, since each step
    /// sees only the few rows that are not saturated. The state is left at the point returned, or else at z.
    fn doubled_if_separating(&mut self, z: &[f64], cutoff: f64) -> Option<(Vec<f64>, f64)> {
        let mut image = vec![0.0; self.eta.len()];
        add_combination(&mut image, z, |k| self.columns[k]);
        if self.glm.model.ridge > 0.0 || !self.glm.recedes_along(&image, 0.0) {
            return None;
        }
        let (doubled, mut gradient) = (Vec::from_iter(z.iter().map(|z| 2.0 * z)), z.to_vec());
        let value = self.evaluate(&doubled, &mut gradient);
        if value < cutoff {
            return Some((doubled, value));
        }
        self.evaluate(z, &mut gradient);
        None
    }

    /// The slope of the ridge along `direction`.
    fn ridge_slope(&self, direction: &[f64]) -> f64 {
        let terms = self.indices.iter().zip(&self.z).zip(direction);
        terms.map(|((&j, z), d)| 2.0 * self.glm.model.ridge_at(j) * z * d).sum()
    }

    /// How far each row's weighted loss at `eta` is above an infimum that it never reaches, or ∞ if it has none.
    fn excesses(&self, eta: impl Fn(usize) -> f64) -> Vec<f64> {
        let loss = &self.glm.loss;
        let excess = |(row, (y, weight)): (usize, (f64, f64))| match loss.infimum(y) {
            Some(infimum) if loss.recession(y) != 0.0 && weight > 0.0 => {
                weight * (loss.value(y, eta(row)) - infimum)
            }
            _ => f64::INFINITY,
        };
        self.glm.rows().enumerate().map(excess).collect()
    }

    /// The Newton step without rows whose excesses add up to at most `allowance`, and that sum.
    fn step_without_negligible_rows(&self, allowance: f64, steps: &mut usize) -> (Step, f64) {
        let excesses = self.excesses(|row| self.eta[row]);
        let mut small =
            Vec::from_iter(excesses.iter().copied().filter(|&excess| excess <= allowance));
        small.sort_by(f64::total_cmp);
        let (mut limit, mut sum) = (f64::NEG_INFINITY, 0.0);
        for (k, &excess) in small.iter().enumerate() {
            sum += excess;
            // Rows with equal excesses go together.
            if sum <= allowance && small.get(k + 1) != Some(&excess) {
                limit = excess;
            }
        }
        let mut is_aside = Vec::from_iter(excesses.iter().map(|&excess| excess <= limit));
        let mut step = self.newton_step(&is_aside, steps);
        for _ in 0..RECALLS {
            let after = self.excesses(|row| self.eta[row] + step.image[row]);
            let recalled =
                Vec::from_iter((0..after.len()).filter(|&i| is_aside[i] && after[i] > allowance));
            if recalled.is_empty() {
                break;
            }
            recalled.into_iter().for_each(|row| is_aside[row] = false);
            step = self.newton_step(&is_aside, steps);
        }
        (
            step,
            excesses.iter().zip(is_aside).filter(|(_, is_aside)| *is_aside).map(|(e, _)| e).sum(),
        )
    }

    /// The Newton step with the true curvatures. Where a straight loss leaves them singular, or so small that the step
    /// promises far more than f has to lose, it is that with the [stand-ins](Self::invertible_curvatures).
    fn newton_step(&self, is_aside: &[bool], steps: &mut usize) -> Step {
        let remaining = |entries: &[f64]| {
            Vec::from_iter(
                entries.iter().zip(is_aside).map(|(&e, &aside)| if aside { 0.0 } else { e }),
            )
        };
        *steps += QR_STEP;
        let step = self.solve(remaining(&self.terms.slopes), remaining(&self.terms.curvatures));
        let promised = -dot(&step.slopes, &step.image);
        let is_modest =
            STRAIGHT_LOSS_CURVATURE * promised <= self.terms.sum.abs() + self.glm.magnitude;
        if step.dependent.is_empty() && is_modest {
            return step;
        }
        let curvatures = remaining(&self.invertible_curvatures());
        if curvatures == step.curvatures { step } else { self.solve(step.slopes, curvatures) }
    }

    /// Solves RᵀRΔz = −∇f, where QR is √h∘B with a row of √(2λ) for each column below it.
    fn solve(&self, slopes: Vec<f64>, curvatures: Vec<f64>) -> Step {
        let (rows, count, model) = (slopes.len(), self.columns.len(), &self.glm.model);
        let roots = Vec::from_iter(curvatures.iter().map(|curvature| curvature.sqrt()));
        let (mut qr, mut dependent, mut solution) = (Qr::new(rows + count), Vec::new(), Vec::new());
        for (k, entries) in self.columns.iter().enumerate() {
            let ridge = 2.0 * model.ridge_at(self.indices[k]);
            let mut column = Vec::from_iter(entries.iter().zip(&roots).map(|(a, root)| a * root));
            column.extend((0..count).map(|other| if other == k { ridge.sqrt() } else { 0.0 }));
            if qr.push(column) {
                solution.push(-dot(entries, &slopes) - ridge * self.z[k]);
            } else {
                dependent.push(k);
            }
        }
        qr.solve_transposed(&mut solution);
        qr.solve_upper(&mut solution);
        dependent.iter().for_each(|&k| solution.insert(k, 0.0));
        let mut image = vec![0.0; rows];
        add_combination(&mut image, &solution, |k| self.columns[k]);
        Step { direction: solution, image, slopes, curvatures, dependent }
    }

    /// λ‖Δz‖² + ΣFᵢ, or ∞ if the step gives no bound.
    fn duality_gap(&self, step: &Step) -> f64 {
        let changes = Vec::from_iter(step.curvatures.iter().zip(&step.image).map(|(h, d)| h * d));
        // The step makes u feasible for the columns that it has used. For the others that has to be seen.
        let is_feasible = |&k: &usize| {
            let ridge = 2.0 * self.glm.model.ridge_at(self.indices[k]) * self.z[k];
            let rows = self.columns[k].iter().zip(&step.slopes).zip(&changes);
            let sums = |(sum, size): (f64, f64), ((a, g), p): ((&f64, &f64), &f64)| {
                (sum + a * (g + p), size + (a * g).abs() + (a * p).abs())
            };
            let (sum, size) = rows.fold((ridge, 0.0), sums);
            sum.abs() <= DUAL_RESIDUAL * size
        };
        if !step.dependent.iter().all(is_feasible) {
            return f64::INFINITY;
        }
        let fall = |(row, (y, weight)): (usize, (f64, f64))| {
            let (eta, slope, change) = (self.eta[row], step.slopes[row], changes[row]);
            if change.abs() <= SUM_ROUNDING * slope.abs() {
                return 0.0;
            }
            let first =
                (2.0 * step.image[row].abs()).max(f64::EPSILON * eta.abs()).copysign(change);
            let mut probes =
                std::iter::successors(Some(first), |t| Some(t * PROBE_GROWTH)).take(PROBES);
            let has_turned = |t: &f64| {
                let moved = weight * self.glm.loss.slope(y, eta + t) - slope;
                MOST_PLANE_WEIGHT * moved / change >= 1.0
            };
            probes.find(has_turned).map_or(f64::INFINITY, |t| change * t)
        };
        let falls: f64 = self.glm.rows().enumerate().map(fall).sum();
        falls + self.glm.model.penalty_on(self.indices, &step.direction)
    }
}
