//! The coordinate search, in O(n) for each removed entry.
//!
//! With g = h − Cz, zeroing zᵢ raises f by zᵢ(zᵢ + 2gᵢ) and turns g into g + zᵢCᵢ. From there the
//! best step along coordinate j is gⱼ, and it lowers f by gⱼ².

use std::collections::HashMap;
use std::sync::Arc;

use sparse_core::projection::ranked;
use sparse_core::tolerance::{GRAM_CANCELLATION, GRAM_ROUNDING, PRUNING};
use sparse_core::{CoordinateMove, CoordinateSearch, SparseVector};
use sparse_linalg::kernels::add_scaled;

use super::ScaledQuadratic;

/// The steps after which f and g are computed anew.
const REFRESH: usize = 1000;

pub(crate) struct GramCoordinates<'a> {
    quadratic: &'a dyn ScaledQuadratic,
    x: SparseVector,
    value: f64,
    g: Vec<f64>,
    gradient: Vec<f64>,
    /// Columns of C on the support, held here so that a small cache cannot evict them.
    columns: HashMap<usize, Arc<[f64]>>,
    /// The sum of the sizes of the changes that `value` has taken since it was last evaluated. Its
    /// rounding error is about ε times this.
    accumulated: f64,
    steps: usize,
}

impl<'a> GramCoordinates<'a> {
    pub(crate) fn new(quadratic: &'a dyn ScaledQuadratic, x: &SparseVector) -> Self {
        let mut search = Self {
            quadratic,
            x: x.clone(),
            value: quadratic.constant(),
            g: quadratic.linear().to_vec(),
            gradient: vec![0.0; quadratic.dimension()],
            columns: HashMap::new(),
            accumulated: 0.0,
            steps: 0,
        };
        if *x != quadratic.origin() {
            search.refresh();
        }
        search
    }

    fn refresh(&mut self) {
        self.value = self.quadratic.value_and_gradient(&self.x.to_dense(), &mut self.gradient);
        for ((g, gradient), &norm) in
            self.g.iter_mut().zip(&self.gradient).zip(self.quadratic.norms())
        {
            *g = if norm > 0.0 { -0.5 * gradient / norm } else { 0.0 };
        }
        self.accumulated = 0.0;
    }

    fn scaled(&self, index: usize) -> f64 {
        self.x.get(index) * self.quadratic.norms()[index]
    }

    fn column(&mut self, index: usize) -> Arc<[f64]> {
        let mut upcoming = |count| {
            let steepest = ranked(count, 0..self.g.len(), |j| self.g[j].abs());
            let support = self.x.support();
            [&support[support.partition_point(|&j| j < index)..], support, &steepest].concat()
        };
        if self.x.support().len() > self.quadratic.most_held() {
            return self.quadratic.column(index, &mut upcoming);
        }
        let column = self.columns.entry(index);
        Arc::clone(column.or_insert_with(|| self.quadratic.column(index, &mut upcoming)))
    }

    /// Sets one entry of x, and keeps f and g in step.
    fn set(&mut self, index: usize, coefficient: f64) {
        let step = (coefficient - self.x.get(index)) * self.quadratic.norms()[index];
        let change = step * (step - 2.0 * self.g[index]);
        let column = self.column(index);
        add_scaled(&mut self.g, -step, &column);
        self.x.set(index, coefficient);
        self.accumulated += self.value.abs() + change.abs();
        self.value += change;
        if coefficient == 0.0 {
            self.columns.remove(&index);
        }
    }
}

impl CoordinateSearch for GramCoordinates<'_> {
    fn point(&self) -> &SparseVector {
        &self.x
    }

    fn value(&self) -> f64 {
        self.value
    }

    fn gradient(&mut self) -> &[f64] {
        for ((gradient, g), norm) in
            self.gradient.iter_mut().zip(&self.g).zip(self.quadratic.norms())
        {
            *gradient = -2.0 * g * norm;
        }
        &self.gradient
    }

    fn best_move(
        &mut self,
        removed: Option<usize>,
        candidates: &[usize],
    ) -> Option<CoordinateMove> {
        let z = removed.map_or(0.0, |i| self.scaled(i));
        let column = removed.map(|i| self.column(i));
        let step_along = |j: usize| self.g[j] + column.as_ref().map_or(0.0, |c| z * c[j]);
        let (mut index, mut longest) = (*candidates.first()?, -1.0);
        for &j in candidates {
            if step_along(j).abs() > longest {
                (index, longest) = (j, step_along(j).abs());
            }
        }
        let own = removed.map_or(0.0, |i| self.g[i]);
        let move_along = |index: usize| {
            let norm = self.quadratic.norms()[index];
            let from = if removed == Some(index) { 0.0 } else { self.x.get(index) };
            let coefficient = if norm > 0.0 { from + step_along(index) / norm } else { from };
            // z(z + 2gᵢ) − step², arranged so that nothing cancels when j is i or a copy of it.
            let coupling = column.as_ref().map_or(0.0, |c| c[index]);
            let change = z * z * (1.0 - coupling * coupling)
                + 2.0 * z * (own - coupling * self.g[index])
                - self.g[index].powi(2);
            CoordinateMove::new(removed, index, coefficient, self.value + change)
        };
        // Where the rounding in a coupling near one could decide between moves, f itself is asked.
        let rounding = GRAM_ROUNDING * z * z;
        let is_close = |step: &CoordinateMove| (step.value - self.value).abs() < rounding;
        let evaluated = |mut step: CoordinateMove| {
            if removed != Some(step.index) && is_close(&step) {
                let mut moved = self.x.clone();
                step.apply_to(&mut moved);
                // The running value has an error of its own, which must not pass for a gain.
                step.value =
                    self.value + self.quadratic.value(&moved) - self.quadratic.value(&self.x);
            }
            step
        };
        let found = move_along(index);
        if rounding <= PRUNING * self.value.abs() || !is_close(&found) {
            return Some(found);
        }
        let tied =
            candidates.iter().filter(|&&j| step_along(j).powi(2) >= longest.powi(2) - rounding);
        CoordinateMove::best(tied.map(|&j| evaluated(move_along(j))))
    }

    fn apply(&mut self, step: &CoordinateMove) {
        if let Some(removed) = step.removed.filter(|&removed| removed != step.index) {
            self.set(removed, 0.0);
        }
        self.set(step.index, step.coefficient);
        self.steps += 1;
        if self.steps.is_multiple_of(REFRESH)
            || f64::EPSILON * self.accumulated > GRAM_CANCELLATION * self.value.abs()
        {
            self.refresh();
        }
    }

    fn is_conclusive(&self) -> bool {
        true
    }
}
