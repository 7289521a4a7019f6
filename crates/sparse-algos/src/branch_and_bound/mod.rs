//! Branch and bound over supports.
//!
//! A node stands for all supports that contain its *fixed* indices and take any others from its *open* ones. The
//! best support found so far is the *incumbent*.
//!
//! 1. Start with the root. It has nothing fixed, and every free index open.
//! 2. Take a node, and find a lower bound on its supports. If that is not below the incumbent's value, drop it.
//! 3. If it has room for only a few more indices, evaluate its supports, and update the incumbent.
//! 4. Otherwise pick the open index that matters most. Make a node without that index, and one with it fixed.
//!    Go to 2.
//!
//! When no node is left the incumbent is optimal, unless some refit's own bound was too weak to rule its support
//! out. Until then, the least bound of the nodes that are left bounds the optimum.
//!
//! There are two kinds of bound, and each has a [tree](tree) of its own.
//!
//! - Adding columns never raises the minimum of f, so the fit on the fixed and the open indices together is a
//!   bound. It needs only convexity and serves all sizes of a path at once, but is weak with many columns.
//!   Source: Furnival and Wilson, *Regressions by leaps and bounds*, Technometrics 16 (1974), and Narendra and
//!   Fukunaga, IEEE Transactions on Computers 26 (1977).
//! - The [perspective relaxation](sparse_core::relaxation) knows that few indices may enter, and stays close on
//!   thousands of columns. It needs strong convexity, and its nodes cost more.
//!
//! Which does better cannot be told ahead, so the trees take turns and share their incumbents. The first to
//! finish ends the search. [`quadratic`] has the nodes for a quadratic f with few open indices, and [`convex`] all
//! others. Under side constraints there is one tree, whose nodes are [regions](sparse_core::internal::Region).

mod circuits;
mod convex;
mod incumbents;
mod node;
mod quadratic;
mod schur;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use incumbents::Incumbents;
use node::{MOST_FOR_GRAM, QUADRATIC_LEAF_WORK, has_quadratic_nodes};
use sparse_core::relaxation::Relaxation;
use sparse_core::{Halt, Run};
use sparse_linalg::diagnostics::binomial;
use tree::Tree;
/// The most free indices for which fits can be expected to prune well within a small budget, with quadratic
/// nodes and with convex ones.
const FEW_QUADRATIC: usize = 80;
const FEW_CONVEX: usize = 32;
/// Of two trees, the one with the higher bound gets this many times the work of the other.
const FAVOUR: f64 = 3.0;
/// On a [small](is_small) problem, the plain tree does this much work, some tenths of a second, before the other
/// gets a turn.
const HEAD_START: f64 = 1e9;

/// Whether the plain tree has quadratic nodes on so few indices that it mostly needs no help.
pub(crate) fn is_small(run: &Run<'_>) -> bool {
    let scope = run.scope();
    has_quadratic_nodes(run.objective(), &scope) && scope.free().len() <= FEW_QUADRATIC
}

/// Which trees a search may grow.
#[derive(Clone, Copy)]
pub(crate) struct Trees<'r> {
    pub(crate) plain: bool,
    pub(crate) relaxation: Option<&'r Relaxation<'r>>,
}

impl<'r> Trees<'r> {
    /// Both trees, as far as there is a `relaxation`.
    pub(crate) fn all(relaxation: Option<&'r Relaxation<'r>>) -> Self {
        Self { plain: true, relaxation }
    }

    /// The plain tree alone, if it may finish within `budget`: there are few indices, or few enough supports to
    /// enumerate.
    pub(crate) fn plain_if_promising(run: &Run<'_>, budget: f64) -> Option<Self> {
        let (objective, scope) = (run.objective(), run.scope());
        let (free, size) = (scope.free().len(), scope.sparsity());
        if scope.has_side_constraints() && objective.is_quadratic() {
            // Equalities and bounds often leave few entries in use, so that a program is cheap and its bound close.
            return (objective.refit_work(free) <= budget).then_some(Self::all(None));
        }
        let is_quadratic = has_quadratic_nodes(objective, &scope);
        let (few, leaf_work) = if is_quadratic {
            (FEW_QUADRATIC, QUADRATIC_LEAF_WORK)
        } else {
            (FEW_CONVEX, objective.refit_work(size))
        };
        let root_size = if is_quadratic && free <= MOST_FOR_GRAM { free } else { free.min(few) };
        let is_promising = free <= few || binomial(free, size.min(free / 2)) * leaf_work <= budget;
        (scope.has_global_refits(objective)
            && objective.refit_work(root_size) <= budget
            && is_promising)
            .then_some(Self { plain: true, relaxation: None })
    }
}

/// Searches until every size is settled or `budget` is spent, and tells `run` the bounds on the way.
pub(crate) fn prove(run: &mut Run<'_>, trees: Trees<'_>, budget: f64) -> Result<(), Halt> {
    let sizes = Vec::from_iter(run.sizes().into_iter().filter(|&size| !run.is_proven(size)));
    if !sizes.is_empty() {
        search(run, &mut Incumbents::new(run, 1), &sizes, trees, budget)?;
    }
    Ok(())
}

/// Grows the `trees` for each of `sizes` in turn, until one of them is finished or `budget` is spent. Says whether
/// all sizes were finished.
pub(crate) fn search(
    run: &mut Run<'_>,
    incumbents: &mut Incumbents<'_>,
    sizes: &[usize],
    trees: Trees<'_>,
    budget: f64,
) -> Result<bool, Halt> {
    let (mut plain, mut spent) = (trees.plain.then(|| Tree::plain(run)), 0.0);
    if let Some(plain) = plain.as_mut().filter(|_| is_small(run)) {
        plain.spent -= HEAD_START;
    }
    // The work of the relaxed trees of earlier sizes.
    let mut earlier = 0.0;
    for &size in sizes {
        let is_needed = plain.as_ref().is_none_or(|plain| !plain.is_finished());
        let relaxation = trees.relaxation.filter(|_| is_needed);
        let mut relaxed = relaxation.map(|relaxation| Tree::relaxed(run, relaxation, size));
        relaxed.iter_mut().for_each(|tree| tree.spent = earlier);
        while !plain.iter().chain(&relaxed).any(Tree::is_finished) {
            let Some(tree) = next_turn(plain.as_mut(), relaxed.as_mut()).filter(|_| spent < budget)
            else {
                return Ok(false);
            };
            let (leaders, work) = tree.advance(incumbents, budget);
            spent += work;
            for fit in leaders {
                run.report_minimizer(&fit.x, fit.value)?;
            }
            // A refit that was cut short has no bound, so its support is not lost but stays in doubt.
            for size in run.sizes().into_iter().filter(|&size| tree.serves(size)) {
                run.prove(size, tree.bound().min(incumbents.floor(size)));
            }
            run.check_limits()?;
        }
        earlier = relaxed.map_or(earlier, |tree| tree.spent);
        run.leave_unresolved(size, incumbents.unresolved(size));
    }
    Ok(true)
}

/// The tree that is furthest behind its share of the work.
fn next_turn<'t, 'r>(
    plain: Option<&'t mut Tree<'r>>,
    relaxed: Option<&'t mut Tree<'r>>,
) -> Option<&'t mut Tree<'r>> {
    match (plain, relaxed) {
        (Some(plain), Some(relaxed)) => {
            let share = if plain.bound() > relaxed.bound() { FAVOUR } else { 1.0 / FAVOUR };
            Some(if plain.spent <= share * relaxed.spent { plain } else { relaxed })
        }
        (plain, relaxed) => plain.or(relaxed),
    }
}
