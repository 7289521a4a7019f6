//! The compiled half of the R package `sparsefit`.
//!
//! The R half brings its arguments into a few plain forms, and calls one function with the name of a task. A matrix of doubles is
//! borrowed. Options and replies are lists, which stand for the JSON of `sparse-engine`, so that no option is mirrored by hand.

mod data;
mod fit;
mod job;
mod lists;
mod predict;
mod solve;
mod spelling;

use savvy::{FunctionSexp, ListSexp, Sexp, savvy};

use crate::job::Job;
use crate::lists::Input;

/// The reply to a `task` on this `input`. `watch` is called now and then with any new lines on the progress, and R may raise an interrupt
/// in it.
#[savvy]
fn answer(task: &str, input: ListSexp, watch: FunctionSexp) -> savvy::Result<Sexp> {
    let input = Input(input);
    let job = Job::new(watch, &input)?;
    let reply = match task {
        "fit" => fit::fit(&input, job),
        "ask" => fit::ask(&input, job),
        "predict" => predict::predict(&input, job),
        "describe" => predict::describe(&input),
        "solve" => solve::solve(&input, job),
        _ => Err(savvy::Error::new(format!("there is no task `{task}`"))),
    };
    lists::to_r(&reply?)
}
