//! The default solver.

mod episode;
mod population;

use sparse_core::settings::check;
use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::swap::sweep;
use crate::tree;
use population::explore;

settings! {
    /// A search for the global optimum, within a budget that counts work.
    ///
    /// - **Step:** run [`Swap`](crate::Swap). Then run generations of perturbed descents on all threads,
    ///   some from independent starts and some from unions of good supports. It stops early when the
    ///   starts agree, when f is at its bound, or when branch and bound proves the answer.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a swap-optimal point that is at least as good as that of `Swap`.
    pub struct Auto {
        /// A multiple of the default search budget, which lasts a second or two.
        effort: f64 = 1.0 => check::non_negative,
    }
}

/// The default budget, in arithmetic operations.
const BUDGET: f64 = 6.5e9;

impl Solver for Auto {
    fn name(&self) -> &'static str {
        "auto"
    }

    fn follows_paths(&self) -> bool {
        true
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (mut search, scope) = (run.begin_search()?, run.scope());
        let status = sweep(&mut *search, run)?;
        let descent = search.work() / run.sizes().len() as f64;
        drop(search);

        // A small problem is proven at once. A larger one gets a second try with a better incumbent.
        let budget = self.effort * run.budget_share() * BUDGET;
        tree::prove_if_cheap(run, 0.005 * budget)?;
        let open = |run: &Run<'_>, size: usize| {
            let best = run.best(size);
            let bound = best.lower_bound.or(run.objective().lower_bound());
            size > 0 && bound.is_none_or(|bound| scope.improves(bound, best.value))
        };
        let sizes: Vec<_> = run.sizes().into_iter().filter(|&size| open(run, size)).collect();
        let mut left = budget;
        for (done, &size) in sizes.iter().enumerate() {
            left -= explore(run, size, descent, left / (sizes.len() - done) as f64)?;
        }
        if sizes.iter().any(|&size| open(run, size)) {
            tree::prove_if_cheap(run, 0.1 * budget)?;
        }
        Ok(status)
    }
}
