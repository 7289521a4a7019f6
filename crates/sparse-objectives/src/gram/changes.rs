//! The change that each move makes in a quadratic, for a caller who adds up those of several.

use sparse_core::{Scope, SparseVector, SupportMove, SupportSearch};

use super::move_bounds::MoveBounds;
use super::{ConstrainedSearch, ScaledQuadratic};

/// Moves, as the unit that is removed and the one that is added, in ascending order and each with its change in f.
pub(crate) type Changes = Vec<([Option<usize>; 2], f64)>;

impl<'a> ConstrainedSearch<'a> {
    /// A search at `support` that will make no move, and so computes no column ahead.
    pub(crate) fn fixed_at(
        quadratic: &'a dyn ScaledQuadratic,
        scope: &Scope,
        support: &[usize],
    ) -> Self {
        let mut search = Self::new(quadratic, scope);
        search.unconstrained.priority.fill(f64::NEG_INFINITY);
        search.go_to(support, &SparseVector::zeros(quadratic.dimension()));
        search
    }

    /// `None` where there are no bounds on the moves.
    fn changes(&self, list: impl Fn(&MoveBounds<'_>) -> Vec<SupportMove>) -> Option<Changes> {
        let bounds = self.move_bounds()?;
        let change = |step: SupportMove| ([step.removed, step.added], step.value - bounds.value);
        let mut changes = Vec::from_iter(list(&bounds).into_iter().map(change));
        changes.sort_by_key(|(step, _)| *step);
        Some(changes)
    }

    /// Every addition.
    pub(crate) fn addition_changes(&self) -> Option<Changes> {
        self.changes(|bounds| {
            let gains = bounds.addition_gains();
            let addition = |unit| SupportMove::new(None, Some(unit), bounds.value - gains[unit]);
            self.scope.outside(&self.support, &[]).into_iter().map(addition).collect()
        })
    }

    /// Every removal.
    pub(crate) fn removal_changes(&self) -> Option<Changes> {
        self.changes(|bounds| bounds.removals(&self.scope.counted(&self.support)))
    }

    /// Every removal, and every exchange.
    pub(crate) fn exchange_changes(&self) -> Option<Changes> {
        let (units, outside) =
            (self.scope.counted(&self.support), self.scope.outside(&self.support, &[]));
        self.changes(|bounds| {
            [bounds.removals(&units), bounds.exchanges(&units, &outside, |_| f64::NEG_INFINITY).0]
                .concat()
        })
    }
}
