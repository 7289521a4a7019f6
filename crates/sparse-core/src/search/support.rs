//! Changes of the support, each followed by a refit.

use crate::{SparseVector, Unresolved};

/// A removal, an addition, or both at once: an exchange.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SupportMove {
    /// The index that leaves.
    pub removed: Option<usize>,
    /// The index that enters.
    pub added: Option<usize>,
    /// f after the move and the refit.
    pub value: f64,
}

impl SupportMove {
    /// A move from its parts.
    pub fn new(removed: Option<usize>, added: Option<usize>, value: f64) -> Self {
        Self { removed, added, value }
    }

    /// What the move makes of `support`. The added index comes last.
    pub fn applied_to(&self, support: &[usize]) -> Vec<usize> {
        let staying = support.iter().copied().filter(|&index| Some(index) != self.removed);
        staying.chain(self.added).collect()
    }
}

/// Working state that holds a support and the minimiser of f on it.
///
/// Moves add and remove only the free indices of the [`Scope`](crate::Scope) that the search was
/// made for. Watching the sparsity is left to the caller. Every support includes the kept indices.
pub trait SupportSearch: Send {
    /// The support, in no particular order.
    fn support(&self) -> &[usize];

    /// The minimiser on the support.
    fn point(&self) -> SparseVector;

    /// f at [`point`](Self::point).
    fn value(&self) -> f64;

    /// Goes to `support` and refits, from `start` if the refit is iterative. An index that depends
    /// on others may be left out.
    fn go_to(&mut self, support: &[usize], start: &SparseVector);

    /// Keeps `indices` out of additions and exchanges, until the next call.
    fn avoid(&mut self, indices: &[usize]);

    /// The addition of the index with the largest |∇ⱼf| relative to its
    /// [scale](crate::Objective::scales). `None` if no independent index is left.
    fn steepest_addition(&mut self) -> Option<SupportMove>;

    /// The addition that leaves the lowest f. `None` if no independent index is left.
    fn best_addition(&mut self) -> Option<SupportMove>;

    /// The removal that leaves the lowest f. `None` if the support has no free index.
    fn best_removal(&mut self) -> Option<SupportMove>;

    /// The exchange that lowers f most. `None` if none was found that lowers it.
    fn best_exchange(&mut self) -> Option<SupportMove>;

    /// Makes a move.
    fn apply(&mut self, step: &SupportMove) {
        let (support, start) = (step.applied_to(self.support()), self.point());
        self.go_to(&support, &start);
    }

    /// Whether the last scan evaluated every move of its kind, each by a global minimum. If not, the
    /// search can refute a condition but not prove it.
    fn is_conclusive(&self) -> bool;

    /// A support that kept the last scan from being conclusive, although it was evaluated.
    fn unresolved(&self) -> Option<Unresolved> {
        None
    }

    /// Roughly how many arithmetic operations were spent so far. Budgets count this in place of
    /// seconds, so it must not depend on threads or on the state of a shared cache.
    fn work(&self) -> f64;
}
