//! The default solver.
//!
//! 1. Run the local search of `swap` at each size.
//! 2. Try [branch and bound](crate::branch_and_bound) briefly, which proves a small problem at once.
//! 3. At each size that is not proven, run the [global search](population) with an equal share of the budget
//!    that is left.
//! 4. Try branch and bound again for longer, since better incumbents prune more.

mod iterated_search;
mod population;

use sparse_core::settings::check;
use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::branch_and_bound::prove_if_cheap;
use crate::swap::search_each_size;
use population::global_search;

settings! {
    /// A search for the global optimum, within a budget that counts work.
    ///
    /// - **Step:** run [`Swap`](crate::Swap). Then run generations of perturbed descents on all threads,
    ///   some from independent starts and some from unions of good supports. It stops early when the
    ///   starts agree, when f is at its bound, or when branch and bound proves the answer.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a point that is at least as good as that of `Swap`. It is swap-optimal, unless it is the
    ///   last find of a branch and bound that ran out of budget.
    /// - **Source:** Sparsefit's own combination of iterated local search (Lourenço, Martin and Stützle, 2003)
    ///   with branch and bound (Furnival and Wilson, 1974).
    pub struct Auto {
        /// A multiple of the default search budget, which lasts a second or two.
        effort: f64 = 1.0 => check::non_negative,
    }
}

/// The default budget, in arithmetic operations.
const BUDGET: f64 = 6.5e9;
/// The shares of the budget that the first and the second try at a proof may spend on top of it.
const FIRST_PROOF_SHARE: f64 = 0.005;
const SECOND_PROOF_SHARE: f64 = 0.1;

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
        let budget = self.effort * run.budget_share() * BUDGET;

        let mut search = run.begin_search()?;
        let status = search_each_size(&mut *search, run)?;
        let descent_work = search.work() / run.sizes().len() as f64;
        drop(search);

        prove_if_cheap(run, FIRST_PROOF_SHARE * budget)?;

        let (sizes, mut left) = (unproven_sizes(run), budget);
        for (done, &size) in sizes.iter().enumerate() {
            left -= global_search(run, size, descent_work, left / (sizes.len() - done) as f64)?;
        }

        if !unproven_sizes(run).is_empty() {
            prove_if_cheap(run, SECOND_PROOF_SHARE * budget)?;
        }
        Ok(status)
    }
}

/// The sizes whose best value is still above their lower bound. Size 0 has only one support.
fn unproven_sizes(run: &Run<'_>) -> Vec<usize> {
    let is_unproven = |&size: &usize| {
        let best = run.best(size);
        let bound = best.lower_bound.or(run.objective().lower_bound());
        size > 0 && bound.is_none_or(|bound| run.scope().improves(bound, best.value))
    };
    run.sizes().into_iter().filter(is_unproven).collect()
}
