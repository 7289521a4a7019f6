//! Shortlists from one weighted least-squares problem for each output.
//!
//! The diagonal of the loss's Hessian gives each output a working response and weights, as for a GLM. The outputs
//! then share nothing but their support, so the change that a move makes in f is the sum of those in their models.

use std::sync::Arc;

use itertools::Itertools;
use sparse_core::optimizers::Shortlist;
use sparse_core::projection::ranked;
use sparse_core::{Scope, SparseVector};

use super::{Invariance, PredictorModel};
use crate::glm::{POOL_SIZE, Pool, WorkingRows};
use crate::gram::{Changes, ConstrainedSearch};

/// The most additions or removals, and the most exchanges, that are proposed.
const SINGLE_MOVES: usize = 3;
const EXCHANGES: usize = 6;
/// An addition is proposed only if it has this share of the best gain, and a removal only if the cheapest has this
/// share of its cost.
const SHARE: f64 = 0.9;
/// With several outputs, only the best addition is proposed to a support of this size. Refits are then most of the
/// cost, and many candidates gain nearly the same.
const MOST_WITH_RIVALS: usize = 10;
/// From this size on, the steepest of many candidates is proposed, since a factorisation for each output costs more
/// than the refit. Exchanges still use the models.
const MOST_MODELLED: usize = 24;
/// An exchange is proposed only if its addition wins back this share of what its removal costs.
const WON_BACK: f64 = 0.6;
/// With at most this many candidates, exchanges are modelled on all of them.
const FEW_CANDIDATES: usize = 4 * POOL_SIZE;

/// The loss to second order at the point `x`, without the Hessian's entries off the diagonal.
struct Expansion {
    x: SparseVector,
    eta: Vec<f64>,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// The slopes of the rows, with each output's divided by the root of its total curvature. A rare class then has
    /// as much say in the pool as a common one.
    balanced: Vec<f64>,
}

impl Expansion {
    fn new(model: &PredictorModel<'_>, x: &SparseVector) -> Self {
        let eta = model.on(x.support()).predict(x.values());
        let (slopes, count) = (model.evaluate(&eta).1, model.outputs as f64);
        // Where all k outputs are alike, moving them against each other meets k/(k − 1) times the diagonal.
        let is_shared = model.loss.invariance() == Invariance::AcrossOutputs;
        let factor = if is_shared { count / (count - 1.0) } else { 1.0 };
        let diagonal = model.loss.hessian(&eta).diagonal;
        let curvatures = diagonal.into_iter().map(|entry| factor * entry.abs()).collect_vec();
        let mut balanced = slopes[..model.rows() * model.outputs].to_vec();
        for (slopes, own) in balanced.chunks_mut(model.rows()).zip(curvatures.chunks(model.rows()))
        {
            let root = (own.iter().sum::<f64>() + 2.0 * model.linear.ridge).sqrt();
            slopes.iter_mut().for_each(|slope| *slope /= root.max(f64::MIN_POSITIVE));
        }
        Self { x: x.clone(), eta, slopes, curvatures, balanced }
    }
}

pub(super) struct WorkingModels<'a> {
    model: &'a PredictorModel<'a>,
    scope: Scope,
    pool: Pool<'a>,
    /// The expansion at the latest fit.
    expansion: Option<Arc<Expansion>>,
}

impl<'a> WorkingModels<'a> {
    pub(super) fn new(model: &'a PredictorModel<'a>, scope: &Scope) -> Self {
        let pool = Pool::new(&model.linear, &model.caches, model.outputs, scope);
        Self { model, scope: scope.clone(), pool, expansion: None }
    }

    fn expand(&mut self, x: &SparseVector) -> Arc<Expansion> {
        self.expansion.take_if(|known| known.x != *x);
        Arc::clone(self.expansion.get_or_insert_with(|| Arc::new(Expansion::new(self.model, x))))
    }

    /// The first coordinate of each column of `units` and of the kept indices.
    fn first_coordinates(&self, units: &[usize]) -> Vec<usize> {
        let mut all = self.scope.with_kept(units);
        all.retain(|&j| j < self.model.coefficients() && j.is_multiple_of(self.model.outputs));
        all
    }

