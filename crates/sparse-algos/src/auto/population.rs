//! Generations of episodes at one size, and the good supports that they pass on.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sparse_core::{Halt, Run, Scope, SparseVector};
use sparse_linalg::parallel;

use super::episode::{Episode, Found, Origin};
use crate::swap::descend;

/// The episodes of a generation, which run side by side. It does not follow the number of threads,
/// since the answer must not.
const GENERATION: usize = 8;
/// The best distinct supports that are kept for recombination.
const ELITE: usize = 12;

/// Searches at `size` until the starts agree or `budget` is spent, given the work of one `descent`.
/// Returns the work done.
pub(super) fn explore(
    run: &mut Run<'_>,
    size: usize,
    descent: f64,
    budget: f64,
) -> Result<f64, Halt> {
    let (objective, scope) = (run.objective(), run.scope().with_sparsity(size));
    let mut random = Xoshiro256PlusPlus::seed_from_u64(run.seed() ^ (size as u64).rotate_right(16));
    let first = Found { x: run.best(size).x.clone(), value: run.best(size).value };
    let (mut start_values, mut elite) = (vec![first.value], vec![first.clone()]);

    // Where one descent is costly, a generation is smaller, and fewer starts have to agree.
    let width = ((0.05 * budget / descent) as usize).clamp(2, GENERATION) & !1;
    let mut quota = (budget * 0.002).max(descent);
    let mut spent = 0.0;
    while spent + width as f64 * quota <= 1.1 * budget {
        let origins = (0..width).map(|k| {
            let origin = match k {
                _ if spent == 0.0 || 2 * k < width => Origin::Fresh,
                _ => Origin::Union(
                    elite.sample(&mut random, 2).map(|found| found.x.clone()).collect(),
                ),
            };
            (origin, random.random())
        });
        let episode = |(origin, seed)| {
            let is_fresh = matches!(origin, Origin::Fresh);
            (is_fresh, Episode::new(objective, &scope, seed).run(origin, quota))
        };
        for (is_fresh, (found, work)) in parallel::map(Vec::from_iter(origins), usize::MAX, episode)
        {
            spent += work.max(0.1 * quota);
            let Some(found) = found else { continue };
            start_values.extend(is_fresh.then_some(found.value));
            if scope.improves(found.value, elite[0].value) {
                run.step_to(&found.x, found.value)?;
            }
            admit(&mut elite, found, &scope);
        }
        let agreed =
            start_values.iter().filter(|&&value| is_level(value, elite[0].value, &scope)).count();
        run.count_starts(size, agreed, start_values.len());
        run.pulse()?;
        let is_at_bound =
            objective.lower_bound().is_some_and(|bound| !scope.improves(bound, elite[0].value));
        if is_at_bound || (agreed >= width && 4 * agreed >= 3 * start_values.len()) {
            break;
        }
        quota = (1.5 * quota).min(budget * 0.01).min((budget - spent) / width as f64).max(descent);
    }
    if elite[0].value < first.value {
        polish(run, &scope, &elite[0].x)?;
    }
    Ok(spent)
}

fn is_level(a: f64, b: f64, scope: &Scope) -> bool {
    (a - b).abs() <= 1e-8 * a.abs() + scope.threshold(a)
}

/// Keeps `elite` the best few, lowest first, with no two of one value.
fn admit(elite: &mut Vec<Found>, found: Found, scope: &Scope) {
    let place = elite.partition_point(|other| other.value <= found.value);
    if place == 0 || !is_level(elite[place - 1].value, found.value, scope) {
        elite.retain(|other| !is_level(other.value, found.value, scope));
        elite.insert(place, found);
        elite.truncate(ELITE);
    }
}

/// Episodes go by shortlists, so the winner gets a last descent that scans as far as the scope allows.
fn polish(run: &mut Run<'_>, scope: &Scope, x: &SparseVector) -> Result<(), Halt> {
    let mut search = scope.support_search(run.objective());
    search.go_to(&scope.with_kept(x.support()), x);
    descend(&mut *search, scope, &mut |x, f| run.step_to(x, f)).map(drop)
}
