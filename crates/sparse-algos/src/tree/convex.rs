//! Nodes for any convex f, bounded by a refit on all their indices.

use sparse_core::projection::top;
use sparse_core::{Objective, Scope, SparseVector, Status};

use super::Incumbents;

/// The most indices for which a bound is worth its refit.
const REFITTED: usize = 200;

pub(super) struct Node {
    fixed: Vec<usize>,
    open: Vec<usize>,
    bound: f64,
    /// The latest fit on a superset, which starts the refits and orders the indices.
    x: SparseVector,
    /// Whether that superset is this node's own.
    is_current: bool,
}

impl Node {
    pub(super) fn root(objective: &dyn Objective, scope: &Scope) -> Self {
        let (bound, x) = (
            objective.lower_bound().unwrap_or(f64::NEG_INFINITY),
            SparseVector::zeros(objective.dimension()),
        );
        Self { fixed: Vec::new(), open: scope.free().to_vec(), bound, x, is_current: false }
    }

    /// Settles a node with room for one more index by a scan of the objective's own search, if that is
    /// conclusive.
    fn scan(&self, incumbents: &mut Incumbents<'_>) -> Option<f64> {
        let scope = incumbents.scope.hasty();
        let mut search = incumbents.objective.support_search(&scope);
        search.go_to(&scope.with_kept(&self.fixed), &self.x);
        let best =
            search.best_addition().filter(|step| step.value < incumbents.bar(scope.sparsity()));
        let work = best
            .map_or(0.0, |step| incumbents.weigh(&step.applied_to(&self.fixed), None, self.bound));
        (search.is_conclusive() && !scope.is_interrupted()).then_some(work + search.work())
    }
}

impl super::Node for Node {
    fn bound(&self) -> f64 {
        self.bound
    }

    fn expand(mut self, incumbents: &mut Incumbents<'_>, stack: &mut Vec<Self>) -> f64 {
        let (objective, scope, count) =
            (incumbents.objective, incumbents.scope.clone(), self.fixed.len());
        let mut work = 100.0 + self.open.len() as f64;
        if count == scope.sparsity() || self.open.is_empty() {
            return work
                + if self.bound < incumbents.bar(count) {
                    incumbents.weigh(&self.fixed, Some(&self.x), self.bound)
                } else {
                    0.0
                };
        }
        if !self.is_current && count + self.open.len() <= REFITTED {
            let all = scope.with_kept(&[&self.fixed[..], &self.open].concat());
            let fit = scope.refit(objective, &all, &self.x);
            work += 2.0 * objective.refit_work(all.len());
            if fit.status == Status::Converged {
                self.bound = self.bound.max(fit.value - 1e-11 * fit.value.abs());
            }
            (self.x, self.is_current) = (fit.x, true);
        }
        if self.bound >= incumbents.bar(count) {
            return work;
        }
        let wants_smaller = incumbents.bar(count) > incumbents.bar(count + 1);
        if count + 1 == scope.sparsity()
            && objective.is_quadratic()
            && scope.is_plain()
            && let Some(scan) = self.scan(incumbents)
        {
            return work
                + scan
                + if wants_smaller {
                    incumbents.weigh(&self.fixed, None, self.bound)
                } else {
                    0.0
                };
        }
        let weight = |k: usize| {
            self.x.get(self.open[k]).abs()
                * objective.scales().map_or(1.0, |scales| scales[self.open[k]])
        };
        let index = self.open.remove(top(1, 0..self.open.len(), weight)[0]);
        let fixed = [&self.fixed[..], &[index]].concat();
        let with = Self { fixed, open: self.open.clone(), x: self.x.clone(), ..self };
        stack.extend([Self { is_current: false, ..self }, with]);
        work
    }
}
