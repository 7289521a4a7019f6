//! Branch and bound over supports.
//!
//! A node stands for all supports that contain its *fixed* indices and take any others from its *open* ones.
//! Adding columns never raises the minimum of f, so the fit on the fixed and the open indices together is a
//! lower bound for the whole node. The best support found so far is the *incumbent*.
//!
//! 1. Put the root on a stack. It has nothing fixed, and every free index open.
//! 2. Take a node off the stack. If its bound is not below the incumbent's value, drop it.
//! 3. If it has room for only a few more indices, evaluate its supports, and update the incumbent.
//! 4. Otherwise pick the open index that matters most. Push the node without that index, and then the node with
//!    it fixed. Go to 2.
//!
//! An empty stack proves the incumbent optimal, provided that no refit has failed. Until then, the least bound on the stack bounds the optimum.
//! Where a node's columns are dependent, or nearly so, their fit cannot be trusted, and the node keeps its
//! parent's bound. One tree serves all sizes of a path, with an incumbent for each.
//!
//! [`quadratic`] has the nodes for a quadratic f, and [`convex`] those for any other.
//! Source: Furnival and Wilson, *Regressions by leaps and bounds*, Technometrics 16 (1974), and Narendra and
//! Fukunaga, IEEE Transactions on Computers 26 (1977).

mod convex;
mod incumbents;
mod quadratic;
mod schur;

use incumbents::Incumbents;
use sparse_core::{Halt, Objective, Run, Scope};
use sparse_linalg::diagnostics::binomial;
use sparse_linalg::parallel;

trait Node: Send + Sized {
    /// No support below this node has a lower f.
    fn bound(&self) -> f64;

    /// Steps 2 to 4 for this node. Returns the work done.
    fn expand(self, incumbents: &mut Incumbents<'_>, stack: &mut Vec<Self>) -> f64;
}

/// The most free indices for which a node holds their whole Gram matrix.
const MOST_FOR_GRAM: usize = 512;
/// The most free indices for which bounds can be expected to prune well within a small budget, with quadratic
/// nodes and with convex ones.
const FEW_QUADRATIC: usize = 80;
const FEW_CONVEX: usize = 32;
/// The work of evaluating one support below a quadratic node.
const QUADRATIC_LEAF_WORK: f64 = 4.0;
/// The subtrees that are searched side by side in one round.
const SUBTREES: usize = 16;
/// The work that a subtree gets in the first round, the factor by which that grows, and the most that it gets.
/// Short rounds spread early finds quickly, and long ones keep the threads busy.
const FIRST_QUOTA: f64 = 1e4;
const QUOTA_GROWTH: f64 = 1.5;
const MOST_QUOTA: f64 = 5e6;
/// No later quota is above the budget divided by this, so that a round overshoots the budget by a third at most.
const QUOTAS_IN_BUDGET: f64 = 50.0;

fn has_quadratic_nodes(objective: &dyn Objective, scope: &Scope) -> bool {
    objective.is_quadratic() && !scope.has_groups_or_bounds()
}

/// Tries for a proof within `budget`, if there are few indices or few enough supports to enumerate.
pub(crate) fn prove_if_cheap(run: &mut Run<'_>, budget: f64) -> Result<(), Halt> {
    let (objective, scope) = (run.objective(), run.scope());
    let (free, size) = (scope.free().len(), scope.sparsity());
    let is_quadratic = has_quadratic_nodes(objective, &scope);
    let (few, leaf_work) = if is_quadratic {
        (FEW_QUADRATIC, QUADRATIC_LEAF_WORK)
    } else {
        (FEW_CONVEX, objective.refit_work(size))
    };
    let root_size = if is_quadratic && free <= MOST_FOR_GRAM { free } else { free.min(few) };
    let is_promising = free <= few || binomial(free, size.min(free / 2)) * leaf_work <= budget;
    if objective.is_convex() && objective.refit_work(root_size) <= budget && is_promising {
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
    if has_quadratic_nodes(objective, &scope)
        && scope.free().len() <= MOST_FOR_GRAM
        && let Some(root) = quadratic::Node::root(objective, &scope)
    {
        return search(run, root, budget);
    }
    search(run, convex::Node::root(objective, &scope), budget)
}

/// The main loop, in rounds. In a round, the top nodes of the stack are searched depth first on separate
/// threads, each up to a quota of work. They learn of each other's finds only between rounds, which keeps the
/// outcome the same on any number of threads.
fn search<N: Node>(run: &mut Run<'_>, root: N, budget: f64) -> Result<bool, Halt> {
    let (mut stack, mut spent, mut quota) = (vec![root], 0.0, FIRST_QUOTA);
    // The least bound of any support whose refit failed. Such a support is never ruled out.
    let mut unresolved = f64::INFINITY;
    while !stack.is_empty() && spent < budget {
        let known = Incumbents::new(run);
        let roots = stack.split_off(stack.len().saturating_sub(SUBTREES));
        let work = (SUBTREES as f64 * quota) as usize;
        let subtrees = parallel::map(roots, work, |root| depth_first(root, known.clone(), quota));

        for Subtree { incumbents, unexplored, work } in subtrees {
            unresolved = unresolved.min(incumbents.unresolved);
            incumbents.report(run)?;
            stack.extend(unexplored);
            spent += work;
        }

        let bound = stack.iter().map(Node::bound).fold(unresolved, f64::min);
        for size in run.sizes() {
            run.prove(size, bound.min(run.best(size).value));
        }
        run.check_limits()?;
        quota = (QUOTA_GROWTH * quota).min(MOST_QUOTA).min(budget / QUOTAS_IN_BUDGET);
    }
    Ok(stack.is_empty() && unresolved == f64::INFINITY)
}

/// What a round has made of one subtree.
struct Subtree<'a, N> {
    incumbents: Incumbents<'a>,
    unexplored: Vec<N>,
    work: f64,
}

fn depth_first<N: Node>(root: N, mut incumbents: Incumbents<'_>, quota: f64) -> Subtree<'_, N> {
    let (mut stack, mut work) = (vec![root], 0.0);
    while work < quota
        && let Some(node) = stack.pop()
    {
        work += node.expand(&mut incumbents, &mut stack);
    }
    Subtree { incumbents, unexplored: stack, work }
}
