//! The default solver.
//!
//! 1. Run the local search of `swap` at each size.
//! 2. Try [branch and bound](crate::branch_and_bound) briefly, which proves a small problem at once.
//! 3. Take the [lower bounds](crate::bounds) that need no branching. Strong convexity may prove a large problem.
//! 4. At each size that is not proven, run the [global search](population) with a [share](path) of the budget.
//! 5. Try branch and bound again for longer, since better incumbents prune more.
//! 6. Give each answer a [last scan](last_scan) of the moves that a certificate would try.
//!
//! On a path, whatever steps 2 to 6 find at one size is [passed on](path::Finds) to the others.
//!
//! On a large implicit matrix each column costs a product, so [thresholding](continuation) goes first. The steps
//! above follow only if the budget can pay for them.

mod continuation;
mod extension;
mod iterated_search;
mod last_scan;
mod path;
mod population;

use sparse_core::settings::check;
use sparse_core::{Halt, Run, Solver, Status, settings};

use crate::bounds::{bound_by_full_fit, bound_by_relaxation, relaxation_within, unproven_sizes};
use crate::branch_and_bound::{Trees, prove};
use crate::pursuit::Pursuit;
use crate::swap::search_each_size;
pub use extension::pass_on_finds;
use last_scan::scan_answers;
use path::{Finds, Marks, search_globally};
use population::polish;

settings! {
    /// A search for the global optimum, within a budget that counts work.
    ///
    /// - **Step:** run [`Swap`](crate::Swap). Then run generations of perturbed descents on all threads,
    ///   some from independent starts and some from unions of good supports. It stops early when the
    ///   starts agree, or when a lower bound proves the answer.
    ///   On a large implicit matrix it first thresholds with a growing support, and does the rest only if s is
    ///   small enough for the budget.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a point that is at least as good as that of `Swap`. While budget remains, it has tried every exchange that a
    ///   certificate would. Thresholding alone ends at a basic feasible point.
    /// - **Source:** Sparsefit's own combination of iterated local search (Lourenço, Martin and Stützle, 2003)
    ///   with branch and bound (Furnival and Wilson, 1974).
    pub struct Auto {
        /// A multiple of the default search budget, which lasts a second or two.
        effort: f64 = 1.0 => check::non_negative,
    }
}

/// The default budget, in arithmetic operations.
pub(crate) const BUDGET: f64 = 6.5e9;
/// The shares of the budget that the first and the second try at a proof may spend on top of it.
const FIRST_PROOF_SHARE: f64 = 0.005;
const SECOND_PROOF_SHARE: f64 = 0.1;
/// On many columns, the second try also spends at most this share of what the global search has. An easy
/// problem, whose search ends early, is then not held up.
const SHARE_OF_SEARCH: f64 = 0.25;
/// With a budget of fewer gradients than this it would not get far beyond the root, and is not begun.
const LEAST_GRADIENTS: f64 = 20.0;
/// The share that the lower bounds may spend.
const BOUND_SHARE: f64 = 0.04;
/// The share that a modulus of strong convexity may cost. It is large, because the modulus often proves the
/// answer, and then no global search is needed.
const MODULUS_SHARE: f64 = 0.45;

/// Where a move takes a refit, passing finds along a path and the last scans take about this share, which the global search
/// leaves to them.
const RESERVED_SHARE: f64 = 0.3;
/// The share that the last scans may spend, on top of what the global search has left.
const LAST_SCAN_SHARE: f64 = 0.5;

/// The attempts of thresholding at the default effort. Their number grows with its square root, as they grow longer.
const ATTEMPTS: f64 = 3.0;
/// Where two attempts end at one support, the local search follows only if it takes at most this share of the budget.
const CONFIRMED_SHARE: f64 = 0.1;

impl Solver for Auto {
    fn name(&self) -> &'static str {
        "auto"
    }

    fn follows_paths(&self) -> bool {
        true
    }

    fn honours_side_constraints(&self) -> bool {
        true
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn proof_effort(&self) -> f64 {
        self.effort
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let takes_bounds = true;
        self.search(run, takes_bounds)
    }
}

/// The least work of a descent from nothing, where the first descent of `run` cannot show that because it starts from the
/// caller's support. Each addition takes a gradient and a refit.
fn least_descent_work(run: &Run<'_>) -> f64 {
    let (objective, start) = (run.objective(), run.best(0).x.support());
    if objective.is_quadratic() || run.sizes().len() > 1 {
        return 0.0;
    }
    run.scope().count(start) as f64
        * (objective.gradient_work() + objective.refit_work(start.len() / 2))
}

