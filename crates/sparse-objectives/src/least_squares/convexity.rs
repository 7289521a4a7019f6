//! The strong convexity of least squares: the ridge, plus the smallest eigenvalue of AᵀA where there are more
//! rows than columns.

use sparse_core::relaxation::Convexity;
use sparse_core::tolerance::GRAM_ROUNDING;
use sparse_core::{Objective, Scope};

use super::LeastSquares;
use crate::gram::{ScaledQuadratic, WholeGram};
use crate::linear::get_or_find;

impl LeastSquares<'_> {
    pub(super) fn find_convexity(&self, scope: &Scope, budget: f64) -> Option<Convexity<'static>> {
        let (data, order) = (&self.model.data, self.dimension());
        // The Gram matrix of a tall, dense matrix is smaller than the matrix itself.
        let has_room = || {
            data.operator().is_dense()
                || (self.find_norms(&|| scope.is_interrupted()).is_some()
                    && self.gram().capacity() >= order)
        };
        let work = order as f64 * self.column_work() + WholeGram::work(order);
        if order > data.rows() || work > budget || !has_room() {
            return Convexity::stated_by(self);
        }
        get_or_find(&self.scaling.whole_gram, || self.compute_whole_gram(scope))?.convexity(self)
    }

    /// `None` if the run is interrupted.
    fn compute_whole_gram(&self, scope: &Scope) -> Option<WholeGram> {
        let (data, all) = (&self.model.data, Vec::from_iter(0..self.dimension()));
        let matrix = self.gram().whole(&|| scope.is_interrupted())?;
        let share = |j: usize, part: f64| {
            if self.norms()[j] > 0.0 { part / self.norms()[j].powi(2) } else { 0.0 }
        };
        // An intercept takes up the mean of each column, and leaves its spread.
        let own = |j: usize| match data.intercept() {
            Some(_) => data.summaries()[j].spread,
            None => data.summaries()[j].norm(data.total_weight()),
        };
        let ridge = Vec::from_iter(all.iter().map(|&j| share(j, self.model.ridge_at(j))));
        let shape = Vec::from_iter(all.iter().map(|&j| share(j, own(j).powi(2))));
        // A sum of m products is off by at most mε of the product of the norms.
        let error = GRAM_ROUNDING + data.rows() as f64 * f64::EPSILON;
        Some(WholeGram::new(matrix, error, &ridge, &shape))
    }
}
