//! The global search at one size: a memetic algorithm, whose individuals are local minima.
//!
//! Keep an *elite* of the best distinct local minima, which starts with the best answer so far. Then repeat:
//!
//! 1. Choose the starts of a generation. Half are random, and half are unions of two supports of the elite. In
//!    the first generation all are random. Every other random one is left to the objective, if it has a method for that.
//! 2. Run an [iterated local search](super::iterated_search) from each start, on all threads.
//! 3. Admit the results to the elite.
//! 4. Stop if f is at a lower bound, if most random starts have reached the best value, or if the budget
//!    is spent. Otherwise give the next generation's searches more work.
//!
//! Source for the scheme: Moscato, *On evolution, search, optimization, genetic algorithms and martial arts* (1989).

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sparse_core::{Halt, Run, Scope, SparseVector};
use sparse_linalg::parallel;

use super::iterated_search::{IteratedSearch, LocalMinimum, Start};
use crate::swap::{local_search, shrink};
use crate::tolerance::SAME_MINIMUM;

/// The most searches in a generation. It does not follow the number of threads, since the answer must not.
const GENERATION: usize = 8;
/// A generation is smaller where its first descents alone would take more than this share of the budget.
const GENERATION_SHARE: f64 = 0.05;
/// The most local minima in the elite.
const ELITE: usize = 12;
/// The share of the budget that one search gets in the first generation, the factor by which that grows, and
/// the most that it gets. Easy problems thus end early, and hard ones get long searches.
const FIRST_QUOTA: f64 = 0.002;
const QUOTA_GROWTH: f64 = 1.5;
const MOST_QUOTA: f64 = 0.01;
/// A search is charged at least this share of its quota, so that the generations are bounded in number.
const LEAST_CHARGE: f64 = 0.1;
/// A last generation may take the work up to this multiple of the budget.
const OVERRUN: f64 = 1.1;
/// The share of random starts that must reach the best value for the search to stop early.
const AGREEMENT: f64 = 0.75;

/// Searches at `size` within `budget`, where one plain descent takes `descent_work`. Returns the work done.
pub(super) fn global_search(
    run: &mut Run<'_>,
    size: usize,
    descent_work: f64,
    budget: f64,
) -> Result<f64, Halt> {
    let (objective, scope) = (run.objective(), run.scope().with_sparsity(size));
    let mut random = Xoshiro256PlusPlus::seed_from_u64(run.seed() ^ (size as u64).rotate_right(16));
    let first = LocalMinimum { x: run.best(size).x.clone(), value: run.best(size).value };
    let mut population = Population::new(first.clone(), &scope);

    let width = ((GENERATION_SHARE * budget / descent_work) as usize).clamp(2, GENERATION) / 2 * 2;
    let (mut quota, mut spent) = ((FIRST_QUOTA * budget).max(descent_work), 0.0);
    while spent + width as f64 * quota <= OVERRUN * budget {
        // Step 1.
        let random_starts = if spent == 0.0 { width } else { width / 2 };
        let start = |k| {
            let start = match k {
                _ if k >= random_starts => population.union(&mut random),
                _ if k % 2 == 1 => Start::Explored,
                _ => Start::Random,
            };
            (start, random.random())
        };
        let starts: Vec<_> = (0..width).map(start).collect();

        // Step 2.
        let results = parallel::map_long(starts, |(start, seed)| {
            IteratedSearch::new(objective, &scope, seed).run(start, quota)
        });

        // Step 3.
        for (k, (found, work)) in results.into_iter().enumerate() {
            spent += work.max(LEAST_CHARGE * quota);
            let Some(found) = found else { continue };
            if scope.improves(found.value, population.best().value) {
                run.report_minimizer(&found.x, found.value)?;
            }
            if k < random_starts {
                population.independent_values.push(found.value);
            }
            population.admit(found);
        }

        // Step 4.
        let (agreed, total) = (population.agreeing_starts(), population.independent_values.len());
        run.count_starts(size, agreed, total);
        run.check_limits()?;
        if run.is_proven(size) || (agreed >= width && agreed as f64 >= AGREEMENT * total as f64) {
            break;
        }
        let affordable = (budget - spent) / width as f64;
        quota = (QUOTA_GROWTH * quota).min(MOST_QUOTA * budget).min(affordable).max(descent_work);
    }
    if population.best().value < first.value {
        polish(run, &scope, &population.best().x)?;
    }
    Ok(spent)
}

struct Population<'s> {
    scope: &'s Scope,
    /// The lowest first, with no two of the same value.
    elite: Vec<LocalMinimum>,
    /// The value that each independent start has reached: the answer before this search, and the random ones.
    independent_values: Vec<f64>,
}

impl<'s> Population<'s> {
    fn new(first: LocalMinimum, scope: &'s Scope) -> Self {
        Self { scope, independent_values: vec![first.value], elite: vec![first] }
    }

    fn best(&self) -> &LocalMinimum {
        &self.elite[0]
    }

    /// A start from two members of the elite, or from its only one.
    fn union(&self, random: &mut Xoshiro256PlusPlus) -> Start {
        Start::Union(self.elite.sample(random, 2).map(|parent| parent.x.clone()).collect())
    }

    /// Adds `found`. Of two members that are the same to rounding, only the lower stays.
    fn admit(&mut self, found: LocalMinimum) {
        let place = self.elite.partition_point(|other| other.value <= found.value);
        if place == 0 || !are_same(self.elite[place - 1].value, found.value, self.scope) {
            self.elite.retain(|other| !are_same(other.value, found.value, self.scope));
            self.elite.insert(place, found);
            self.elite.truncate(ELITE);
        }
    }

    fn agreeing_starts(&self) -> usize {
        let is_best = |&&value: &&f64| are_same(value, self.best().value, self.scope);
        self.independent_values.iter().filter(is_best).count()
    }
}

/// Whether two values belong to the same local minimum, to rounding.
fn are_same(a: f64, b: f64, scope: &Scope) -> bool {
    (a - b).abs() <= SAME_MINIMUM * scope.magnitude(a) + scope.threshold(a)
}

/// The iterated searches evaluate only shortlists of moves, so the winner gets a last local search that scans
/// as many as the scope allows. A support that is too large is cut back first.
pub(super) fn polish(run: &mut Run<'_>, scope: &Scope, x: &SparseVector) -> Result<(), Halt> {
    scope.check_interruption()?;
    let mut search = scope.support_search(run.objective());
    search.go_to(&scope.with_kept(x.support()), x);
    if scope.count(search.support()) > scope.sparsity() {
        shrink(&mut *search, scope);
        run.report_minimizer(&search.point(), search.value())?;
    }
    local_search(&mut *search, scope, &mut |x, f| run.report_minimizer(x, f))?;
    Ok(())
}
