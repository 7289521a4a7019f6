//! Branch and bound over supports.
//!
//! A node has some indices fixed in the support and some still open. No support below it does better
//! than the fit on all of them together. Where those columns are dependent, or nearly so, that fit
//! cannot be trusted, and the node is split without a new bound.

mod convex;
mod incumbents;
mod quadratic;

use incumbents::Incumbents;
use sparse_core::{Halt, Run};
use sparse_linalg::diagnostics::binomial;
use sparse_linalg::parallel;

trait Node: Send + Sized {
    /// No support below this node has a lower f.
    fn bound(&self) -> f64;

    /// Settles this node or pushes its children, the more promising last. Returns the work done.
    fn expand(self, incumbents: &mut Incumbents<'_>, stack: &mut Vec<Self>) -> f64;
}

/// The most free indices for which a node holds their whole Gram matrix.
const DENSE: usize = 512;
/// The subtrees that are searched side by side between two exchanges of incumbents.
const WIDTH: usize = 16;

/// Tries for a proof within `budget`, unless the problem's size makes that hopeless.
pub(crate) fn prove_if_cheap(run: &mut Run<'_>, budget: f64) -> Result<(), Halt> {
    let (objective, scope) = (run.objective(), run.scope());
    let (free, size) = (scope.free().len(), scope.sparsity());
    let is_updatable = objective.is_quadratic() && scope.is_plain();
    let (few, leaf) = if is_updatable { (80, 4.0) } else { (32, objective.refit_work(size)) };
    let setup =
        objective.refit_work(if free <= DENSE && is_updatable { free } else { free.min(few) });
    if objective.is_convex()
        && setup <= budget
        && (free <= few || binomial(free, size.min(free / 2)) * leaf <= budget)
    {
        prove(run, budget)?;
    }
    Ok(())
}

/// Searches until every size is proven or `budget` is spent, and says whether they all are.
pub(crate) fn prove(run: &mut Run<'_>, budget: f64) -> Result<bool, Halt> {
    let (objective, scope) = (run.objective(), run.scope());
    let is_proven = |size: usize| {
        run.best(size).lower_bound.is_some_and(|bound| !scope.improves(bound, run.best(size).value))
    };
    if run.sizes().into_iter().all(is_proven) {
        return Ok(true);
    }
    let is_dense = objective.is_quadratic() && scope.is_plain() && scope.free().len() <= DENSE;
    match is_dense.then(|| quadratic::Node::root(objective, &scope)).flatten() {
        Some(root) => search(run, root, budget),
        None => search(run, convex::Node::root(objective, &scope), budget),
    }
}

/// Depth first, in rounds. Subtrees learn of each other's finds only between rounds, which keeps the
/// outcome the same on any number of threads.
fn search<N: Node>(run: &mut Run<'_>, root: N, budget: f64) -> Result<bool, Halt> {
    let (mut stack, mut spent, mut quota) = (vec![root], 0.0, 1e4_f64);
    let mut floor = f64::INFINITY;
    while !stack.is_empty() && spent < budget {
        let known = Incumbents::new(run);
        let explore = |node: N| {
            let (mut incumbents, mut stack, mut work) = (known.clone(), vec![node], 0.0);
            while work < quota
                && let Some(node) = stack.pop()
            {
                work += node.expand(&mut incumbents, &mut stack);
            }
            (incumbents, stack, work)
        };
        let nodes = stack.split_off(stack.len().saturating_sub(WIDTH));
        for (incumbents, rest, work) in
            parallel::map(nodes, (WIDTH as f64 * quota) as usize, explore)
        {
            floor = floor.min(incumbents.report(run)?);
            stack.extend(rest);
            spent += work;
        }
        let bound = stack.iter().map(Node::bound).fold(floor, f64::min);
        for size in run.sizes() {
            run.prove(size, bound.min(run.best(size).value));
        }
        run.pulse()?;
        quota = (1.5 * quota).min(5e6).min(budget / 50.0);
    }
    Ok(stack.is_empty() && floor == f64::INFINITY)
}
