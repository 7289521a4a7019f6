//! The coordinate search. Along each coordinate f is a quartic, so its minimiser is a root of a
//! cubic.
//!
//! - **Source:** Beck and Eldar, *Sparsity constrained nonlinear optimization*, section 3.2.

use sparse_core::{CoordinateMove, CoordinateSearch, SparseVector};

use super::measurements::Evaluation;
use super::{QuadraticMeasurements, polynomial};

pub(super) struct Coordinates<'a> {
    objective: &'a QuadraticMeasurements<'a>,
    at: Evaluation,
    gradient: Vec<f64>,
}

impl<'a> Coordinates<'a> {
    pub(super) fn new(objective: &'a QuadraticMeasurements<'a>, x: &SparseVector) -> Self {
        Self { objective, at: objective.evaluate(x.clone()), gradient: vec![0.0; x.dimension()] }
    }
}

impl CoordinateSearch for Coordinates<'_> {
    fn point(&self) -> &SparseVector {
        &self.at.x
    }

    fn value(&self) -> f64 {
        self.at.value()
    }

    fn gradient(&mut self) -> &[f64] {
        self.objective.gradient_at(&self.at, &mut self.gradient);
        &self.gradient
    }

    fn best_move(
        &mut self,
        removed: Option<usize>,
        candidates: &[usize],
    ) -> Option<CoordinateMove> {
        let best_from = |from: &Evaluation, candidates: &[usize]| {
            let value = from.value();
            let quartics = self.objective.map.coordinate_quartics(from, candidates);
            CoordinateMove::best(candidates.iter().zip(quartics).map(|(&index, quartic)| {
                let (step, change) = polynomial::minimize(quartic);
                CoordinateMove::new(removed, index, from.x.get(index) + step, value + change)
            }))
        };
        let Some(index) = removed else { return best_from(&self.at, candidates) };

        // Zeroing the entry can make f far larger, and values computed from that point inherit its
        // rounding error. So f is evaluated again after the best exchange, and a move along the
        // removed coordinate itself is computed from x.
        let mut x = self.at.x.clone();
        x.set(index, 0.0);
        let others: Vec<_> = candidates.iter().copied().filter(|&j| j != index).collect();
        let exchange = best_from(&self.objective.evaluate(x.clone()), &others).map(|mut step| {
            step.apply_to(&mut x);
            step.value = self.objective.evaluate(x).value();
            step
        });
        let own = best_from(
            &self.at,
            if others.len() < candidates.len() { removed.as_slice() } else { &[] },
        );
        CoordinateMove::best(own.into_iter().chain(exchange))
    }

    fn apply(&mut self, step: &CoordinateMove) {
        let mut x = self.at.x.clone();
        step.apply_to(&mut x);
        self.at = self.objective.evaluate(x);
    }

    fn is_conclusive(&self) -> bool {
        true
    }
}
