//! Every claim of a certificate, against true minima that share no code with the solvers.
//!
//! A case is a small problem that is hard for double precision, with an objective and a constraint. Four
//! solvers run on it. `SPARSEFIT_CASES` sets the number of cases, and `SPARSEFIT_SEED` runs one alone and
//! prints its problem and solutions. With `--nocapture`, the test prints how many cases `exact` proves.

mod case;
mod claims;
mod plugins;
mod reference;
mod report;

use std::panic::{AssertUnwindSafe, catch_unwind};

use case::Case;
use claims::{Fault, Judge};
pub(crate) use plugins::PLUGIN_PREFIX;
use report::{Outcome, Run};
use sparse_core::{Route, Routes};
use sparse_linalg::parallel;
use sparse_testkit::extended::Extended;
use sparse_testkit::truth::Enumeration;

/// The share of all cases that `exact` must prove, so that answering `unknown` does not pass.
const LEAST_PROVEN_SHARE: f64 = 0.7;

/// The cases of a quick and of a full run: three or ten for each pair of a kind and an objective.
const DEFAULT_CASES: [u64; 2] = [270, 900];

/// A full run has one case for each pair of a kind and a loss of each row.
const WIDE_CASES: [u64; 2] = [10, 50];

/// Those under side constraints.
const SIDED_CASES: [u64; 2] = [360, 1800];

const SOLVERS: [&str; 4] = ["exact", "auto", "swap", "omp"];
/// `omp` refuses side constraints, and another solver has to leave verdicts to refute.
const SIDED_SOLVERS: [&str; 4] = ["exact", "auto", "swap", "forward"];

/// Runs each solver on the `case` of `seed`. It is `None` if the case has no optimum, as when rounding has
/// made the matrix of a quadratic indefinite.
fn examine(seed: u64, case: Case, is_verbose: bool) -> Option<Outcome> {
    if is_verbose {
        println!("{case:?}");
    }
    let reference = case.reference();
    let judge = catch_unwind(AssertUnwindSafe(|| Judge::new(&case, &*reference)))
        .unwrap_or_else(|_| panic!("the reference failed on seed {seed}"));
    if judge.is_none()
        && Enumeration::new(&*reference, &case.feasible).optimum() == Extended::INFINITY
    {
        let refusal = case.solve("auto").err().unwrap_or_default();
        assert!(
            refusal.contains("conflict"),
            "seed {seed} has no feasible point, but the answer is `{refusal}`"
        );
    }
    let judge = judge?;
    let mut routes = Routes::default();
    let run = |solver| {
        let answer = catch_unwind(AssertUnwindSafe(|| case.solve(solver)));
        let answer = answer.unwrap_or_else(|_| Err("it panicked".into()));
        let mut run = Run { solver, is_proven: false, is_optimal: false, faults: Vec::new() };
        match answer {
            Ok(Some(answer)) => {
                if is_verbose {
                    println!("\n{solver}: {answer:?}\n{}", judge.figures(&answer));
                }
                routes = answer.solution.routes.iter().fold(routes, Routes::with);
                run.is_proven = answer.certificate.global.holds();
                run.is_optimal = judge.reaches_optimum(&answer);
                run.faults = judge.faults(&answer);
            }
            Ok(None) => {}
            Err(detail) => run.faults.push(Fault { claim: "the run failed", detail }),
        }
        run
    };
    let runs = if case.feasible.sides.is_some() { SIDED_SOLVERS } else { SOLVERS }.map(run).into();
    Some(Outcome {
        seed,
        kind: case.kind,
        objective: case.objective,
        entrance: case.entrance,
        runs,
        routes,
    })
}

/// Examines the `case` of each seed. Returns nothing if one seed is run alone.
fn examine_all(counts: [u64; 2], case: fn(u64) -> Case) -> Vec<Outcome> {
    let only = std::env::var("SPARSEFIT_SEED").ok().map(|text| text.parse::<u64>().unwrap());
    let all = 0..sparse_testkit::cases(counts);
    let seeds = only.map_or(all, |seed| seed..seed + 1);
    let outcomes = parallel::map_long(seeds, |seed| examine(seed, case(seed), only.is_some()));
    let outcomes: Vec<_> = outcomes.into_iter().flatten().collect();
    println!("{}", report::proofs(&outcomes));
    if let Some(faults) = report::faults(&outcomes) {
        panic!("{faults}");
    }
    if only.is_some() { Vec::new() } else { outcomes }
}

fn routes_of(outcomes: &[Outcome]) -> Vec<Routes> {
    outcomes.iter().map(|outcome| outcome.routes).collect()
}

fn assert_most_are_proven(outcomes: &[Outcome]) {
    let proven = outcomes.iter().filter(|outcome| outcome.exact().is_proven).count();
    assert!(
        proven as f64 >= LEAST_PROVEN_SHARE * outcomes.len() as f64,
        "`exact` proves only {proven} of {} cases",
        outcomes.len()
    );
}

#[test]
fn no_certificate_claims_what_is_false() {
    let outcomes = examine_all(DEFAULT_CASES, Case::new);
    assert_most_are_proven(&outcomes);
}

#[test]
fn no_certificate_claims_what_is_false_under_side_constraints() {
    let outcomes = examine_all(SIDED_CASES, Case::sided);
    assert_most_are_proven(&outcomes);
    for outcome in outcomes.iter().filter(|outcome| outcome.seed % 2 == 0) {
        assert!(
            outcome.exact().is_proven && outcome.exact().is_optimal,
            "`exact` does not settle the plain seed {}",
            outcome.seed
        );
    }
}

#[test]
fn no_route_makes_a_claim_false() {
    use Route::*;
    let expected = [
        Reduction,
        NormalEquations,
        ConjugateGradients,
        UnheldGram,
        MatrixFree,
        Shortlist,
        KeptHessian,
        Blocks,
    ];
    crate::routes::assert_coverage(
        &routes_of(&examine_all(DEFAULT_CASES, Case::routed)),
        &expected,
        100,
    );
}

#[test]
fn no_pool_makes_a_claim_false() {
    let taken = routes_of(&examine_all(WIDE_CASES, Case::wide));
    crate::routes::assert_coverage(&taken, &[Route::Pool, Route::Sketch], 10);
}
