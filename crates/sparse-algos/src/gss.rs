//! The greedy sparse-simplex method.

use sparse_core::{CoordinateMove, CoordinateSearch, Halt, Run, Scope, Solver, Status, settings};

use crate::simplex::coordinate_descent;

settings! {
    /// The greedy sparse-simplex method.
    ///
    /// - **Step:** below s entries, the best move of any one coordinate. At s entries, the best way to
    ///   zero one entry and then minimise along any one coordinate.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a coordinate-wise minimum.
    /// - **Source:** Beck and Eldar, *Sparsity constrained nonlinear optimization*, section 3.2.
    pub struct Gss {
        /// After zeroing an entry, do not move along another index of the support. This gives the
        /// trace that the paper prints, but need not end at a coordinate-wise minimum.
        narrow: bool = false,
    }
}

impl Solver for Gss {
    fn name(&self) -> &'static str {
        "gss"
    }

    fn honours_entries(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        coordinate_descent(self, run, |search, scope| {
            if self.narrow && scope.is_full(search.point().support()) {
                best_narrow_move(search, scope)
            } else {
                search.best_feasible_move(scope)
            }
        })
    }
}

/// The best move at a full support if, after zeroing an entry, only that index and those outside
/// the support may move. A kept index may also move, with nothing zeroed.
fn best_narrow_move(search: &mut dyn CoordinateSearch, scope: &Scope) -> Option<CoordinateMove> {
    let support = scope.counted(search.point().support());
    let kept = search.best_move(None, scope.kept());
    let exchanges = support.iter().filter_map(|&removed| {
        let candidates =
            scope.free().iter().copied().filter(|j| *j == removed || !support.contains(j));
        search.best_move(Some(removed), &Vec::from_iter(candidates))
    });
    CoordinateMove::best(kept.into_iter().chain(exchanges))
}
