//! Solutions and certificates as JSON.

use serde_json::{Value, json};
use sparse_algos::Ranking;
use sparse_core::{Certificate, Solution};
use sparse_model::Output;
use sparse_report::CertificateReport;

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

/// The report of the command line, with the value.
pub(crate) fn certificate(certificate: &Certificate) -> Value {
    let mut reply = json!(CertificateReport::new(certificate));
    reply["value"] = certificate.value.into();
    reply
}

pub(crate) fn output(Output { coefficients, intercept, .. }: &Output) -> Value {
    json!({"support": coefficients.support(), "coefficients": coefficients.values(), "intercept": intercept})
}
