//! The coordinate search. Along each coordinate f is a quartic, as for the phase objectives.

use sparse_core::{CoordinateMove, CoordinateSearch, Objective, SparseVector};
use sparse_linalg::kernels::{add_scaled, dot};

use super::PrincipalComponent;
use crate::quartic::polynomial;

pub(super) struct Coordinates<'a> {
    objective: &'a PrincipalComponent<'a>,
    x: SparseVector,
    /// Σx.
    product: Vec<f64>,
    gradient: Vec<f64>,
}

/// f at `x`, given Σx as `product`.
fn value(x: &SparseVector, product: &[f64]) -> f64 {
    dot(x.values(), x.values()).powi(2)
        - 2.0 * dot(x.values(), &Vec::from_iter(x.support().iter().map(|&j| product[j])))
}

impl<'a> Coordinates<'a> {
    pub(super) fn new(objective: &'a PrincipalComponent<'a>, x: &SparseVector) -> Self {
        Self {
            objective,
            x: x.clone(),
            product: objective.covariance.product(x),
            gradient: Vec::new(),
        }
    }
}

impl CoordinateSearch for Coordinates<'_> {
    fn point(&self) -> &SparseVector {
        &self.x
    }

    fn value(&self) -> f64 {
        value(&self.x, &self.product)
    }

    fn gradient(&mut self) -> &[f64] {
        self.gradient.resize(self.x.dimension(), 0.0);
        self.objective.value_and_gradient(&self.x.to_dense(), &mut self.gradient);
        &self.gradient
    }

    fn best_move(
        &mut self,
        removed: Option<usize>,
        candidates: &[usize],
    ) -> Option<CoordinateMove> {
        let (covariance, mut from, mut product) =
            (&self.objective.covariance, self.x.clone(), self.product.clone());
        if let Some(index) = removed {
            let column = covariance.column(index, &mut |_| self.x.support().to_vec());
            add_scaled(&mut product, -from.get(index), &column);
            from.set(index, 0.0);
        }
        let (squares, before) = (dot(from.values(), from.values()), value(&from, &product));
        CoordinateMove::best(candidates.iter().map(|&j| {
            let entry = from.get(j);
            let (step, change) = polynomial::minimize([
                4.0 * (squares * entry - product[j]),
                4.0 * entry * entry + 2.0 * (squares - covariance.diagonal[j]),
                4.0 * entry,
                1.0,
            ]);
            CoordinateMove::new(removed, j, entry + step, before + change)
        }))
    }

    fn apply(&mut self, step: &CoordinateMove) {
        step.apply_to(&mut self.x);
        self.product = self.objective.covariance.product(&self.x);
    }

    fn is_conclusive(&self) -> bool {
        true
    }
}
