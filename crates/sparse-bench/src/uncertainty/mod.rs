//! Whether the answers on uncertainty hold: on [generated] tables, for [fine-mapping](substitutes), and for [intervals] on real ones.

mod generated;
mod intervals;
mod substitutes;

use anyhow::Result;
use sparse_engine::{Answers, FitRequest, Sizes};

use crate::default_fit::Table;
use crate::speed::Harness;

pub(crate) const NAMES: [&str; 5] =
    ["coverage", "validation", "stability", "substitutes", "intervals"];

/// Runs the workload of this `name`, and returns what it missed.
pub(crate) fn run(name: &str, harness: &Harness) -> Result<Vec<String>> {
    let missed = match name {
        "coverage" => generated::coverage(),
        "validation" => generated::validation(),
        "stability" => generated::stability(),
        "substitutes" => substitutes::run(harness),
        _ => intervals::run(),
    };
    println!();
    Ok(missed?.into_iter().map(|what| format!("{name}: {what}")).collect())
}

/// The answers to the questions that `edit` asks about `table`. Any `sizes` are searched by `swap`.
fn ask(table: &Table, sizes: Option<Sizes>, edit: impl FnOnce(&mut FitRequest)) -> Result<Answers> {
    let pose = |request: &mut FitRequest| {
        (request.search.solver, request.sizes) = (sizes.as_ref().map(|_| "swap".into()), sizes);
        edit(request);
    };
    table.with_fit(pose, |fit, host| {
        let mut answers = fit.ask(None, host)?;
        answers.unanswered.take().map_or(Ok(answers), Err)
    })
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
