//! The minimum of any f on a program, by a sequence of quadratics that each have the true gradient at their start.
//!
//! Where a step disappoints, it ends at the lowest point on its way, and a multiple of the diagonal is added to the Hessian, as in the
//! method of Levenberg and Marquardt.
//!
//! For a convex f the bound is the best of three. A quadratic whose slopes have vanished is at its minimum. The tangent plane has a
//! minimum wherever the intervals are finite. And f plus its multipliers times the constraints lies below f on the program, so the usual
//! refit's bound on that function holds too.

use super::basis::Basis;
use super::descent::{Columns, Descent};
use super::expansion::probe;
use super::tilted::Tilted;
use crate::cholesky::dot;
use crate::optimizers::line::{Line, Sample};
use crate::scope::Expansion;
use crate::{Fit, Objective, Scope, SparseVector, Status, optimizers};

/// The most quadratics in a sequence, failures included.
const MOST_STEPS: usize = 200;
/// It ends after so many steps that gain nothing which counts. They take the slopes down to rounding, which the tangent plane needs.
const IDLE_STEPS: usize = 2;
/// A step must gain this share of what its quadratic promises.
const SUFFICIENT_GAIN: f64 = 0.05;
/// The least and the greatest multiple of the diagonal that is added, and the factor by which it changes.
const SHIFTS: [f64; 2] = [1e-6, 1e12];
const SHIFT_GROWTH: f64 = 10.0;

/// f and its partial derivatives at a basis, where the variables are these `coordinates` of f.
struct Tangent {
    x: SparseVector,
    value: f64,
    gradient: Vec<f64>,
}

impl Tangent {
    fn new(
        function: &dyn Objective,
        coordinates: &[usize],
        x: SparseVector,
        basis: &Basis,
    ) -> Self {
        let mut whole = vec![0.0; x.dimension()];
        let value = function.value_and_partials(&x.to_dense(), coordinates, &mut whole);
        let mut gradient = Vec::from_iter(coordinates.iter().map(|&j| whole[j]));
        gradient.resize(basis.z.len(), 0.0);
        Self { x, value, gradient }
    }

    fn at(function: &dyn Objective, coordinates: &[usize], basis: &Basis) -> Self {
        Self::new(function, coordinates, basis.point(function.dimension(), coordinates), basis)
    }

    fn is_finite(&self) -> bool {
        self.value.is_finite() && self.gradient.iter().all(|slope| slope.is_finite())
    }

    /// The columns of the Hessian here, from differences of the gradient if f states none.
    fn hessian(
        &self,
        function: &dyn Objective,
        coordinates: &[usize],
        basis: &Basis,
        scope: &Scope,
    ) -> Vec<Vec<f64>> {
        let order = coordinates.len();
        if let Some(block) =
            function.hessian(&self.x, coordinates).filter(|block| block.len() == order * order)
        {
            return block.chunks(order.max(1)).map(<[f64]>::to_vec).collect();
        }
        let column = |(k, &j): (usize, &usize)| {
            if scope.is_interrupted() {
                return vec![0.0; order];
            }
            let (mut moved, step) =
                (self.x.clone(), probe(function, (&self.x, self.value), j, basis.ends[k]));
            moved.set(j, moved.get(j) + step);
            let after = Self::new(function, coordinates, moved, basis).gradient;
            // Beyond the domain of f there is no curvature to be had.
            (0..order)
                .map(|i| {
                    Some((after[i] - self.gradient[i]) / step)
                        .filter(|entry| entry.is_finite())
                        .unwrap_or(0.0)
                })
                .collect()
        };
        let columns: Vec<Vec<f64>> = coordinates.iter().enumerate().map(column).collect();
        (0..order)
            .map(|k| (0..order).map(|i| 0.5 * (columns[k][i] + columns[i][k])).collect())
            .collect()
    }
}

