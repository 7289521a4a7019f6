//! The default solver.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sparse_core::settings::check;
use sparse_core::{Halt, Run, Scope, Solver, Status, settings};

use crate::swap::descend;

settings! {
    /// Exchanges with perturbed restarts.
    ///
    /// - **Step:** run [`Swap`](crate::Swap). Then replace up to half of the best support at random
    ///   and descend again, for as long as the budget lasts.
    /// - **Needs:** a gradient.
    /// - **Ends at:** a swap-optimal point that is at least as good as that of `Swap`.
    pub struct Auto {
        /// A multiple of the default search budget.
        effort: f64 = 1.0 => check::non_negative,
    }
}

/// The default budget, in restarts and in arithmetic operations. The first to run out ends it.
const RESTARTS: f64 = 100.0;
const WORK: f64 = 2e8;

impl Solver for Auto {
    fn name(&self) -> &'static str {
        "auto"
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (mut search, scope) = (run.begin_search()?, run.scope());
        let status = descend(&mut *search, &scope, &mut |at| run.step_to(at))?;
        let (mut best, mut value) = (search.point(), search.value());
        let mut random = Xoshiro256PlusPlus::seed_from_u64(run.seed());
        let budget = search.work() + self.effort * WORK;
        for _ in 0..(self.effort * RESTARTS) as usize {
            if search.work() >= budget || scope.is_interrupted() {
                break;
            }
            let Some(support) = perturbed(best.support(), &scope, &mut random) else { break };
            search.go_to(&support, &best);
            descend(&mut *search, &scope, &mut |_| Ok(()))?;
            if scope.improves(search.value(), value) {
                (best, value) = (search.point(), search.value());
                run.step_to(&*search)?;
            }
        }
        Ok(status)
    }
}

/// `support` with up to half of its free indices replaced at random, if any can be.
fn perturbed(support: &[usize], scope: &Scope, random: &mut impl RngExt) -> Option<Vec<usize>> {
    let inside = scope.counted(support);
    let outside: Vec<_> = scope.free().iter().copied().filter(|j| !inside.contains(j)).collect();
    if inside.len() < 2 || outside.is_empty() {
        return None;
    }
    let count = random.random_range(2..=(inside.len() / 2).max(2)).min(outside.len());
    let staying = inside.sample(random, inside.len() - count);
    Some(scope.with_kept(&Vec::from_iter(staying.chain(outside.sample(random, count)).copied())))
}
