//! Projected gradient steps whose length comes from the step before, so that each costs one gradient.
//!
//! If the last step was d, and it changed the gradient by y, the next length is ‖d‖²/dᵀy. That is the inverse of
//! the curvature along d. Such steps converge almost as fast as conjugate gradients on a well-conditioned quadratic,
//! but f need not fall in each. So a step is accepted if it ends below the highest of the last few values.
//!
//! Source: Barzilai and Borwein, *Two-point step size gradient methods* (1988), and Birgin, Martínez and Raydan,
//! *Nonmonotone spectral projected gradient methods on convex sets* (2000).

use crate::tolerance::PRODUCT_REFIT_GRADIENT;
use crate::{Fit, Need, Objective, Scope, SparseVector, Status};

/// The number of values that a step is compared with.
const MEMORY: usize = 3;
/// Each trial is at most half as long as the one before, and the step is given up after this many.
const MOST_TRIALS: usize = 40;
/// The best length along a single column of least squares, in the scaled variables. The first step tries it.
const UNIT_LENGTH: f64 = 0.5;
/// Up to this many columns cost fewer products to fetch than an iterative refit takes.
const FEW_COLUMNS: usize = 16;
/// A refit gives up after this many steps, or after so many with no new lowest value or slope.
const MOST_STEPS: usize = 1000;
const PATIENCE: usize = 20;

/// A point with its gradient, and what the steps to it have shown of the curvature.
pub struct SpectralSteps<'a> {
    objective: &'a dyn Objective,
    /// The steps are taken in the variables scaleⱼ·xⱼ. A coordinate of scale 0 does not move.
    scales: Option<&'a [f64]>,
    scope: &'a Scope,
    /// The point.
    pub x: SparseVector,
    /// f(x).
    pub value: f64,
    /// ∇f(x).
    pub gradient: Vec<f64>,
    /// The gradients taken so far.
    pub evaluations: usize,
    length: f64,
    recent: [f64; MEMORY],
}

impl<'a> SpectralSteps<'a> {
    /// Starts at `x`.
    pub fn new(
        objective: &'a dyn Objective,
        scales: Option<&'a [f64]>,
        x: SparseVector,
        scope: &'a Scope,
    ) -> Self {
        let mut gradient = vec![0.0; x.dimension()];
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        // With no scales there is no natural length, and the first is the one at which the tangent reaches zero.
        let to_zero = || scope.magnitude(value) / crate::cholesky::dot(&gradient, &gradient);
        let length = scales.map_or_else(to_zero, |_| UNIT_LENGTH);
        let recent = [value; MEMORY];
        Self { objective, scales, scope, x, value, gradient, evaluations: 1, length, recent }
    }

    /// How strongly coordinate `index` acts on f.
    #[inline]
    pub fn scale(&self, index: usize) -> f64 {
        self.scales.map_or(1.0, |scales| scales[index])
    }

    /// Moves to the point that `project` makes of a gradient step, and says whether x has changed. The new value
    /// may exceed the recent ones by the share `slack`.
    pub fn step(&mut self, slack: f64, project: impl Fn(&mut [f64]) -> SparseVector) -> bool {
        let highest = self.recent.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let ceiling =
            highest + slack * self.scope.magnitude(highest) + self.scope.finest_threshold(highest);
        let [mut moved, mut gradient] = [0; 2].map(|_| vec![0.0; self.gradient.len()]);
        for _ in 0..MOST_TRIALS {
            self.descend(&mut moved);
            let next = project(&mut moved);
            if next == self.x || self.scope.is_interrupted() {
                break;
            }
            moved.fill(0.0);
            next.iter().for_each(|(j, entry)| moved[j] = entry);
            let value = self.objective.value_and_gradient(&moved, &mut gradient);
            self.evaluations += 1;
            let length = self.length_after(&next, &gradient);
            if value <= ceiling {
                self.length = length.unwrap_or(2.0 * self.length);
                self.recent.rotate_left(1);
                self.recent[MEMORY - 1] = value;
                (self.x, self.value, self.gradient) = (next, value, gradient);
                return true;
            }
            self.length = length.map_or(self.length / 8.0, |length| length.min(self.length / 2.0));
        }
        false
    }