/// The program's `indices` are these `coordinates` of `function`.
pub(super) struct Sequence<'s> {
    pub(super) function: &'s dyn Objective,
    pub(super) coordinates: Vec<usize>,
    pub(super) indices: &'s [usize],
    pub(super) expansion: Option<&'s Expansion>,
    pub(super) scope: &'s Scope,
}

impl Sequence<'_> {
    /// Takes `basis` to the minimum.
    pub(super) fn minimize(&self, basis: &mut Basis) -> Fit {
        let Self { function, coordinates, scope, .. } = self;
        let mut at = Tangent::at(*function, coordinates, basis);
        if !at.is_finite() {
            return Fit::new(at.x, f64::INFINITY, Status::NumericalTrouble);
        }
        let (mut status, mut work) = (Status::IterationLimit, function.gradient_work());
        let (mut hessian, mut shift, mut idle_steps) = (None, 0.0, 0);
        let (mut hidden_gain, mut noise) = (f64::INFINITY, 0.0);
        for _ in 0..MOST_STEPS {
            if let Some(stop) = scope.interruption() {
                status = stop;
                break;
            }
            if self.expansion.is_none() && hessian.is_none() {
                hessian = Some(at.hessian(*function, coordinates, basis, scope));
                work += function.refit_work(coordinates.len()) / 4.0;
            }
            let norms = self.norms(&at, hessian.as_deref());
            basis.norms[..norms.len()].copy_from_slice(&norms);
            let find = |k: usize| match (self.expansion, &hessian) {
                (Some(expansion), _) => expansion.block_column(*function, self.indices, k, false),
                (None, columns) => {
                    let mut column =
                        columns.as_ref().map(|columns| columns[k].clone()).unwrap_or_default();
                    column[k] += shift * norms[k].powi(2);
                    column
                }
            };
            let columns = Columns::new(basis, &find);
            let size = self.expansion.map_or(at.value.abs().sqrt(), |expansion| expansion.size);
            let mut descent =
                Descent::run(basis.clone(), at.gradient.clone(), &columns, size, scope);
            descent.basis.mend_drift(scope.sides(), self.indices);
            let (next, threshold) = (
                Tangent::at(*function, coordinates, &descent.basis),
                scope.finest_threshold(at.value),
            );
            (basis.work, work) = (descent.basis.work, work + function.gradient_work());

            let is_idle = descent.gain <= threshold;
            let allowed = if is_idle { threshold } else { -SUFFICIENT_GAIN * descent.gain };
            let is_taken = next.is_finite()
                && next.value <= at.value + allowed
                && (descent.has_converged || self.expansion.is_some());
            if is_idle && self.expansion.is_some() {
                (hidden_gain, idle_steps) = (
                    descent.hidden_gain() + if is_taken { 0.0 } else { descent.gain.abs() },
                    IDLE_STEPS,
                );
            }
            noise = descent.noise;
            idle_steps += usize::from(is_idle && descent.has_converged);
            let end = descent.basis;
            if is_taken {
                (*basis, at) = (end, next);
                hessian = hessian.filter(|_| is_idle);
                shift = if shift > SHIFTS[0] { shift / SHIFT_GROWTH } else { 0.0 };
            } else {
                shift = SHIFTS[0].max(shift * SHIFT_GROWTH);
                if self.expansion.is_none() && !is_idle {
                    let (lowest, samples) = self.lowest_between((basis, &at), (end, &next));
                    work += samples as f64 * function.gradient_work();
                    if let Some(lowest) = lowest {
                        (*basis, at) = lowest;
                        (hessian, shift) = (None, SHIFTS[0].max(shift / SHIFT_GROWTH));
                    }
                }
            }
            if idle_steps >= IDLE_STEPS
                || shift > SHIFTS[1]
                || (!is_taken && self.expansion.is_some())
            {
                status = Status::Converged;
                break;
            }
        }
        let fit =
            Fit::new(at.x.clone(), at.value, status).with_bound(f64::INFINITY, 0.0).with_work(work);
        if scope.needs_bounds() && function.is_convex() {
            self.bounded(fit, (basis, &at), hidden_gain, noise)
        } else {
            fit
        }
    }

    /// The lowest point between two of the program, if it gains on the first, and the number of gradients that it took to find.
    /// A loss with sharp bends needs this, since its Hessian says nothing of the next bend.
    fn lowest_between(
        &self,
        (from, at): (&Basis, &Tangent),
        (mut basis, end): (Basis, &Tangent),
    ) -> (Option<(Basis, Tangent)>, usize) {
        let step = Vec::from_iter(basis.z.iter().zip(&from.z).map(|(new, old)| new - old));
        let sample_of =
            |t, at: &Tangent| Sample { t, value: at.value, slope: dot(&at.gradient, &step) };
        let mut samples = 0;
        let mut go_to = |t: f64| {
            for (k, [lower, upper]) in basis.ends.iter().enumerate() {
                basis.z[k] = (from.z[k] + t * step[k]).clamp(*lower, *upper);
            }
            samples += 1;
            Tangent::at(self.function, &self.coordinates, &basis)
        };
        let (origin, threshold) = (sample_of(0.0, at), self.scope.finest_threshold(at.value));
        let mut line = Line { sample: |t| sample_of(t, &go_to(t)), origin, threshold };
        let (lowest, _) = line.refine(origin, sample_of(1.0, end));
        let lower = (lowest.value < at.value - threshold).then(|| go_to(lowest.t));
        (lower.map(|lower| (basis, lower)), samples)
    }

    /// How strongly each variable acts on f. Where f is straight, the slope says that.
    fn norms(&self, at: &Tangent, hessian: Option<&[Vec<f64>]>) -> Vec<f64> {
        let norm = |(k, &j): (usize, &usize)| match (self.expansion, hessian) {
            (Some(expansion), _) => expansion.norms[j],
            (None, columns) => {
                let of_slope = at.gradient[k].abs() / at.value.abs().sqrt();
                let of_curvature = columns.map_or(0.0, |columns| columns[k][k].abs().sqrt());
                [of_curvature, of_slope]
                    .into_iter()
                    .find(|norm| norm.is_normal())
                    .unwrap_or(at.gradient[k].abs())
            }
        };
        self.indices.iter().enumerate().map(norm).collect()
    }

    /// `fit` with its lower bound. A quadratic can fall by `hidden_gain` at most, and slopes are in doubt by `noise`.
    fn bounded(
        &self,
        fit: Fit,
        (basis, at): (&Basis, &Tangent),
        hidden_gain: f64,
        noise: f64,
    ) -> Fit {
        let Self { function, coordinates, indices, scope, .. } = self;
        let gap = hidden_gain
            .min(basis.tangent_gap(&at.gradient, noise, |k| scope.sides().reach[indices[k]]));
        let mut fit = fit.with_bound(gap, function.rounding(&at.x, at.value));
        if scope.is_tight(&fit) || scope.is_at_bound(fit.value) || scope.is_interrupted() {
            return fit;
        }
        // The equalities bear all of a slope but the reduced one, and an end bears that too if it points outwards.
        let mut slopes = vec![0.0; function.dimension()];
        for (k, &j) in coordinates.iter().enumerate() {
            let reduced = basis.slope(&at.gradient, k);
            slopes[j] = if basis.can_descend(k, reduced) { reduced } else { 0.0 } - at.gradient[k];
        }
        let dual = optimizers::refit(
            &Tilted { objective: *function, slopes, pivot: at.x.to_dense() },
            coordinates,
            &at.x,
            scope,
        );
        fit.lower_bound = fit.lower_bound.max(dual.lower_bound.min(fit.value - fit.rounding));
        let work = fit.work.unwrap_or(0.0) + dual.work.unwrap_or(0.0);
        fit.with_work(work)
    }
}
