//! The local model of a blockwise GLM, which takes one round. The refits of a scan share their rounds too.

use itertools::Itertools;
use sparse_core::internal::{Extent, LocalModel, QuadraticModel, Scan, Validity};
use sparse_core::projection::ranked;
use sparse_core::{Fit, Objective, Scope, SparseVector, Status};

use super::Blockwise;
use super::newton::{Task, minimize_together};
use super::question::About;
use crate::tolerance::{BENT_MODEL_ERROR, SMOOTH_MODEL_ERROR};

/// The most candidates in the model. Of more, it takes the steepest.
pub(super) const CANDIDATES: usize = 256;
/// It then adds this many for each index of the support: the steepest once that entry is zero.
const REPLACEMENTS: usize = 3;
/// A border is asked for only if it has less than this share of the block's rows. At one half it saves nothing.
const BORDER_SHARE: f64 = 0.35;
/// A refit starts from the model's minimiser if no ηᵢ changes by more than this on the way. Further off, an
/// exponential could have overshot by many Newton steps.
const TRUSTED_REACH: f64 = 5.0;

pub(super) struct Sums<'a> {
    glm: Blockwise<'a>,
    scope: Scope,
    /// The largest |entry| of each column that has been in a model.
    peaks: Vec<f64>,
}

impl<'a> Sums<'a> {
    pub(super) fn new(glm: Blockwise<'a>, scope: &Scope) -> Self {
        Self { peaks: vec![0.0; glm.dimension()], glm, scope: scope.clone() }
    }

    /// The `count` of `outside` along which f falls most steeply, the steepest first.
    fn steepest(&self, gradient: &[f64], outside: &[usize], count: usize) -> Vec<usize> {
        let scale = |j: usize| self.glm.scales().map_or(1.0, |all| all[j].max(f64::MIN_POSITIVE));
        let slope = |j: usize| self.scope.feasible_slope(j, 0.0, gradient[j]) / scale(j);
        ranked(count, outside.iter().copied(), |leader| self.scope.group_norm(leader, slope))
    }

    /// The minimiser of the `model` at `x` on `support`, if it is [near](TRUSTED_REACH).
    fn start(
        &self,
        model: &QuadraticModel,
        x: &SparseVector,
        support: &[usize],
    ) -> Option<SparseVector> {
        let (indices, z, _) = model.minimizer(x, support)?;
        let z = SparseVector::on_support(x.dimension(), &indices, &z);
        let changed = x.support().iter().merge(z.support()).dedup();
        let reach: f64 = changed.map(|&j| self.peaks[j] * (z.get(j) - x.get(j)).abs()).sum();
        (reach <= TRUSTED_REACH).then_some(z)
    }
}

impl LocalModel for Sums<'_> {
    fn candidates(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scan: Scan,
    ) -> Vec<usize> {
        if outside.len() <= CANDIDATES {
            return outside.to_vec();
        }
        let without = |leader: &usize| {
            let mut point = x.clone();
            self.scope.members(leader).iter().for_each(|&index| point.set(index, 0.0));
            point
        };
        let replaced =
            if scan == Scan::Exchanges { self.scope.counted(support) } else { Vec::new() };
        let points = Vec::from_iter([x.clone()].into_iter().chain(replaced.iter().map(without)));
        let answers = self.glm.ask(&Vec::from_iter(points.iter().map(|x| (x, About::Gradient))));
        let counts = [CANDIDATES].into_iter().chain(std::iter::repeat(REPLACEMENTS));
        answers
            .iter()
            .zip(counts)
            .flat_map(|(at, count)| self.steepest(&at.sums, outside, count))
            .unique()
            .collect()
    }

    fn expand(
        &mut self,
        x: &SparseVector,
        indices: &[usize],
        extent: Extent,
    ) -> Vec<QuadraticModel> {
        let (order, count) = (indices.len(), extent.rows(indices));
        let is_border = !self.scope.has_groups() && (count as f64) < BORDER_SHARE * order as f64;
        let count = if is_border { count } else { order };
        let mut answer = self.glm.ask_one(x, About::Hessian(indices.to_vec(), count));
        let (blocks, rows) =
            (answer.sums.split_off((1 + count) * order), answer.sums.split_off(order));
        indices.iter().zip(answer.peaks).for_each(|(&j, peak)| self.peaks[j] = peak);
        let least_error =
            if self.glm.is_self_concordant { SMOOTH_MODEL_ERROR } else { BENT_MODEL_ERROR };
        let validity = Validity { stiffness: answer.level.stiffness, least_error };
        vec![QuadraticModel::new(x, indices, [answer.sums, rows, blocks], validity, &self.scope)]
    }

    fn refit_together(
        &mut self,
        x: &SparseVector,
        supports: &[Vec<usize>],
        model: Option<&QuadraticModel>,
        cutoff: f64,
        scope: &Scope,
    ) -> Option<Vec<Fit>> {
        let task = |support: &Vec<usize>| {
            let start = model.and_then(|model| self.start(model, x, support));
            Task::on_support(support, start.as_ref().unwrap_or(x)).within_bounds()
        };
        let mut fits =
            minimize_together(&self.glm, supports.iter().map(task).collect(), cutoff, scope);
        // In memory the general refit can finish what the Hessian cannot tell.
        let is_doubtful =
            |fit: &&mut Fit| matches!(fit.status, Status::RankDeficient | Status::NumericalTrouble);
        for fit in fits.iter_mut().filter(is_doubtful).filter(|_| self.glm.is_in_memory()) {
            fit.status = Status::IterationLimit;
        }
        Some(fits)
    }

    fn work_per_move(&self, size: usize) -> Option<f64> {
        Some(self.glm.local.refit_work(size))
    }

    fn listing_work(&self, _: usize) -> f64 {
        self.glm.gradient_work() + self.glm.round_work()
    }
}
