//! Nodes for any convex f. The bound is the perspective relaxation's, or else a refit on all of a node's indices.

use sparse_core::projection::{ranked, top};
use sparse_core::relaxation::{DualBound, Region, Relaxation};
use sparse_core::tolerance::SAME_GAIN;
use sparse_core::{Objective, Scope};
use sparse_linalg::diagnostics::binomial;

use super::node::{
    Convex, MOST_FOR_GRAM, Node, QUADRATIC_LEAF_WORK, Quadratic, has_quadratic_nodes,
};
use super::{Incumbents, quadratic};

/// The most indices for which a bound is worth its refit, unless there are twice as many observations.
const MOST_REFITTED: usize = 200;
/// The most work that one node's relaxation may take, in whole gradients.
const GRADIENTS_PER_NODE: f64 = 100.0;
/// A relaxed node is enumerated in quadratic nodes once that takes less work than this many nodes like it.
const NODES_PER_ENUMERATION: f64 = 8.0;

impl Convex {
    /// Bounds the node and branches on it. Returns the work done.
    pub(super) fn expand(
        mut self,
        incumbents: &mut Incumbents<'_>,
        relaxation: Option<&Relaxation<'_>>,
        stack: &mut Vec<Node>,
    ) -> f64 {
        let (objective, scope) = (incumbents.objective, incumbents.scope.clone());
        let mut work = 100.0 + self.open.len() as f64;
        let is_quadratic = has_quadratic_nodes(objective, &scope);
        let room = |node: &Self| scope.sparsity() - node.fixed.len();
        // The smallest support below the node has the highest cutoff, so that one decides.
        let is_pruned = |node: &Self, incumbents: &Incumbents<'_>| {
            node.bound >= incumbents.cutoff(node.fixed.len())
        };

        // Bound.
        if room(&self) > 0 && !self.open.is_empty() && !is_pruned(&self, incumbents) {
            let is_converted = match relaxation {
                Some(relaxation) => {
                    let own_work = self.relax(relaxation, incumbents);
                    work += own_work;
                    self.enumeration_work(objective, room(&self))
                        <= NODES_PER_ENUMERATION * own_work
                }
                None => self.fixed.is_empty() || room(&self) > quadratic::ENUMERATED,
            };
            if is_quadratic
                && is_converted
                && room(&self) > 0
                && !is_pruned(&self, incumbents)
                && let Some(node) = self.as_quadratic(incumbents, &mut work)
            {
                stack.push(Node::Quadratic(node));
                return work;
            }
            if relaxation.is_none() {
                work += self.refit_all(objective, &scope);
            }
        }
        if is_pruned(&self, incumbents) {
            return work;
        }

        // A leaf holds one support. So does a node with room for all its indices, unless smaller sizes are wanted.
        let count = self.fixed.len();
        let is_own_size_wanted = incumbents.cutoff(count) > incumbents.cutoff(scope.sparsity());
        if room(&self) == 0 || self.open.is_empty() {
            return work + incumbents.evaluate(&self.fixed, Some(&self.x), self.bound);
        }
        if self.open.len() <= room(&self) && !is_own_size_wanted {
            let all = [&self.fixed[..], &self.open].concat();
            return work + incumbents.evaluate(&all, Some(&self.x), self.bound);
        }

        // With room for one more index, scans of the additions settle all larger supports at once.
        if room(&self) == 1 && is_quadratic && self.scan_additions(incumbents, &mut work) {
            if is_own_size_wanted {
                work += incumbents.evaluate(&self.fixed, None, self.bound);
            }
            return work;
        }

