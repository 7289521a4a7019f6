//! How close `auto` and `exact` come to proving their answers, beside OKRidge.

mod answers;
mod cases;

use std::time::Duration;

use anyhow::Result;
use sparse_algos::{Auto, Exact};
use sparse_core::Options;

use crate::speed::Peers;
use answers::{Answer, PeerAnswer};
use cases::{AutoMust, Case, ExactMust, Loss, TIME_LIMIT};

/// A bound may exceed a value by this share of it. It is ten times the tolerance of a certificate,
/// so that neither that tolerance nor rounding counts as a false bound.
const BOUND_TOLERANCE: f64 = 1e-8;

/// Prints the table of the workload `name`, and returns what it missed.
pub(super) fn run(name: &str, effort: f64, peers: Option<&Peers>) -> Result<Vec<String>> {
    let cases = match name {
        "bound-tall" => cases::tall(),
        "bound-ridge" => cases::ridge(),
        "bound-logistic" => cases::logistic(),
        _ => cases::real()?,
    };
    println!("{name}: auto with effort {effort}, and exact");
    println!("    {:<9}{:>16}{:>11}{:>8}{:>9}  must", "", "value", "gap", "proven", "seconds");
    let mut missed = Vec::new();
    for case in cases {
        println!("  {}, s = {}", case.title, case.sparsity);
        let own = compare(&case, effort, peers)?;
        missed.extend(own.iter().map(|what| format!("{name}: {}: {what}", case.title)));
    }
    println!();
    Ok(missed)
}

/// Prints a row for each solver and for the peer, and returns what was missed.
fn compare(case: &Case, effort: f64, peers: Option<&Peers>) -> Result<Vec<String>> {
    let auto = answers::solve(case, &Auto::default().effort(effort), Options::default())?;
    let limit = Duration::from_secs_f64(case.of_exact.time_limit());
    let exact = answers::solve(case, &Exact::default(), Options::default().time_limit(limit))?;
    let peers = peers.filter(|_| case.loss == Loss::LeastSquares);
    let reply = peers.map(|peers| answers::ask_peer(case, peers));
    let peer = reply.as_ref().and_then(|reply| reply.as_ref().ok());

    let lowest = auto.value.min(exact.value).min(peer.map_or(f64::INFINITY, |peer| peer.value));
    let mut missed = Vec::new();
    for (solver, answer, (must, is_met)) in [
        ("auto", &auto, judge_auto(case.of_auto, &auto)),
        ("exact", &exact, judge_exact(case.of_exact, &exact, peer)),
    ] {
        let proven = if answer.is_proven { "yes" } else { "no" };
        println!("{}  {must}", row(solver, answer.value, answer.gap, proven, answer.seconds));
        missed.extend((!is_met).then(|| format!("{solver} must {must}")));
        if answer.claimed_bound > lowest + BOUND_TOLERANCE * lowest.abs() {
            missed.push(format!(
                "{solver} has the bound {}, above the value {lowest} that was reached",
                answer.claimed_bound
            ));
        }
    }
    match reply {
        // OKRidge stops at a tolerance, so even a gap of 0 is no proof in our sense.
        Some(Ok(peer)) => println!("{}", row("OKRidge", peer.value, peer.gap(), "", peer.seconds)),
        Some(Err(why)) => println!("    {:<9}  {why}", "OKRidge"),
        None => {}
    }
    Ok(missed)
}

fn row(solver: &str, value: f64, gap: f64, proven: &str, seconds: f64) -> String {
    format!("    {solver:<9}{value:>16.8e}{:>10.4}%{proven:>8}{seconds:>9.2}", 100.0 * gap)
}

/// The requirement on `auto` in words, and whether it is met.
fn judge_auto(must: AutoMust, answer: &Answer) -> (String, bool) {
    match must {
        AutoMust::Prove => ("prove it".into(), answer.is_proven),
        AutoMust::ReachGap(gap) => (format!("reach a gap of {}%", 100.0 * gap), answer.gap <= gap),
        AutoMust::Nothing => ("none".into(), true),
    }
}

/// The requirement on `exact` in words, and whether it is met.
fn judge_exact(must: ExactMust, answer: &Answer, peer: Option<&PeerAnswer>) -> (String, bool) {
    let (allowed, words) = match (must, peer) {
        (ExactMust::Nothing, _) => {
            return (format!("none; the aim is a proof in {TIME_LIMIT} s"), true);
        }
        (ExactMust::ProveWithin(seconds), _) => (seconds, format!("{seconds} s")),
        (ExactMust::OutrunPeer(factor), Some(peer)) => {
            let seconds = peer.seconds / factor;
            (seconds, format!("{seconds:.2} s, 1/{factor} of OKRidge's time"))
        }
        (ExactMust::OutrunPeer(_), None) => {
            (TIME_LIMIT, format!("{TIME_LIMIT} s, with no time of OKRidge to compare"))
        }
    };
    (format!("prove it in {words}"), answer.is_proven && answer.seconds <= allowed)
}
