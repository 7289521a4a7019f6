//! The best iterate of a run at each wanted size.

use crate::{Solution, SparseVector};

/// The best iterate so far with at most `size` free entries.
pub(super) struct Incumbent {
    pub(super) size: usize,
    pub(super) solution: Solution,
    pub(super) source: Source,
}

/// Where an iterate comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// The solver computed it, and it is returned as it is.
    Solver,
    /// It is a support search's minimiser, which may be less accurate than a refit. It is refitted at the end.
    Search,
}

/// When a new iterate takes the place of an incumbent.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Replace {
    IfLower,
    Always,
}

impl Incumbent {
    /// Takes `x`, which has `count` free entries, if it fits within the size and `replace` allows.
    pub(super) fn offer(
        &mut self,
        (x, value, count): (&SparseVector, f64, usize),
        source: Source,
        replace: Replace,
    ) {
        let is_preferred = replace == Replace::Always || value < self.solution.value;
        if count <= self.size && is_preferred && is_finite(x, value) {
            (self.solution.x, self.solution.value, self.source) = (x.clone(), value, source);
        }
    }
}

pub(super) fn is_finite(x: &SparseVector, value: f64) -> bool {
    value.is_finite() && x.values().iter().all(|entry| entry.is_finite())
}
