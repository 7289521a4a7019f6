//! The best few supports of one size, which show whether the choice of the best was close.
//!
//! The list starts from the best exchanges around an answer, and around each support that enters it. Branch and
//! bound then prunes against the last entry in place of the first, as in Furnival and Wilson, *Regressions by
//! leaps and bounds*, Technometrics 16 (1974).

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use sparse_core::relaxation::Relaxation;
use sparse_core::{
    Constraint, Error, Fit, Halt, Objective, Options, Result, Run, Settings, Solution, Solver,
    Status, Unresolved,
};

use crate::auto::BUDGET;
use crate::branch_and_bound::{Incumbents, Trees, search};

/// The most work that the exchanges may take, as a share of the default budget.
const NEIGHBOURS_SHARE: f64 = 0.5;
/// Where the optimum is proven the whole list mostly can be, so its search gets this multiple of the budget.
const PROVEN_ALLOWANCE: f64 = 10.0;

/// The best supports of one size.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Ranking {
    /// The fit on each support, the lowest first. All but the first use as many indices or groups as the size
    /// allows, so there may be fewer than were asked for.
    pub fits: Vec<Fit>,
    /// Whether it is proven that no other support belongs in the list.
    pub is_proven: bool,
    /// The support that has prevented that proof, if arithmetic was the obstacle.
    pub unresolved: Option<Unresolved>,
    /// The lower bound on the optimum that the search has reached.
    pub lower_bound: Option<f64>,
}

impl Ranking {
    /// Gives `solution` the bound of this search if that is higher, so that its certificate gains from it. Says
    /// whether it was.
    pub fn raise_bound(&self, solution: &mut Solution) -> bool {
        let is_higher = self.lower_bound > solution.lower_bound;
        if is_higher {
            solution.lower_bound = self.lower_bound;
            solution.unresolved = solution.unresolved.take().or_else(|| self.unresolved.clone());
        }
        is_higher
    }
}

/// The `count` best supports under `constraint`, searched from the `solution` that `solver` gave for it.
///
/// For a convex f it tries for a proof. After [`Exact`](crate::Exact) it goes on until it has one. Otherwise it
/// spends the budget of [`Auto`](crate::Auto), and ten times that where the optimum is proven. A time limit in
/// `options` ends the search with the list so far.
///
/// # Errors
/// `count` is 0, or the solution, the constraint or an option is invalid.
pub fn best_supports(
    solver: &dyn Solver,
    objective: &dyn Objective,
    constraint: &Constraint,
    solution: &Solution,
    count: usize,
    options: Options<'_>,
) -> Result<Ranking> {
    if constraint.has_side_constraints() {
        return Err(Error::unsupported(
            "the list of the best supports",
            "cannot honour equalities, least magnitudes or caps",
        ));
    }
    let (effort, known_bound) = (solver.proof_effort(), solution.lower_bound);
    let ranker = Ranker { count, effort, known_bound, ranking: Mutex::default() };
    let options = options.start(solution.x.clone()).without_early_end();
    let Solution { lower_bound, .. } = ranker.solve_with(objective, constraint, options)?;
    Ok(Ranking {
        lower_bound,
        ..ranker.ranking.into_inner().unwrap_or_else(PoisonError::into_inner)
    })
}

/// Runs the ranking as a solver, so that the driver checks the input and keeps the limits.
struct Ranker {
    count: usize,
    effort: f64,
    /// The solver's bound on the optimum. It decides only the budget.
    known_bound: Option<f64>,
    ranking: Mutex<Ranking>,
}

impl Settings for Ranker {
    fn validate(&self) -> Result<()> {
        if self.count == 0 {
            return Err(Error::invalid("best", "must be at least 1"));
        }
        Ok(())
    }
}

impl Solver for Ranker {
    fn name(&self) -> &'static str {
        "ranking"
    }

    fn honours_groups_and_bounds(&self) -> bool {
        true
    }

    fn iterate(&self, run: &mut Run<'_>) -> Result<Status, Halt> {
        let (objective, scope) = (run.objective(), run.scope());
        let (size, budget) = (scope.sparsity(), self.effort * BUDGET);
        let mut incumbents = Incumbents::new(run, self.count);
        add_neighbours(run, &mut incumbents, self.count);

        let mut outcome = Ok(false);
        if scope.has_global_refits(objective) && !scope.is_interrupted() {
            let relaxation = Relaxation::new(objective, &scope, budget);
            let at_root = relaxation
                .as_ref()
                .map(|relaxation| relaxation.bound(size, &run.best(size).x, 0.0));
            self.known_bound.into_iter().chain(at_root).for_each(|bound| run.prove(size, bound));
            let budget = if run.is_proven(size) { PROVEN_ALLOWANCE * budget } else { budget };
            let trees = Trees::all(relaxation.as_ref());
            outcome = search(run, &mut incumbents, &[size], trees, budget);
        }
        let is_finished = matches!(outcome, Ok(true));
        let unresolved = incumbents.unresolved(size).filter(|_| is_finished);
        *self.ranking.lock().unwrap_or_else(PoisonError::into_inner) = Ranking {
            fits: incumbents.leaders(size).to_vec(),
            is_proven: is_finished && unresolved.is_none(),
            unresolved,
            lower_bound: None,
        };
        outcome.map(|_| Status::Converged)
    }
}

/// Evaluates the best exchanges of each leader, the lowest leader first, until all have had their turn.
fn add_neighbours(run: &Run<'_>, incumbents: &mut Incumbents<'_>, count: usize) {
    let scope = run.scope().with_shortlists_only();
    let (size, mut search) = (scope.sparsity(), scope.support_search(run.objective()));
    let (mut visited, mut evaluated, mut work) =
        (HashSet::<Vec<usize>>::new(), HashSet::new(), 0.0);
    while let Some(leader) =
        incumbents.leaders(size).iter().find(|fit| !visited.contains(fit.x.support()))
    {
        let (x, units) = (leader.x.clone(), scope.counted(leader.x.support()));
        visited.insert(x.support().to_vec());
        work += incumbents.evaluate(&units, Some(&x), f64::NEG_INFINITY);
        for removed in &units {
            let rest = Vec::from_iter(units.iter().copied().filter(|unit| unit != removed));
            search.go_to(&scope.with_kept(&rest), &x);
            let mut avoided = vec![*removed];
            while avoided.len() <= count {
                if scope.is_interrupted() || work + search.work() > NEIGHBOURS_SHARE * BUDGET {
                    return;
                }
                search.avoid(&avoided);
                let cutoff = incumbents.cutoff(size);
                let Some(step) = search.best_addition().filter(|step| step.value < cutoff) else {
                    break;
                };
                let mut units = step.applied_to(&rest);
                units.sort_unstable();
                if evaluated.insert(units.clone()) {
                    work += incumbents.evaluate(&units, Some(&x), f64::NEG_INFINITY);
                }
                avoided.extend(step.added);
            }
        }
    }
}