impl Auto {
    /// The default budget, in arithmetic operations. It is internal to Sparsefit's own crates, and may change in any release.
    #[doc(hidden)]
    pub const BUDGET: f64 = BUDGET;

    /// Thresholds at each size of the run. Returns its status, unless a local search should follow.
    fn threshold_each_size(&self, run: &mut Run<'_>, budget: f64) -> Result<Option<Status>, Halt> {
        run.begin()?;
        let (sizes, attempts) = (run.sizes(), (ATTEMPTS * self.effort.sqrt()).max(1.0) as usize);
        let (mut status, mut share) = (Status::Converged, CONFIRMED_SHARE);
        for &size in &sizes {
            let outcome =
                continuation::threshold(run, size, attempts, budget / sizes.len() as f64)?;
            status = outcome.status;
            if !outcome.is_confirmed {
                share = 1.0;
            }
        }
        let (objective, scope) = (run.objective(), run.scope());
        if objective.search_work(&scope) > share * budget {
            return Ok(Some(status));
        }
        if share > CONFIRMED_SHARE && !scope.has_bounds() {
            // Refits on three times s columns untangle neighbours that thresholds confuse, as under a blur.
            Pursuit { breadth: 2, scales: objective.scales(), refit: true }.iterate(run)?;
        }
        Ok(None)
    }

    /// The steps of this module, without step 3 and the relaxed tree unless it `takes_bounds`.
    pub(crate) fn search(&self, run: &mut Run<'_>, takes_bounds: bool) -> Result<Status, Halt> {
        let budget = self.effort * run.budget_share() * BUDGET;

        // Thresholds and the relaxation know nothing of side constraints, whose tree has bounds of its own.
        let has_sides = run.scope().has_side_constraints();
        let (is_matrix_free, takes_bounds) =
            (run.objective().product_work().is_some() && !has_sides, takes_bounds && !has_sides);
        if is_matrix_free && let Some(status) = self.threshold_each_size(run, budget)? {
            return Ok(status);
        }

        let from_nothing = least_descent_work(run);
        let mut search = run.begin_search()?;
        let status = search_each_size(&mut *search, run)?;
        let descent_work = (search.work() / run.sizes().len() as f64).max(from_nothing);
        drop(search);
        for size in run.sizes().into_iter().filter(|_| is_matrix_free) {
            // The best point may be that of thresholding, which no scan has looked at yet.
            polish(run, &run.scope().with_sparsity(size), &run.best(size).x.clone())?;
        }

        let mut finds = Finds::new(run);
        if let Some(trees) = Trees::plain_if_promising(run, FIRST_PROOF_SHARE * budget) {
            prove(run, trees, FIRST_PROOF_SHARE * budget)?;
        }
        if unproven_sizes(run).is_empty() {
            return Ok(status);
        }

        let relaxation =
            takes_bounds.then(|| relaxation_within(run, MODULUS_SHARE * budget)).flatten();
        match &relaxation {
            Some(relaxation) => bound_by_relaxation(run, relaxation, BOUND_SHARE * budget)?,
            None if takes_bounds => bound_by_full_fit(run, BOUND_SHARE * budget),
            None => {}
        }

        let has_many_refits = run.sizes().len() > 1 && !run.objective().is_quadratic();
        let share = if has_many_refits { 1.0 - RESERVED_SHARE } else { 1.0 };
        let spent = search_globally(run, descent_work, share * budget)?;
        finds.spread(run)?;
        let scanned = Marks::of(run);

        let proof_budget = SECOND_PROOF_SHARE * budget;
        if let Some(trees) = Trees::plain_if_promising(run, proof_budget) {
            prove(run, trees, proof_budget)?;
        }
        let proof_budget = proof_budget.min(SHARE_OF_SEARCH * spent);
        if relaxation
            .as_ref()
            .is_some_and(|relaxation| proof_budget >= LEAST_GRADIENTS * relaxation.gradient_work())
        {
            prove(run, Trees { plain: false, relaxation: relaxation.as_ref() }, proof_budget)?;
        }
        finds.spread(run)?;
        // An answer for one size is likely to be certified, however small a share of the search it has had.
        let whole = if run.sizes().len() == 1 { self.effort * BUDGET } else { budget };
        let allowance = (budget - spent).max(0.0) + LAST_SCAN_SHARE * whole;
        scan_answers(run, &mut finds, scanned, (whole / BUDGET).min(1.0), allowance)?;
        Ok(status)
    }
}
