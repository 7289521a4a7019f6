//! The rounds of a tall GLM in memory, whose blocks go to the threads.
//!
//! A block stays in a core's cache while its predictor, losses, gradient and Hessian are computed, so a round reads
//! each column once. Whatever the sums leave in doubt goes to the [general refit](crate::glm::refit), which has QR.

use std::sync::Arc;

use sparse_core::optimizers::RefitSearch;
use sparse_core::{Fit, Objective, Scope, SparseVector, Status, SupportSearch};
use sparse_linalg::cluster::Totals;
use sparse_linalg::parallel;

use super::question::Questions;
use super::shortlist::{CANDIDATES, HessianModel};
use super::{Block, Blockwise};
use crate::glm::{Glm, Loss};

/// With fewer rows than this, the chosen columns stay in the cache as they are.
const LEAST_ROWS: usize = 10_000;
/// The rows are cut into this many blocks. It does not follow the threads, since the rounding must not.
const BLOCKS: usize = 8;

impl<L: Loss> Glm<'_, L> {
    /// `None` unless there are many rows that can be read a few at a time, and the sums over them can bound a refit.
    fn blockwise(&self) -> Option<Blockwise<'_>> {
        let (data, matrix) = (&self.model.data, &**self.model.data.operator());
        if data.rows() < LEAST_ROWS || !self.loss.is_self_concordant() {
            return None;
        }
        matrix.copy_rows(&[0], &[0], &mut [0.0])?;
        let (offset, length) = (self.model.offsets(), data.rows().div_ceil(BLOCKS));
        let round = move |questions: &Questions| {
            let (response, weights) = (data.response(), data.weights());
            let whole = Block { matrix, response, weights, offset: &offset };
            let answers = parallel::map_long((0..data.rows()).step_by(length), |first| {
                whole.answer_for(first..data.rows().min(first + length), &self.loss, questions)
            });
            answers.into_iter().reduce(Totals::combine)
        };
        Some(Blockwise::new(Box::new(self.clone()), Arc::new(round), None))
    }

    /// The refit by rounds, if that converges.
    pub(in crate::glm) fn refit_by_blocks(
        &self,
        support: &[usize],
        start: &SparseVector,
        scope: &Scope,
    ) -> Option<Fit> {
        let fit = self.blockwise()?.refit(support, start, scope);
        let is_final =
            fit.status == Status::Converged && (scope.is_tight(&fit) || !scope.needs_bounds());
        is_final.then_some(fit)
    }

    /// The search by rounds, if one Hessian can hold all columns. A proof does better with the [screen](crate::glm::screen).
    pub(in crate::glm) fn search_by_blocks(
        &self,
        scope: &Scope,
    ) -> Option<Box<dyn SupportSearch + '_>> {
        if scope.needs_bounds() || scope.allowed().len() > CANDIDATES {
            return None;
        }
        Some(Box::new(RefitSearch::new(self, HessianModel::new(self.blockwise()?, scope), scope)))
    }
}
