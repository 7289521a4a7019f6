//! One search tree, which grows in rounds.
//!
//! In a round, the top nodes of the pool are searched depth first on separate threads, each up to a quota of
//! work. They learn of each other's finds only between rounds, which keeps the outcome the same on any number of
//! threads.

use sparse_core::relaxation::{Region, Relaxation};
use sparse_core::{Fit, Run, SparseVector, internal};
use sparse_linalg::parallel;

use super::Incumbents;
use super::node::{Convex, MOST_FOR_GRAM, Node, has_quadratic_nodes};

/// The subtrees that are searched side by side in one round.
const SUBTREES: usize = 16;
/// They are fewer where the matrices of that many quadratic nodes would have more entries than this, 16 MiB.
const ENTRIES_PER_ROUND: usize = 1 << 21;
/// The work that a subtree gets in the first round, the factor by which that grows, and the most that it gets.
/// Short rounds spread early finds quickly, and long ones keep the threads busy.
const FIRST_QUOTA: f64 = 1e4;
const QUOTA_GROWTH: f64 = 1.5;
const MOST_QUOTA: f64 = 5e6;
/// No later quota is above the budget divided by this, so that a round overshoots the budget by a third at most.
const QUOTAS_IN_BUDGET: f64 = 50.0;
/// While the pool's open indices are fewer than this, 128 MiB, the nodes with the lowest bounds go first. Beyond
/// that the newest do, which keeps the pool from growing.
const MOST_POOLED: usize = 1 << 24;

pub(super) struct Tree<'r> {
    /// The relaxation that bounds the nodes, with the one size that it does so for. Without one the tree serves
    /// all sizes.
    relaxed: Option<(&'r Relaxation<'r>, usize)>,
    /// The nodes that are still to be searched, the next last.
    pool: Vec<Node>,
    quota: f64,
    /// The work done so far, or that of the root if it has not been searched yet.
    pub(super) spent: f64,
}

impl<'r> Tree<'r> {
    /// The tree that is bounded by fits on all of a node's indices.
    pub(super) fn plain(run: &Run<'_>) -> Self {
        let (objective, scope) = (run.objective(), run.scope());
        let root = if scope.has_side_constraints() {
            Node::Region(internal::Region::root(&scope, run.best(scope.sparsity()).x.clone()))
        } else {
            Node::Convex(Convex::root(
                objective,
                &scope,
                SparseVector::zeros(objective.dimension()),
            ))
        };
        let order = scope.free().len().min(MOST_FOR_GRAM);
        let inversion =
            if has_quadratic_nodes(objective, &scope) { (order as f64).powi(3) } else { 0.0 };
        let spent = objective.refit_work(order) / 4.0 + inversion;
        Self { relaxed: None, pool: vec![root], quota: FIRST_QUOTA, spent }
    }

    /// The tree for one `size` that is bounded by `relaxation`.
    pub(super) fn relaxed(run: &Run<'_>, relaxation: &'r Relaxation<'r>, size: usize) -> Self {
        let (objective, scope) = (run.objective(), run.scope());
        let start = relaxation
            .start(Region { fixed: &[], open: scope.free(), room: size }, &run.best(size).x);
        let pool = vec![Node::Convex(Convex::root(objective, &scope, start))];
        Self { relaxed: Some((relaxation, size)), pool, quota: FIRST_QUOTA, spent: 0.0 }
    }

    /// Whether the tree searches supports for `size`.
    pub(super) fn serves(&self, size: usize) -> bool {
        self.relaxed.is_none_or(|(_, own)| own == size)
    }

    pub(super) fn is_finished(&self) -> bool {
        self.pool.is_empty()
    }

    /// No support that is still to be searched has a lower f.
    pub(super) fn bound(&self) -> f64 {
        self.pool.iter().map(Node::bound).fold(f64::INFINITY, f64::min)
    }

    /// Searches one round, of a search that has `budget` in all. Returns the new leaders and the work done.
    pub(super) fn advance(
        &mut self,
        incumbents: &mut Incumbents<'_>,
        budget: f64,
    ) -> (Vec<Fit>, f64) {
        let (relaxation, size) = self.relaxed.unzip();
        let has_close_bounds = relaxation.is_some() || incumbents.scope.has_side_constraints();
        if has_close_bounds && self.pool.iter().map(Node::entries).sum::<usize>() < MOST_POOLED {
            self.pool.sort_by(|a, b| b.bound().total_cmp(&a.bound()));
        }
        let largest = self.pool.iter().rev().take(SUBTREES).map(Node::entries).max().unwrap_or(0);
        let count = (ENTRIES_PER_ROUND / largest.max(1)).clamp(2, SUBTREES);
        let roots = self.pool.split_off(self.pool.len().saturating_sub(count));

        let quota = self.quota;
        let node_work = relaxation.map_or(0.0, Relaxation::gradient_work).max(largest as f64);
        let subtrees =
            parallel::map(roots, (count as f64 * quota.max(node_work)) as usize, |root| {
                let (mut own, mut stack, mut work) =
                    (incumbents.for_subtree(size), vec![root], 0.0);
                while work < quota
                    && !own.scope.is_interrupted()
                    && let Some(node) = stack.pop()
                {
                    work += node.expand(&mut own, relaxation, &mut stack);
                }
                (own, stack, work)
            });

        let (mut leaders, mut spent) = (Vec::new(), 0.0);
        for (own, unexplored, work) in subtrees {
            leaders.extend(incumbents.merge(own));
            self.pool.extend(unexplored);
            spent += work;
        }
        self.spent += spent;
        self.quota = (QUOTA_GROWTH * quota).min(MOST_QUOTA).min(budget / QUOTAS_IN_BUDGET);
        (leaders, spent)
    }
}

impl Node {
    /// Bounds the node and branches on it. Returns the work done.
    fn expand(
        self,
        incumbents: &mut Incumbents<'_>,
        relaxation: Option<&Relaxation<'_>>,
        stack: &mut Vec<Self>,
    ) -> f64 {
        match self {
            Self::Quadratic(node) => node.expand(incumbents, stack),
            Self::Convex(node) => node.expand(incumbents, relaxation, stack),
            Self::Region(region) => {
                let (objective, scope) = (incumbents.objective, &incumbents.scope);
                let (parts, fit, work) =
                    region.expand(objective, scope, incumbents.cutoff(scope.sparsity()));
                stack.extend(parts.into_iter().map(Self::Region));
                if let Some(fit) = fit {
                    incumbents.consider(&fit, &incumbents.scope.counted(fit.x.support()));
                }
                work
            }
        }
    }
}