        // Branch on the largest scaled coefficient, since dropping it is likeliest to raise the bound.
        let scale = |index: usize| objective.scales().map_or(1.0, |scales| scales[index]);
        let size = |k: usize| match relaxation {
            Some(relaxation) => relaxation.weight(self.open[k], &self.x),
            None => scope.group_norm(self.open[k], |j| self.x.get(j) * scale(j)),
        };
        let index = self.open.remove(top(1, 0..self.open.len(), size)[0]);
        let fixed = [&self.fixed[..], &[index]].concat();
        let with = Self { fixed, open: self.open.clone(), x: self.x.clone(), ..self };
        let without = Self { is_refitted: false, ..self };
        stack.extend([without, with].map(Node::Convex));
        work
    }

    /// Raises the bound to that of the relaxation, and decides the open units that it can. Returns the work done.
    fn relax(&mut self, relaxation: &Relaxation<'_>, incumbents: &Incumbents<'_>) -> f64 {
        let (room, cutoff) = (incumbents.scope.sparsity() - self.fixed.len(), incumbents.cutoff(0));
        let region = Region { fixed: &self.fixed, open: &self.open, room };
        let budget = GRADIENTS_PER_NODE * relaxation.gradient_work();
        let relaxed = relaxation.solve(region, &self.x, cutoff, budget);
        (self.bound, self.x) = (self.bound.max(relaxed.bound.value), relaxed.point);
        if self.bound < cutoff && self.open.len() > room {
            self.fix_by_gains(&relaxed.bound, room, cutoff);
        }
        relaxed.work
    }

    /// The bound counts the `room` largest gains. Leaving one of those units out raises it by that unit's gain
    /// less the next largest, and putting another unit in raises it by the last counted gain less that unit's. A
    /// choice that raises it to `cutoff` is ruled out.
    fn fix_by_gains(&mut self, bound: &DualBound, room: usize, cutoff: f64) {
        let DualBound { value, gains, .. } = bound;
        let best = ranked(room + 1, 0..gains.len(), |k| gains[k]);
        let (last, next, needed) = (gains[best[room - 1]], gains[best[room]], cutoff - value);
        for (unit, gain) in std::mem::take(&mut self.open).into_iter().zip(gains) {
            if gain - next > needed {
                self.fixed.push(unit);
            } else if last - gain <= needed || needed.is_nan() {
                self.open.push(unit);
            }
        }
    }

    /// Roughly the work of going through all of the node's supports in quadratic nodes.
    fn enumeration_work(&self, objective: &dyn Objective, room: usize) -> f64 {
        let (order, open) = (self.fixed.len() + self.open.len(), self.open.len());
        objective.refit_work(order) / 4.0 + QUADRATIC_LEAF_WORK * binomial(open, room.min(open / 2))
    }

    /// The same node for a quadratic f, if it is small enough and its fixed indices are well conditioned.
    fn as_quadratic(
        &mut self,
        incumbents: &mut Incumbents<'_>,
        work: &mut f64,
    ) -> Option<Quadratic> {
        if self.is_ill_conditioned || self.open.len() > MOST_FOR_GRAM {
            return None;
        }
        let objective = incumbents.objective;
        *work += objective.refit_work(self.fixed.len() + self.open.len()) / 4.0
            + objective.gradient_work();
        let node = Quadratic::new(&self.fixed, &self.open, self.bound, incumbents);
        self.is_ill_conditioned = node.is_none();
        node
    }

    /// Raises the bound to the minimum on all of the node's indices, if that is new and affordable. Returns the
    /// work done.
    fn refit_all(&mut self, objective: &dyn Objective, scope: &Scope) -> f64 {
        let all = scope.with_kept(&[&self.fixed[..], &self.open].concat());
        let is_tall = objective.observations().is_some_and(|count| count >= 2 * all.len());
        if self.is_refitted || (self.fixed.len() + self.open.len() > MOST_REFITTED && !is_tall) {
            return 0.0;
        }
        let fit = scope.refit(objective, &all, &self.x);
        let work = fit.work_or_estimate(objective, all.len());
        (self.bound, self.x, self.is_refitted) = (self.bound.max(fit.lower_bound), fit.x, true);
        work
    }

    /// Evaluates the best additions to the fixed indices, until the next is clearly of no use. Says whether the
    /// objective's search was conclusive.
    fn scan_additions(&self, incumbents: &mut Incumbents<'_>, work: &mut f64) -> bool {
        let scope = incumbents.scope.clone();
        let mut search = incumbents.objective.support_search(&scope);
        search.go_to(&scope.with_kept(&self.fixed), &self.x);
        let mut avoided = scope.outside(&self.open, &[]);
        let is_conclusive = loop {
            search.avoid(&avoided);
            let best = search.best_addition();
            if !search.is_conclusive() || scope.is_interrupted() {
                break false;
            }
            // Where every open index depends on the fixed ones, those alone are the best that the node holds.
            let Some(step) = best else {
                *work += incumbents.evaluate(&self.fixed, None, self.bound);
                break true;
            };
            // No other addition is lower than this one by more than the scan's own margin.
            let margin = 2.0 * SAME_GAIN * (search.value() - step.value).abs()
                + 4.0 * scope.threshold(step.value);
            if step.value - margin >= incumbents.cutoff(scope.sparsity()) {
                break true;
            }
            *work += incumbents.evaluate(&step.applied_to(&self.fixed), None, self.bound);
            avoided.extend(step.added);
        };
        *work += search.work();
        is_conclusive
    }
}
