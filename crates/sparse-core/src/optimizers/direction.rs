//! Descent directions: Newton's, and that of L-BFGS.
//!
//! Source: Nocedal and Wright, *Numerical Optimization*, 2nd edition, algorithms 3.3 and 7.4.

use std::collections::VecDeque;

use crate::cholesky::dot;
use crate::internal::ScaledCholesky;

/// −H⁻¹g. Where H is not positive definite, the least multiple of its diagonal that makes it so,
/// to within a factor of 10, is added. That multiple is returned too.
pub(super) fn newton(hessian: &[f64], gradient: &[f64]) -> Option<(Vec<f64>, f64)> {
    let order = gradient.len();
    let factorize = |shift: f64| {
        Some((ScaledCholesky::shifted(order, |i, j| hessian[i * order + j], shift)?, shift))
    };
    let shifts = (-10..=20).map(|power| 10f64.powi(power));
    let (factor, shift) = std::iter::once(0.0).chain(shifts).find_map(factorize)?;
    let mut direction: Vec<_> = gradient.iter().map(|g| -g).collect();
    factor.solve(&mut direction);
    Some((direction, shift))
}

/// The estimate of the Hessian that L-BFGS starts from.
pub(super) enum FirstHessian {
    Diagonal(Vec<f64>),
    Factored(ScaledCholesky),
}

impl FirstHessian {
    /// Overwrites v with H⁻¹v.
    pub(super) fn solve(&self, vector: &mut [f64]) {
        match self {
            Self::Diagonal(diagonal) => {
                let usable = vector.iter_mut().zip(diagonal).filter(|(_, h)| h.is_normal());
                usable.for_each(|(entry, h)| *entry /= h);
            }
            Self::Factored(factor) => factor.solve(vector),
        }
    }
}

/// The recent steps and changes of gradient from which L-BFGS estimates the inverse Hessian.
#[derive(Default)]
pub struct Lbfgs {
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
}

impl Lbfgs {
    const MEMORY: usize = 30;

    /// Takes note of a `step`, over which the gradient has had this `change`.
    pub fn remember(&mut self, step: Vec<f64>, change: Vec<f64>) {
        if dot(&step, &change) > 0.0 {
            self.pairs.truncate(Self::MEMORY - 1);
            self.pairs.push_front((step, change));
        }
    }

    /// −Hg by the two-loop recursion, where H is the inverse of a first estimate after a BFGS update for each pair. `solve`
    /// applies the inverse of that first estimate.
    pub fn direction(&self, gradient: &[f64], solve: impl FnOnce(&mut [f64])) -> Vec<f64> {
        let mut direction: Vec<_> = gradient.iter().map(|g| -g).collect();
        let mut weights = Vec::new();
        for (step, change) in &self.pairs {
            let weight = dot(step, &direction) / dot(step, change);
            direction.iter_mut().zip(change).for_each(|(entry, y)| *entry -= weight * y);
            weights.push(weight);
        }
        solve(&mut direction);
        for ((step, change), weight) in self.pairs.iter().zip(weights).rev() {
            let correction = weight - dot(change, &direction) / dot(step, change);
            direction.iter_mut().zip(step).for_each(|(entry, s)| *entry += correction * s);
        }
        direction
    }
}
