//! The default coordinate search: a numerical line search along each candidate.

use super::line::{Line, Sample};
use crate::{CoordinateMove, CoordinateSearch, Objective, Scope, SparseVector};

/// Hands `task` the function t ↦ f(x + t·eⱼ), given f(x) and ∇ⱼf(x). Leaves `x` as it was.
fn along<R>(
    objective: &dyn Objective,
    x: &mut [f64],
    index: usize,
    (value, slope): (f64, f64),
    scope: &Scope,
    task: impl FnOnce(&mut Line<&mut dyn FnMut(f64) -> Sample>) -> R,
) -> R {
    let entry = x[index];
    let mut gradient = vec![0.0; x.len()];
    let mut sample = |t| {
        x[index] = entry + t;
        let value = objective.value_and_partials(x, &[index], &mut gradient);
        Sample { t, value, slope: gradient[index] }
    };
    let origin = Sample { t: 0.0, value, slope };
    let threshold = scope.threshold(value);
    let result = task(&mut Line { sample: &mut sample, origin, threshold });
    x[index] = entry;
    result
}

/// An estimate of |∂²f/∂xⱼ²| from a difference of slopes, given f(x) and ∇ⱼf(x).
pub(crate) fn secant_curvature(
    objective: &dyn Objective,
    x: &mut [f64],
    index: usize,
    (value, slope): (f64, f64),
    scope: &Scope,
) -> f64 {
    let probe =
        along(objective, x, index, (value, slope), scope, |line| line.probe(-slope.signum()));
    ((probe.slope - slope) / probe.t).abs()
}

pub(crate) struct LineSearches<'a> {
    objective: &'a dyn Objective,
    scope: Scope,
    x: SparseVector,
    value: f64,
    gradient: Vec<f64>,
    conclusive: bool,
}

impl<'a> LineSearches<'a> {
    pub(crate) fn new(objective: &'a dyn Objective, x: &SparseVector, scope: &Scope) -> Self {
        let mut gradient = vec![0.0; x.dimension()];
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        let conclusive = objective.is_convex();
        Self { objective, scope: scope.clone(), x: x.clone(), value, gradient, conclusive }
    }
}

impl CoordinateSearch for LineSearches<'_> {
    fn point(&self) -> &SparseVector {
        &self.x
    }

    fn value(&self) -> f64 {
        self.value
    }

    fn gradient(&mut self) -> &[f64] {
        &self.gradient
    }

    fn best_move(
        &mut self,
        removed: Option<usize>,
        candidates: &[usize],
    ) -> Option<CoordinateMove> {
        let mut x = self.x.to_dense();
        let mut base = x.clone();
        let (mut value, mut gradient) = (self.value, self.gradient.clone());
        if let Some(removed) = removed {
            base[removed] = 0.0;
            value = self.objective.value_and_partials(&base, candidates, &mut gradient);
        }
        let convex = self.objective.is_convex();
        let moves = candidates.iter().map_while(|&index| {
            if self.scope.is_interrupted() {
                self.conclusive = false;
                return None;
            }
            // Along the removed coordinate itself, x is a better place to start than zero.
            let (from, origin) = if removed == Some(index) {
                (&mut x, (self.value, self.gradient[index]))
            } else {
                (&mut base, (value, gradient[index]))
            };
            let (lowest, settled) =
                along(self.objective, from, index, origin, &self.scope, |l| l.minimize(convex));
            self.conclusive &= settled && lowest.is_finite();
            Some(CoordinateMove::new(removed, index, from[index] + lowest.t, lowest.value))
        });
        CoordinateMove::best(moves)
    }

    fn apply(&mut self, step: &CoordinateMove) {
        step.apply_to(&mut self.x);
        self.value = self.objective.value_and_gradient(&self.x.to_dense(), &mut self.gradient);
    }

    fn is_conclusive(&self) -> bool {
        self.conclusive
    }
}