    /// Writes the gradient step from x to `moved`.
    fn descend(&self, moved: &mut [f64]) {
        for (j, (moved, slope)) in moved.iter_mut().zip(&self.gradient).enumerate() {
            let scale = self.scale(j);
            *moved = if scale > 0.0 { -self.length * slope / (scale * scale) } else { 0.0 };
        }
        self.x.iter().for_each(|(j, entry)| moved[j] += entry);
    }

    /// ‖d‖²/dᵀy for the step to `next`, which has this `gradient`. `None` if f does not curve upwards along it.
    fn length_after(&self, next: &SparseVector, gradient: &[f64]) -> Option<f64> {
        let gone = self.x.iter().filter(|&(j, _)| next.get(j) == 0.0).map(|(j, x)| (j, -x));
        let (mut squares, mut curvature) = (0.0, 0.0);
        for (j, step) in next.iter().map(|(j, entry)| (j, entry - self.x.get(j))).chain(gone) {
            squares += (step * self.scale(j)).powi(2);
            curvature += step * (gradient[j] - self.gradient[j]);
        }
        Some(squares / curvature).filter(|length| *length > 0.0 && length.is_finite())
    }
}

/// Whether a refit on `support` should take products with the objective's implicit matrix, and fetch no columns.
/// A proof needs the columns.
pub fn is_refit_by_products(objective: &dyn Objective, support: &[usize], scope: &Scope) -> bool {
    objective.product_work().is_some() && support.len() > FEW_COLUMNS && !scope.needs_bounds()
}

/// Minimises on `support` within the bounds of `scope`, from `start`, by spectral steps. It proves no lower bound.
pub fn refit_by_products(
    objective: &dyn Objective,
    support: &[usize],
    start: &SparseVector,
    scope: &Scope,
) -> Fit {
    let restrict = |entry: &dyn Fn(usize) -> f64| {
        let values = Vec::from_iter(support.iter().map(|&j| scope.clamp(j, entry(j))));
        SparseVector::on_support(start.dimension(), support, &values)
    };
    objective.prepare(Need::Scales, scope);
    let scales = if scope.is_interrupted() { None } else { objective.scales() };
    let mut steps = SpectralSteps::new(objective, scales, restrict(&|j| start.get(j)), scope);
    let (mut best, mut least_gain) = ((steps.x.clone(), steps.value), f64::INFINITY);
    let (mut status, mut idle) = (Status::IterationLimit, 0);
    for _ in 0..MOST_STEPS {
        let slope = |&j: &usize| scope.feasible_slope(j, steps.x.get(j), steps.gradient[j]);
        let movable = support.iter().filter(|&&j| steps.scale(j) > 0.0);
        let gain =
            steps.length * movable.map(|j| (slope(j) / steps.scale(*j)).powi(2)).sum::<f64>();
        // Near the minimum, values differ by rounding alone, and the slope tells the better point.
        if steps.value < best.1 || (gain < least_gain && !scope.improves(best.1, steps.value)) {
            (best, least_gain, idle) = ((steps.x.clone(), steps.value), gain, 0);
        }
        idle += 1;
        let is_flat = gain <= PRODUCT_REFIT_GRADIENT * scope.magnitude(steps.value);
        let is_done = is_flat || scope.is_at_bound(steps.value) || idle > PATIENCE;
        if is_done || !steps.step(0.0, |moved| restrict(&|j| moved[j])) {
            status = scope.interruption().unwrap_or(Status::Converged);
            break;
        }
    }
    let status = if best.1.is_finite() { status } else { Status::NumericalTrouble };
    let work = steps.evaluations as f64 * objective.gradient_work();
    Fit::new(best.0, best.1, status).with_bound(f64::INFINITY, 0.0).with_work(work)
}
