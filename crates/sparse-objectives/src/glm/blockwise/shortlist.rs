//! The support search of a blockwise GLM. Its quadratic model comes from the gradient and a block of the Hessian, and
//! one Hessian serves for as long as η hardly moves.

use itertools::Itertools;
use sparse_core::optimizers::Shortlist;
use sparse_core::projection::ranked;
use sparse_core::{Fit, Objective, Result, Scope, SparseVector, Status, SupportMove};

use super::Blockwise;
use super::hessian::Hessian;
use super::model::second_order;
use super::newton::{Task, minimize_together};
use super::question::About;
use crate::glm::proposals::{
    Proposals, columns_of, exchanges_for, likeliest_removals, model_error,
};
use crate::glm::trust::Trust;

/// The most candidates in the model. Of more, it takes the steepest.
pub(super) const CANDIDATES: usize = 256;
/// It then adds this many for each index of the support: the steepest once that entry is zero.
const REPLACEMENTS: usize = 3;
/// A border is asked for only if it has less than this share of the block's rows. At one half it saves nothing.
const BORDER_SHARE: f64 = 0.35;

pub(super) struct HessianModel<'a> {
    glm: Blockwise<'a>,
    scope: Scope,
    /// The latest gradient, with its point.
    gradient: Option<(SparseVector, Vec<f64>)>,
    hessian: Option<Hessian>,
    trust: Trust,
}

impl<'a> HessianModel<'a> {
    pub(super) fn new(glm: Blockwise<'a>, scope: &Scope) -> Self {
        Self { glm, scope: scope.clone(), gradient: None, hessian: None, trust: Trust::default() }
    }

    fn gradient_at(&mut self, x: &SparseVector) -> Vec<f64> {
        self.gradient.take_if(|(known, _)| known != x);
        let find = || {
            let mut gradient = vec![0.0; x.dimension()];
            self.glm.value_and_gradient(&x.to_dense(), &mut gradient);
            (x.clone(), gradient)
        };
        self.gradient.get_or_insert_with(find).1.clone()
    }

    /// The `count` of `outside` along which f falls most steeply, the steepest first.
    fn steepest(&self, gradient: &[f64], outside: &[usize], count: usize) -> Vec<usize> {
        let scale = |j: usize| self.glm.scales().map_or(1.0, |all| all[j].max(f64::MIN_POSITIVE));
        let slope = |j: usize| self.scope.feasible_slope(j, 0.0, gradient[j]) / scale(j);
        ranked(count, outside.iter().copied(), |leader| self.scope.group_norm(leader, slope))
    }

    fn candidates(&mut self, x: &SparseVector, outside: &[usize]) -> Vec<usize> {
        if outside.len() <= CANDIDATES {
            return outside.to_vec();
        }
        let gradient = self.gradient_at(x);
        self.steepest(&gradient, outside, CANDIDATES)
    }

    /// The likeliest replacements of the support's entries, from one round.
    fn replacements(&self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let without = |leader: &usize| {
            let mut point = x.clone();
            self.scope.members(leader).iter().for_each(|&index| point.set(index, 0.0));
            point
        };
        let points = Vec::from_iter(self.scope.counted(support).iter().map(without));
        let answers = self.glm.ask(&Vec::from_iter(points.iter().map(|x| (x, About::Gradient))));
        answers.iter().flat_map(|at| self.steepest(&at.sums, outside, REPLACEMENTS)).collect()
    }

    /// The second-order model of f at `x`, on `support` and `candidates`.
    fn proposals<'p>(
        &'p mut self,
        x: &SparseVector,
        support: &'p [usize],
        candidates: &[usize],
    ) -> Result<Proposals<'p>> {
        let indices = columns_of(&self.scope, support, candidates);
        let hessian = self.take_hessian(x, support, &indices);
        // At a minimiser, removals need no gradient.
        let gradient =
            if candidates.is_empty() { vec![0.0; x.dimension()] } else { self.gradient_at(x) };
        let positions = hessian.positions(&indices).expect("it covers them");
        let entry = |i: usize, j: usize| hessian.row(positions[i])[positions[j]];
        let slopes = Vec::from_iter(indices.iter().map(|&index| gradient[index]));
        let model = second_order(&x.gather(&indices), &slopes, entry);
        self.hessian = Some(hessian);
        Ok(Proposals { model: model?, indices, support, scope: &self.scope })
    }

    /// A Hessian that serves at `x` on `indices`, which start with those of `support`.
    fn take_hessian(&mut self, x: &SparseVector, support: &[usize], indices: &[usize]) -> Hessian {
        let near = self.hessian.take().filter(|known| known.is_near(x));
        // Once moves have become short, a whole block is likely to serve for several of them.
        let wants_border = near.is_none()
            && !self.scope.has_groups_or_bounds()
            && (support.len() as f64) < BORDER_SHARE * indices.len() as f64;
        near.filter(|known| known.covers(support, indices)).unwrap_or_else(|| {
            let true_rows = if wants_border { support.len() } else { indices.len() };
            let (hessian, gradient) = Hessian::new(&self.glm, x, indices.to_vec(), true_rows);
            if indices.len() == self.scope.allowed().len() {
                self.gradient = Some((x.clone(), gradient.to_dense()));
            }
            hessian
        })
    }
}

/// A model that cannot be built, because every curvature has underflowed, proposes nothing.
impl Shortlist for HessianModel<'_> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let candidates = self.candidates(x, outside);
        let mut trust = self.trust;
        let listed = self.proposals(x, support, &candidates).and_then(|p| p.additions(&mut trust));
        self.trust = trust;
        listed.unwrap_or_default()
    }

    fn wants_to_list_again(&mut self, x: &SparseVector, gain: f64) -> bool {
        self.trust.is_lost_by(gain, self.glm.level(x).curvature)
    }

    fn removals(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        likeliest_removals(&self.scope.clone(), removable, || self.proposals(x, support, &[]))
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let mut candidates = self.candidates(x, outside);
        if candidates.len() < outside.len() {
            candidates.extend(self.replacements(x, support, outside));
        }
        let candidates = Vec::from_iter(candidates.into_iter().unique());
        let (trust, slack) = (self.trust, model_error(true, self.glm.level(x).curvature));
        let pairs = self.proposals(x, support, &candidates).and_then(|p| p.exchanges(trust, slack));
        pairs.unwrap_or(Some(Vec::new())).unwrap_or_else(|| {
            let gradient = self.gradient_at(x);
            exchanges_for(scope, support, &self.steepest(&gradient, outside, outside.len()))
        })
    }

    fn refit_together(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        steps: &[SupportMove],
        cutoff: f64,
        scope: &Scope,
    ) -> Option<Vec<Fit>> {
        // The gradient vanishes on the support, which is all that a removal needs.
        let zeros = vec![0.0; x.dimension()];
        let known = self.gradient.as_ref().filter(|(at, _)| at == x).map(|(_, slopes)| slopes);
        let task = |step: &SupportMove| {
            let support = scope.with_kept(&step.applied_to(support));
            let gradient = known.or(step.added.is_none().then_some(&zeros));
            let model = self.hessian.as_ref().zip(gradient).filter(|_| !scope.has_bounds());
            let start = model.and_then(|(hessian, slopes)| hessian.minimizer(x, slopes, &support));
            Task::on_support(&support, start.as_ref().unwrap_or(x)).within_bounds()
        };
        let mut fits =
            minimize_together(&self.glm, steps.iter().map(task).collect(), cutoff, scope);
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
