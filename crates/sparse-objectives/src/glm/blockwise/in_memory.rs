//! The rounds of a tall GLM in memory, whose blocks go to the threads.
//!
//! A block stays in a core's cache while its predictor, losses, gradient and Hessian are computed, so a round reads
//! each column once. Whatever the sums leave in doubt goes to the [general refit](crate::glm::refit), which has QR.

use std::sync::Arc;

use sparse_core::internal::LocalModel;
use sparse_core::{Fit, Objective, Route, Scope, SparseVector, Status};
use sparse_linalg::parallel;

use super::local::{CANDIDATES, Sums};
use super::question::Questions;
use super::{Block, Blockwise};
use crate::glm::{Glm, Loss};

/// The rows are cut into this many blocks. It does not follow the threads, since the rounding must not.
const BLOCKS: usize = 8;

impl<L: Loss> Glm<'_, L> {
    /// `None` unless there are many rows that can be read a few at a time. The rounds give up if `scope` is interrupted.
    fn blockwise(&self, scope: &Scope) -> Option<Blockwise<'_>> {
        let (data, matrix) = (&self.model.data, &**self.model.data.operator());
        let is_self_concordant = self.loss.is_self_concordant();
        let applies = (is_self_concordant || !scope.needs_bounds())
            && matrix.product_work().is_none()
            && matrix.copy_rows(&[0], &[0], &mut [0.0]).is_some();
        if !(applies && scope.takes(Route::Blocks, data.rows() as f64)) {
            return None;
        }
        let (offset, length, scope) =
            (self.model.offsets(), data.rows().div_ceil(BLOCKS), scope.clone());
        let round = move |questions: &Questions| {
            let (response, weights) = (data.response(), data.weights());
            let whole = Block { matrix, response, weights, offset: &offset };
            let answers = parallel::map_long((0..data.rows()).step_by(length), |first| {
                let rows = first..data.rows().min(first + length);
                whole.answer_for(rows, &self.loss, (questions, None), &|| scope.is_interrupted())
            });
            answers.into_iter().reduce(|sum, more| Some(sum?.combine(more?)))?
        };
        let glm = Blockwise::new(Box::new(self.clone()), Arc::new(round), None);
        Some(Blockwise { is_self_concordant, ridge: 2.0 * self.model.ridge, ..glm })
    }

    /// The refit by rounds, if that converges.
    pub(in crate::glm) fn refit_by_blocks(
        &self,
        support: &[usize],
        start: &SparseVector,
        scope: &Scope,
    ) -> Option<Fit> {
        let fit = self.blockwise(scope)?.refit(support, start, scope);
        let is_final =
            fit.status == Status::Converged && (scope.is_tight(&fit) || !scope.needs_bounds());
        is_final.then_some(fit)
    }

    /// The local model by rounds, if it can hold all columns. A proof does better with the [screen](crate::glm::screen).
    pub(in crate::glm) fn model_by_blocks(
        &self,
        scope: &Scope,
    ) -> Option<Box<dyn LocalModel + '_>> {
        if scope.needs_bounds() || scope.allowed().len() > CANDIDATES {
            return None;
        }
        Some(Box::new(Sums::new(self.blockwise(scope)?, scope)))
    }
}
