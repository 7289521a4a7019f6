//! The coordinate search of a GLM: Newton's method along each candidate that a bound leaves open.

use sparse_core::fallback::minimize;
use sparse_core::{CoordinateMove, CoordinateSearch, Objective, Scope, SparseVector, Status};
use sparse_linalg::kernels::{dot, vectorized};

use super::restricted::Restricted;
use super::{Glm, Loss, Terms};

pub(super) struct Coordinates<'a, L> {
    glm: &'a Glm<'a, L>,
    scope: Scope,
    x: SparseVector,
    value: f64,
    gradient: Option<Vec<f64>>,
    conclusive: bool,
}

impl<'a, L: Loss> Coordinates<'a, L> {
    pub(super) fn new(glm: &'a Glm<'a, L>, x: &SparseVector, scope: &Scope) -> Self {
        let (value, conclusive) = (glm.value(x), glm.is_convex());
        Self { glm, scope: scope.clone(), x: x.clone(), value, gradient: None, conclusive }
    }

    /// The most that f can fall along `column` from a point with these `terms`, where the coordinate
    /// has the value `entry`.
    ///
    /// If |ℓ‴| ≤ ℓ″, a step t shrinks the curvature h by at most e^(−R|t|), with R the column's largest
    /// |entry|. Integrating twice, with ν = R|g|/h < 1 the fall is at most (ν + (1 − ν)·ln(1 − ν))·h/R²,
    /// which is below (1 + ν)·g²/2h.
    fn greatest_fall(
        &self,
        index: usize,
        entry: f64,
        column: &[f64],
        terms: &Terms,
        squares: &mut [f64],
    ) -> f64 {
        if !self.glm.loss.is_self_concordant() {
            return f64::INFINITY;
        }
        // The bits of positive floats are ordered as they are, and an integer maximum vectorises.
        let largest_square = vectorized(
            #[inline(always)]
            || {
                squares.iter_mut().zip(column).for_each(|(square, a)| *square = a * a);
                f64::from_bits(squares.iter().fold(0, |most, square| square.to_bits().max(most)))
            },
        );
        let ridge = 2.0 * self.glm.model.ridge_at(index);
        let slope = dot(column, &terms.slopes) + ridge * entry;
        let curvature = dot(squares, &terms.curvatures) + ridge;
        let nu = largest_square.sqrt() * slope.abs() / curvature;
        if nu < 1.0 { (1.0 + nu) * slope * slope / (2.0 * curvature) } else { f64::INFINITY }
    }

    /// Minimises along coordinate `index` of `from`, whose linear predictor is `eta`.
    fn minimize_along(
        &mut self,
        from: &SparseVector,
        eta: &[f64],
        index: usize,
        column: &[f64],
        start: f64,
    ) -> (f64, f64) {
        let (model, entry) = (&self.glm.model, from.get(index));
        let base: Vec<_> = eta.iter().zip(column).map(|(eta, a)| eta - entry * a).collect();
        let others = model.penalty(from) - model.ridge_at(index) * entry * entry;
        let (indices, columns) = ([index], [column]);
        let mut line = Restricted::new(self.glm, &indices, &columns, &base, others);
        let minimum = minimize(&mut line, vec![start], &self.scope);
        self.conclusive &= minimum.status == Status::Converged;
        (minimum.z[0], minimum.value)
    }
}

impl<L: Loss> CoordinateSearch for Coordinates<'_, L> {
    fn point(&self) -> &SparseVector {
        &self.x
    }

    fn value(&self) -> f64 {
        self.value
    }

    fn gradient(&mut self) -> &[f64] {
        self.gradient.get_or_insert_with(|| {
            let mut gradient = vec![0.0; self.x.dimension()];
            self.glm.value_and_gradient(&self.x.to_dense(), &mut gradient);
            gradient
        })
    }

    fn best_move(
        &mut self,
        removed: Option<usize>,
        candidates: &[usize],
    ) -> Option<CoordinateMove> {
        let (model, mut from) = (&self.glm.model, self.x.clone());
        removed.inspect(|&removed| from.set(removed, 0.0));
        let eta = model.predict(&from);
        let terms = self.glm.terms(&eta);
        let value = terms.sum + model.penalty(&from);
        // Putting the removed entry back gives f(x), so a worse candidate need not be minimised.
        let can_restore = removed.is_some_and(|removed| candidates.contains(&removed));
        let mut bar = if can_restore { self.value } else { f64::INFINITY };

        let (mut moves, mut squares) = (Vec::new(), vec![0.0; eta.len()]);
        for block in candidates.chunks(64) {
            if self.scope.is_interrupted() {
                self.conclusive = false;
                break;
            }
            for (&index, column) in
                block.iter().zip(model.data.columns_at(block).chunks_exact(eta.len()))
            {
                let fall = self.greatest_fall(index, from.get(index), column, &terms, &mut squares);
                if value - fall <= bar || removed == Some(index) {
                    let (coefficient, lowest) =
                        self.minimize_along(&from, &eta, index, column, self.x.get(index));
                    bar = bar.min(lowest);
                    moves.push(CoordinateMove::new(removed, index, coefficient, lowest));
                }
            }
        }
        CoordinateMove::best(moves)
    }

    fn apply(&mut self, step: &CoordinateMove) {
        step.apply_to(&mut self.x);
        (self.value, self.gradient) = (self.glm.value(&self.x), None);
    }

    fn is_conclusive(&self) -> bool {
        self.conclusive
    }
}
