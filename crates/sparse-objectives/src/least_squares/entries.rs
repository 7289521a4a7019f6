//! The coordinate search by products, whose moves change one whole entry, such as a complex number.
//!
//! The columns of an entry are orthogonal. So the best change of an entry is the best step along each of its
//! coordinates, −∇ⱼf/2‖aⱼ‖², and it lowers f by the sum of their gains (∇ⱼf/2‖aⱼ‖)².

use sparse_core::projection::top;
use sparse_core::{CoordinateMove, CoordinateSearch, Objective, Scope, SparseVector};

use super::LeastSquares;

/// A point with its value and its gradient.
struct Point {
    x: SparseVector,
    value: f64,
    gradient: Vec<f64>,
}

pub(super) struct EntrySearch<'a> {
    objective: &'a dyn Objective,
    /// Where the scales are only estimates, the objective that can measure a column.
    measuring: Option<&'a LeastSquares<'a>>,
    width: usize,
    /// The norms by which entries are ranked. They are empty if the run was interrupted while they were found.
    scales: &'a [f64],
    at: Point,
    /// The move last returned, and the point to which it leads.
    proposal: Option<(CoordinateMove, SparseVector)>,
}

impl Point {
    fn at(objective: &dyn Objective, x: SparseVector) -> Self {
        let mut gradient = vec![0.0; x.dimension()];
        let value = objective.value_and_gradient(&x.to_dense(), &mut gradient);
        Self { x, value, gradient }
    }
}

impl<'a> EntrySearch<'a> {
    /// A search at `x`, on entries of `width` coordinates.
    pub(super) fn new(
        objective: &'a LeastSquares<'a>,
        x: &SparseVector,
        width: usize,
        scope: &Scope,
    ) -> Self {
        let is_interrupted = || scope.is_interrupted();
        let is_exact = objective.model.has_exact_scales() || objective.prepare_gram(scope);
        let scales = if is_exact {
            objective.find_norms(&is_interrupted)
        } else {
            objective.find_scales(&is_interrupted)
        };
        let (is_exact, scales) = (is_exact && scales.is_some(), scales.unwrap_or_default());
        Self {
            measuring: (!is_exact).then_some(objective),
            ..Self::with_norms(objective, x, width, scales)
        }
    }

    /// The same for any sum of squares whose coordinates have these exact `norms`.
    pub(super) fn with_norms(
        objective: &'a dyn Objective,
        x: &SparseVector,
        width: usize,
        norms: &'a [f64],
    ) -> Self {
        let at = Point::at(objective, x.clone());
        Self { objective, measuring: None, width, scales: norms, at, proposal: None }
    }

    /// The coordinates of the entry to which `index` belongs.
    fn coordinates(&self, index: usize) -> std::ops::Range<usize> {
        let first = index - index % self.width;
        first..first + self.width
    }

    /// The point after the entry at `removed` is zeroed, if there is one.
    fn without(&self, removed: Option<usize>) -> Option<Point> {
        let mut x = self.at.x.clone();
        self.coordinates(removed?).for_each(|j| x.set(j, 0.0));
        Some(Point::at(self.objective, x))
    }

    /// How much the best change of the entry at `index` lowers f, as far as the scales tell.
    fn gain(&self, from: &Point, index: usize) -> f64 {
        let movable = self.coordinates(index).filter(|&j| self.scales[j] > 0.0);
        movable.map(|j| (0.5 * from.gradient[j] / self.scales[j]).powi(2)).sum()
    }

    /// The point after the best change of the entry at `index`.
    fn stepped(&self, from: &Point, index: usize) -> SparseVector {
        let mut x = from.x.clone();
        for j in self.coordinates(index) {
            let measure = |f: &LeastSquares<'_>| f.with_ridge(j, f.model.norms_at(&[j])[0]);
            let norm = self.measuring.map_or(self.scales[j], measure);
            if norm > 0.0 {
                x.set(j, x.get(j) - 0.5 * from.gradient[j] / (norm * norm));
            }
        }
        x
    }
}

impl CoordinateSearch for EntrySearch<'_> {
    fn point(&self) -> &SparseVector {
        &self.at.x
    }

    fn value(&self) -> f64 {
        self.at.value
    }

    fn gradient(&mut self) -> &[f64] {
        &self.at.gradient
    }

    fn best_move(
        &mut self,
        removed: Option<usize>,
        candidates: &[usize],
    ) -> Option<CoordinateMove> {
        if self.scales.is_empty() || candidates.is_empty() {
            return None;
        }
        let zeroed = self.without(removed);
        let from = zeroed.as_ref().unwrap_or(&self.at);
        let best = top(1, 0..candidates.len(), |k| self.gain(from, candidates[k])).pop()?;
        let index = self.coordinates(candidates[best]).start;
        let x = self.stepped(from, index);
        // Subtracting the gain would cancel what a removal has cost, and with estimated norms it is no true gain.
        let value = if self.measuring.is_none() && removed.is_none() {
            from.value - self.gain(from, index)
        } else {
            self.objective.value(&x)
        };
        let step = CoordinateMove::new(removed, index, x.get(index), value);
        self.proposal = Some((step, x));
        Some(step)
    }

    fn point_after(&self, step: &CoordinateMove) -> SparseVector {
        match &self.proposal {
            Some((proposed, x)) if proposed == step => x.clone(),
            _ => self.stepped(self.without(step.removed).as_ref().unwrap_or(&self.at), step.index),
        }
    }

    fn apply(&mut self, step: &CoordinateMove) {
        (self.at, self.proposal) = (Point::at(self.objective, self.point_after(step)), None);
    }

    fn is_conclusive(&self) -> bool {
        self.measuring.is_none()
    }
}
