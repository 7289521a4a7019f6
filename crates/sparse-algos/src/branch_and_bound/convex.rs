//! Nodes for any convex f. The bound is a refit on all of a node's indices.

use sparse_core::projection::top;
use sparse_core::tolerance::REFIT_AS_BOUND;
use sparse_core::{Objective, Scope, SparseVector};

use super::{Incumbents, has_quadratic_nodes};

/// The most indices for which a bound is worth its refit.
const MOST_REFITTED: usize = 200;

pub(super) struct Node {
    fixed: Vec<usize>,
    open: Vec<usize>,
    bound: f64,
    /// The latest fit on a superset of this node's indices. It starts the refits, and ranks the open indices.
    x: SparseVector,
    /// Whether `x` is the fit on exactly this node's indices. Fixing an index keeps it so, and dropping one does not.
    is_refitted: bool,
}

impl super::Node for Node {
    fn bound(&self) -> f64 {
        self.bound
    }

    fn expand(mut self, incumbents: &mut Incumbents<'_>, stack: &mut Vec<Self>) -> f64 {
        let (objective, scope, count) =
            (incumbents.objective, incumbents.scope.clone(), self.fixed.len());
        let mut work = 100.0 + self.open.len() as f64;

        // A leaf holds one support.
        if count == scope.sparsity() || self.open.is_empty() {
            if self.bound < incumbents.cutoff(count) {
                work += incumbents.evaluate(&self.fixed, Some(&self.x), self.bound);
            }
            return work;
        }

        // Bound. The smallest support below the node has the highest cutoff, so that one decides.
        work += self.tighten_bound(objective, &scope);
        if self.bound >= incumbents.cutoff(count) {
            return work;
        }

        // With room for one more index, a scan of the additions settles all larger supports at once.
        let is_own_size_wanted = incumbents.cutoff(count) > incumbents.cutoff(count + 1);
        if count + 1 == scope.sparsity()
            && has_quadratic_nodes(objective, &scope)
            && let Some(scan_work) = self.scan_additions(incumbents)
        {
            work += scan_work;
            if is_own_size_wanted {
                work += incumbents.evaluate(&self.fixed, None, self.bound);
            }
            return work;
        }

        // Branch on the largest scaled coefficient, since dropping it is likeliest to raise the bound.
        let scale = |index: usize| objective.scales().map_or(1.0, |scales| scales[index]);
        let size = |k: usize| self.x.get(self.open[k]).abs() * scale(self.open[k]);
        let index = self.open.remove(top(1, 0..self.open.len(), size)[0]);
        let fixed = [&self.fixed[..], &[index]].concat();
        let with = Self { fixed, open: self.open.clone(), x: self.x.clone(), ..self };
        let without = Self { is_refitted: false, ..self };
        stack.extend([without, with]);
        work
    }
}

impl Node {
    pub(super) fn root(objective: &dyn Objective, scope: &Scope) -> Self {
        let bound = objective.lower_bound().unwrap_or(f64::NEG_INFINITY);
        let x = SparseVector::zeros(objective.dimension());
        Self { fixed: Vec::new(), open: scope.free().to_vec(), bound, x, is_refitted: false }
    }

    /// Raises the bound to the minimum on all of the node's indices, if that is new and affordable. Returns the
    /// work done.
    fn tighten_bound(&mut self, objective: &dyn Objective, scope: &Scope) -> f64 {
        if self.is_refitted || self.fixed.len() + self.open.len() > MOST_REFITTED {
            return 0.0;
        }
        let all = scope.with_kept(&[&self.fixed[..], &self.open].concat());
        let fit = scope.refit(objective, &all, &self.x);
        if fit.status.is_at_unique_minimum() {
            self.bound = self.bound.max(fit.value - REFIT_AS_BOUND * fit.value.abs());
        }
        (self.x, self.is_refitted) = (fit.x, true);
        2.0 * objective.refit_work(all.len())
    }

    /// Evaluates the best addition to the fixed indices. Returns the work done, or `None` if the objective's
    /// search was not conclusive.
    fn scan_additions(&self, incumbents: &mut Incumbents<'_>) -> Option<f64> {
        let scope = incumbents.scope.with_shortlists_only();
        let mut search = incumbents.objective.support_search(&scope);
        search.go_to(&scope.with_kept(&self.fixed), &self.x);
        let best =
            search.best_addition().filter(|step| step.value < incumbents.cutoff(scope.sparsity()));
        let work = best.map_or(0.0, |step| {
            incumbents.evaluate(&step.applied_to(&self.fixed), None, self.bound)
        });
        (search.is_conclusive() && !scope.is_interrupted()).then_some(work + search.work())
    }
}
