//! f plus a linear function, which is how a multiplier enters a bound.

use crate::objective::Convexity;
use crate::tolerance::SUM_ROUNDING;
use crate::{Objective, Resolution, Scope, SparseVector};

/// f(y) + `slopes`ᵀ(y − `pivot`). If the added term is at most 0 on a set, then any lower bound on this function holds for f there.
#[derive(Clone)]
pub(super) struct Tilted<'t> {
    pub(super) objective: &'t dyn Objective,
    pub(super) slopes: Vec<f64>,
    pub(super) pivot: Vec<f64>,
}

impl Tilted<'_> {
    fn terms(&self, y: &[f64]) -> impl Iterator<Item = f64> {
        self.slopes
            .iter()
            .zip(y.iter().zip(&self.pivot))
            .map(|(slope, (entry, pivot))| slope * (entry - pivot))
    }
}

impl Objective for Tilted<'_> {
    fn dimension(&self) -> usize {
        self.slopes.len()
    }

    fn value_and_gradient(&self, y: &[f64], gradient: &mut [f64]) -> f64 {
        let value = self.objective.value_and_gradient(y, gradient);
        gradient.iter_mut().zip(&self.slopes).for_each(|(entry, slope)| *entry += slope);
        value + self.terms(y).sum::<f64>()
    }

    fn hessian(&self, y: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        self.objective.hessian(y, indices)
    }

    fn is_convex(&self) -> bool {
        self.objective.is_convex()
    }

    fn convexity(&self, scope: &Scope, budget: f64) -> Option<Convexity<'_>> {
        Some(Convexity {
            moduli: self.objective.convexity(scope, budget)?.moduli,
            stand_in: None,
            minimizer: None,
        })
    }

    fn scales(&self) -> Option<&[f64]> {
        self.objective.scales()
    }

    fn intercepts(&self) -> Vec<usize> {
        self.objective.intercepts()
    }

    fn unshrunk(&self) -> Vec<usize> {
        self.objective.unshrunk()
    }

    fn resolution(&self) -> Resolution {
        self.objective.resolution()
    }

    fn rounding(&self, y: &SparseVector, value: f64) -> f64 {
        let dense = y.to_dense();
        let (tilt, size) = self
            .terms(&dense)
            .fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        self.objective.rounding(y, value - tilt) + SUM_ROUNDING * size
    }

    fn refit_work(&self, size: usize) -> f64 {
        self.objective.refit_work(size)
    }

    fn gradient_work(&self) -> f64 {
        self.objective.gradient_work()
    }
}
