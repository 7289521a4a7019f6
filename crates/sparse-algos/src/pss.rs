//! The partial sparse-simplex method.

use sparse_core::projection::top;
use sparse_core::{CoordinateMove, Halt, Run, Solver, Status, settings};

use crate::simplex::coordinate_descent;

settings! {
    /// The partial sparse-simplex method.
    ///
    /// - **Step:** below s entries, the best move of any one coordinate. At s entries, the better of
    ///   the best move within the support, and replacing the smallest entry by the outside index with
    ///   the largest |∇ⱼf|.
    /// - **Needs:** a gradient.
    /// - **Ends at:** an L₂(f)-stationary point.
    /// - **Source:** Beck and Eldar, *Sparsity constrained nonlinear optimization*, section 3.3.
    pub struct Pss {}
}

impl Solver for Pss {
    fn name(&self) -> &'static str {
        "pss"
    }

    fn honours_entries(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        coordinate_descent(self, run, |search, scope| {
            let x = search.point().clone();
            if !scope.is_full(x.support()) {
                return search.best_feasible_move(scope);
            }
            let smallest =
                top(1, scope.counted(x.support()), |i| -scope.group_norm(i, |j| x.get(j)));
            let gradient = search.gradient();
            let outside = scope.free().iter().copied().filter(|&j| !scope.is_used(j, &x));
            let steepest = top(1, outside, |unit| scope.group_norm(unit, |j| gradient[j]));
            let exchange = smallest.first().and_then(|&i| search.best_move(Some(i), &steepest));
            let within = search.best_move(None, &scope.with_kept(x.support()));
            CoordinateMove::best(exchange.into_iter().chain(within))
        })
    }
}
