//! The tables of proofs and of faults.

use itertools::Itertools;
use sparse_core::Routes;
use sparse_testkit::hard::Kind;

use super::case::{Entrance, OBJECTIVES};
use super::claims::Fault;

/// The most faults that are printed in full.
const MOST_LISTED: usize = 30;

/// What became of one case.
pub(super) struct Outcome {
    pub(super) seed: u64,
    pub(super) kind: Kind,
    pub(super) objective: &'static str,
    pub(super) entrance: Entrance,
    pub(super) runs: Vec<Run>,
    /// The routes that any of them took.
    pub(super) routes: Routes,
}

/// What one solver made of a case.
pub(super) struct Run {
    pub(super) solver: &'static str,
    pub(super) is_proven: bool,
    pub(super) is_optimal: bool,
    pub(super) faults: Vec<Fault>,
}

impl Outcome {
    pub(super) fn exact(&self) -> &Run {
        self.runs.iter().find(|run| run.solver == "exact").expect("`exact` runs on every case")
    }

    fn faults(&self) -> impl Iterator<Item = (&Run, &Fault)> {
        self.runs.iter().flat_map(|run| run.faults.iter().map(move |fault| (run, fault)))
    }
}

/// How many cases `exact` proves and how many it solves, by kind and objective.
pub(super) fn proofs(outcomes: &[Outcome]) -> String {
    let cell = |cases: &[&Outcome]| {
        let proven = cases.iter().filter(|case| case.exact().is_proven).count();
        let optimal = cases.iter().filter(|case| case.exact().is_optimal).count();
        format!("{proven}/{optimal}/{}", cases.len())
    };
    format!(
        "Cases that `exact` proves / solves to the optimum / is given:\n{}",
        table(outcomes, cell)
    )
}

/// The first fault of some of the cases, and counts of all. It is `None` if there are no faults.
pub(super) fn faults(outcomes: &[Outcome]) -> Option<String> {
    let faulty = outcomes.iter().filter(|case| case.faults().next().is_some()).collect_vec();
    if faulty.is_empty() {
        return None;
    }
    // The faults of one case mostly have one cause, so a long list shows only one of each case.
    let per_case = (MOST_LISTED / faulty.len()).max(1);
    let lines = faulty.iter().flat_map(|case| {
        let Outcome { seed, kind, objective, entrance, .. } = case;
        case.faults().take(per_case).map(move |(Run { solver, .. }, Fault { claim, detail })| {
            format!(
                "seed {seed}, {kind:?}, {objective} by {solver}, {entrance:?}: {claim}: {detail}"
            )
        })
    });
    let claims = faulty.iter().flat_map(|case| case.faults()).counts_by(|(_, fault)| fault.claim);
    let cell = |cases: &[&Outcome]| cases.iter().flat_map(|case| case.faults()).count().to_string();
    Some(format!(
        "{} faults in {} of {} cases. SPARSEFIT_SEED runs one case alone.\n{}\n\nFaults:\n{}\n\n{}",
        claims.values().sum::<usize>(),
        faulty.len(),
        outcomes.len(),
        lines.take(MOST_LISTED).join("\n"),
        table(outcomes, cell),
        claims.iter().sorted().map(|(claim, count)| format!("{count:>6}  {claim}")).join("\n"),
    ))
}

/// A row for each kind and a column for each objective, and one of each for the totals.
fn table(outcomes: &[Outcome], cell: impl Fn(&[&Outcome]) -> String) -> String {
    let objectives = OBJECTIVES.iter().map(|(name, _)| Some(*name)).chain([None]).collect_vec();
    let line = |label: String, text: &dyn Fn(Option<&str>) -> String| {
        let padded = objectives.iter().map(|&objective| {
            let width = objective.map_or(0, str::len).max(11);
            format!("{:>width$}", text(objective))
        });
        format!("{label:<14} {}", padded.format(" "))
    };
    let row = |kind: Option<Kind>| {
        line(kind.map_or("all".into(), |kind| format!("{kind:?}")), &|objective| {
            let belongs = |case: &&Outcome| {
                kind.is_none_or(|kind| kind == case.kind)
                    && objective.is_none_or(|name| name == case.objective)
            };
            cell(&outcomes.iter().filter(belongs).collect_vec())
        })
    };
    let header = line(String::new(), &|objective| objective.unwrap_or("all").into());
    [header].into_iter().chain(Kind::ALL.map(Some).map(row)).chain([row(None)]).join("\n")
}