    /// What the moves that `list` names change in f, from the models on the columns of `support` and `candidates`.
    /// `None` where a model cannot score them, because groups depend on each other or all curvatures have vanished.
    fn changes(
        &self,
        at: &Expansion,
        [support, candidates]: [&[usize]; 2],
        list: fn(&ConstrainedSearch<'_>) -> Option<Changes>,
    ) -> Option<Changes> {
        let (model, firsts) = (self.model, self.first_coordinates(&[support, candidates].concat()));
        let columns = firsts.iter().map(|index| index / model.outputs).collect_vec();
        let inside = Vec::from_iter(0..self.first_coordinates(support).len());
        let mut sums = Changes::new();
        for output in 0..model.outputs {
            let own = output * model.rows()..(output + 1) * model.rows();
            let [eta, slopes, curvatures] =
                [&at.eta, &at.slopes, &at.curvatures].map(|all| &all[own.clone()]);
            let working = WorkingRows { eta, slopes, curvatures };
            let squares = working.model_on(&model.linear, &columns).ok()?;
            let indices = firsts.iter().map(|first| first + output).collect_vec();
            let scope = Scope::new(&squares, self.scope.constraint_on(&indices)).ok()?;
            let changes = list(&ConstrainedSearch::fixed_at(&squares, &scope, &inside))?;
            sums = sums
                .into_iter()
                .merge_join_by(changes, |a, b| a.0.cmp(&b.0))
                .map(|both| both.reduce(|a, b| (a.0, a.1 + b.1)))
                .collect();
        }
        let name = |position: Option<usize>| position.map(|k| firsts[k]);
        Some(sums.into_iter().map(|(step, change)| (step.map(name), change)).collect())
    }

    /// The candidates for an exchange: the pool, and the columns that are most like those of the support.
    fn replacements(&mut self, at: &Expansion, support: &[usize], outside: &[usize]) -> Vec<usize> {
        if outside.len() <= FEW_CANDIDATES {
            return outside.to_vec();
        }
        self.pool.refill(&at.x, &at.balanced, outside);
        let width = self.model.outputs;
        let columns = |units: &[usize]| {
            let free = self.first_coordinates(units).into_iter().filter(|&j| self.scope.is_free(j));
            free.map(|index| index / width).collect_vec()
        };
        let alike =
            self.model.caches.neighbours.of(&columns(support), &columns(&self.pool.indices));
        let alike = self.scope.counted(&alike.iter().map(|column| column * width).collect_vec());
        let all = self.pool.indices.iter().copied().chain(alike).unique();
        all.filter(|unit| outside.binary_search(unit).is_ok()).collect()
    }
}

/// The unit that each of the best few `changes` removes or adds, as long as it is close to the best.
fn best_units(changes: &Changes) -> Vec<usize> {
    let best = ranked(SINGLE_MOVES, 0..changes.len(), |k| -changes[k].1);
    let limit = best.first().map_or(0.0, |&k| (SHARE * changes[k].1).max(changes[k].1 / SHARE));
    let close = best.into_iter().map(|k| changes[k]).filter(|(_, change)| *change <= limit);
    close.filter_map(|([removed, added], _)| removed.or(added)).collect()
}

impl Shortlist for WorkingModels<'_> {
    fn additions(&mut self, x: &SparseVector, support: &[usize], outside: &[usize]) -> Vec<usize> {
        let at = self.expand(x);
        let has_several = self.model.outputs > 1;
        if has_several && support.len() >= MOST_MODELLED && outside.len() > FEW_CANDIDATES {
            self.pool.refill(x, &at.balanced, outside);
            return self.pool.indices.iter().copied().take(1).collect();
        }
        self.pool.refill_if_spent(x, &at.balanced, outside);
        let changes = self.changes(&at, [support, &self.pool.indices], |s| s.addition_changes());
        let Some(mut best) = changes.map(|changes| best_units(&changes)) else {
            return self.pool.indices.iter().copied().take(SINGLE_MOVES).collect();
        };
        if has_several && support.len() >= MOST_WITH_RIVALS {
            best.truncate(1);
        }
        best
    }

    fn removals(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        removable: Vec<usize>,
    ) -> Vec<usize> {
        let at = self.expand(x);
        let changes = self.changes(&at, [support, &[]], |search| search.removal_changes());
        changes
            .map(|changes| best_units(&changes))
            .filter(|best| !best.is_empty())
            .unwrap_or(removable)
    }

    fn exchanges(
        &mut self,
        x: &SparseVector,
        support: &[usize],
        outside: &[usize],
        scope: &Scope,
    ) -> Vec<(usize, usize)> {
        let at = self.expand(x);
        let candidates = self.replacements(&at, support, outside);
        let Some(changes) = self.changes(&at, [support, &candidates], |s| s.exchange_changes())
        else {
            self.pool.refill(x, &at.balanced, outside);
            let steepest = self.pool.indices.iter().copied().take(1);
            return scope.counted(support).into_iter().cartesian_product(steepest).collect();
        };
        // Each removal stands before its exchanges.
        let (mut cost, mut open) = (0.0, Vec::new());
        for ([removed, added], change) in changes {
            match removed.zip(added) {
                None => cost = change,
                Some(pair) if change <= (1.0 - WON_BACK) * cost => open.push((pair, change)),
                Some(_) => {}
            }
        }
        ranked(EXCHANGES, 0..open.len(), |k| -open[k].1).into_iter().map(|k| open[k].0).collect()
    }

    fn listing_work(&self, size: usize) -> f64 {
        let (rows, size) = (self.model.rows(), size / self.model.outputs + 8);
        let models = self.model.outputs * (POOL_SIZE + 4 * size) * size * (rows / 4 + 8 * size);
        sparse_core::Objective::gradient_work(self.model) + models as f64
    }
}
