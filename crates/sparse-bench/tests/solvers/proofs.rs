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
use sparse_linalg::parallel;

/// The share of all cases that `exact` must prove, so that answering `unknown` does not pass.
const LEAST_PROVEN_SHARE: f64 = 0.7;

/// Ten cases for each pair of a kind and an objective.
const DEFAULT_CASES: u64 = 900;

const SOLVERS: [&str; 4] = ["exact", "auto", "swap", "omp"];

fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect("a whole number"))
}

/// Runs each solver on the case of `seed`. It is `None` if the case has no optimum, as when rounding has
/// made the matrix of a quadratic indefinite.
fn examine(seed: u64, is_verbose: bool) -> Option<Outcome> {
    let case = Case::new(seed);
    if is_verbose {
        println!("{case:?}");
    }
    let reference = case.reference();
    let judge = catch_unwind(AssertUnwindSafe(|| Judge::new(&case, &*reference)))
        .unwrap_or_else(|_| panic!("the reference failed on seed {seed}"))?;
    let run = |solver| {
        let answer = catch_unwind(AssertUnwindSafe(|| case.solve(solver)));
        let answer = answer.unwrap_or_else(|_| Err("it panicked".into()));
        let mut run = Run { solver, is_proven: false, is_optimal: false, faults: Vec::new() };
        match answer {
            Ok(Some(answer)) => {
                if is_verbose {
                    println!("\n{solver}: {answer:?}\n{}", judge.figures(&answer));
                }
                run.is_proven = answer.certificate.global.holds();
                run.is_optimal = judge.reaches_optimum(&answer);
                run.faults = judge.faults(&answer);
            }
            Ok(None) => {}
            Err(detail) => run.faults.push(Fault { claim: "the run failed", detail }),
        }
        run
    };
    let runs = SOLVERS.map(run).into();
    Some(Outcome { seed, kind: case.kind, objective: case.objective, route: case.route, runs })
}

#[test]
fn no_certificate_claims_what_is_false() {
    let only = variable("SPARSEFIT_SEED");
    let all = 0..variable("SPARSEFIT_CASES").unwrap_or(DEFAULT_CASES);
    let seeds = only.map_or(all, |seed| seed..seed + 1);
    let outcomes = parallel::map_long(seeds, |seed| examine(seed, only.is_some()));
    let outcomes: Vec<_> = outcomes.into_iter().flatten().collect();
    println!("{}", report::proofs(&outcomes));
    if let Some(faults) = report::faults(&outcomes) {
        panic!("{faults}");
    }
    let proven = outcomes.iter().filter(|outcome| outcome.exact().is_proven).count();
    assert!(
        only.is_some() || proven as f64 >= LEAST_PROVEN_SHARE * outcomes.len() as f64,
        "`exact` proves only {proven} of {} cases",
        outcomes.len()
    );
}
