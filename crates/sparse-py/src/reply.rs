//! Solutions and certificates as JSON.

use serde_json::{Value, json};
use sparse_algos::Ranking;
use sparse_core::{Certificate, Solution, Verdict, Witness};

pub(crate) fn solution(solution: &Solution) -> Value {
    json!({
        "dimension": solution.x.dimension(),
        "support": solution.x.support(),
        "coefficients": solution.x.values(),
        "value": solution.value,
        "status": solution.status,
        "iterations": solution.iterations,
        "lower_bound": solution.lower_bound,
        "unresolved": solution.unresolved,
        "starts": solution.starts,
    })
}

/// The supports name entries of `width` coordinates.
pub(crate) fn ranking(ranking: &Ranking, width: usize) -> Value {
    let fits = ranking
        .fits
        .iter()
        .map(|fit| json!({"support": fit.x.entry_support(width), "value": fit.value}));
    json!({"alternatives": Vec::from_iter(fits), "is_proven": ranking.is_proven, "lower_bound": ranking.lower_bound, "unresolved": ranking.unresolved})
}

pub(crate) fn certificate(certificate: &Certificate) -> Value {
    let mut reply = json!({
        "value": certificate.value,
        "stationarity_level": certificate.stationarity_level,
        "lower_bound": certificate.lower_bound,
        "gap": certificate.gap,
        "unresolved": certificate.unresolved,
        "witnesses": {},
    });
    let Certificate { basic_feasible, cw_minimum, swap_optimal, global, .. } = *certificate;
    for (name, verdict) in [
        ("basic_feasible", basic_feasible),
        ("cw_minimum", cw_minimum),
        ("swap_optimal", swap_optimal),
        ("global_", global),
    ] {
        reply[name] = verdict.to_string().into();
        reply["witnesses"][name] = match verdict {
            Verdict::Fails(Witness::Gradient { index, gradient, .. }) => {
                json!({"kind": "gradient", "index": index, "gradient": gradient})
            }
            Verdict::Fails(Witness::Coordinate(step)) => {
                json!({"kind": "coordinate", "removed": step.removed, "index": step.index, "value": step.value})
            }
            Verdict::Fails(Witness::Support(step)) => {
                json!({"kind": "refit", "removed": step.removed, "added": step.added, "value": step.value})
            }
            _ => Value::Null,
        };
    }
    reply
}
