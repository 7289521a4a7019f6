//! The coordinate search of a GLM: Newton's method along each candidate that a bound cannot rule out.

use sparse_core::{CoordinateMove, CoordinateSearch, Objective, Scope, SparseVector};
use sparse_linalg::internal::columns_per_block;
use sparse_linalg::kernels::{dot, vectorized};

use super::on_columns::LossOnColumns;
use super::refit::Conditioning;
use super::self_concordance::fall_factor;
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
    /// Along the column, f is [self-concordant](super::self_concordance) with R the column's largest |entry|.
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
        let r = largest_square.sqrt() * slope.abs() / curvature;
        if r.is_nan() { f64::INFINITY } else { fall_factor(r) * slope * slope / curvature }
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
        let mut line = LossOnColumns::new(self.glm, &indices, &columns, &base, others);
        let found = line.minimize(vec![start], Conditioning::Good, &self.scope);
        self.conclusive &= found.gap.is_finite();
        (found.z[0], found.value)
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
        if let Some(removed) = removed {
            from.set(removed, 0.0);
        }
        let eta = model.predict(&from);
        let terms = self.glm.terms(&eta);
        let value = terms.sum + model.penalty(&from);
        // Putting the removed entry back gives f(x), so a worse candidate need not be minimised.
        let can_restore = removed.is_some_and(|removed| candidates.contains(&removed));
        let mut cutoff = if can_restore { self.value } else { f64::INFINITY };

        let (mut moves, mut squares) = (Vec::new(), vec![0.0; eta.len()]);
        for block in candidates.chunks(columns_per_block(eta.len(), 64)) {
            if self.scope.is_interrupted() {
                self.conclusive = false;
                break;
            }
            for (&index, column) in
                block.iter().zip(model.data.columns_at(block).chunks_exact(eta.len()))
            {
                let fall = self.greatest_fall(index, from.get(index), column, &terms, &mut squares);
                if value - fall <= cutoff || removed == Some(index) {
                    let (coefficient, lowest) =
                        self.minimize_along(&from, &eta, index, column, self.x.get(index));
                    cutoff = cutoff.min(lowest);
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
