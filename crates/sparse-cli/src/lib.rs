#![doc = include_str!("../README.md")]

mod args;
mod commands;
mod failure;
mod files;
mod interrupt;
mod output;
mod plot;
mod progress;
mod report;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use sparse_core::Cancel;

use failure::Failure;
use output::Output;

/// Finds the best few variables or non-zero entries, and says how good the answer is.
#[derive(Parser)]
#[command(name = "sparsefit", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
    /// Print one JSON object in place of text
    #[arg(long, global = true)]
    json: bool,
    /// Use this many threads [default: one for each core, or OMP_NUM_THREADS if that is fewer]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Verb {
    Fit(Box<commands::Fit>),
    Predict(commands::Predict),
    Solve(commands::Solve),
    Check(commands::Check),
    Diagnose(commands::Diagnose),
    List(commands::List),
    Schema(commands::Schema),
    Completions(commands::Completions),
}

/// Runs the whole command line on the arguments of this process.
///
/// Every objective that is registered anywhere in the program is offered.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    hush_parquet_panics();
    let cancel = Cancel::default();
    match run(&cli, &cancel) {
        Ok(()) if cancel.is_cancelled() => ExitCode::from(130),
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}

/// The crate `parquet` panics on some damaged files. The reader turns that into an error, which says all there is
/// to say.
fn hush_parquet_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("parquet-")) {
            usual(panic);
        }
    }));
}

fn run(cli: &Cli, cancel: &Cancel) -> Result<(), Failure> {
    let threads = cli.threads.map(usize::from).or_else(sparse_linalg::parallel::thread_limit);
    let builder = || rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    // Files are read on this thread. Under a limit on address space, glibc may find no room for another thread's
    // heap, and then takes a whole page for each small allocation.
    let pool = builder().use_current_thread().build().or_else(|_| builder().build());
    let pool = pool.map_err(|error| Failure::usage(format!("--threads: {error}")))?;
    let output = Output { json: cli.json };
    pool.install(|| match &cli.verb {
        Verb::Fit(fit) => fit.run(&output, cancel),
        Verb::Predict(predict) => predict.run(&output),
        Verb::Solve(solve) => solve.run(&output, cancel),
        Verb::Check(check) => check.run(&output, cancel),
        Verb::Diagnose(diagnose) => diagnose.run(&output, cancel),
        Verb::List(list) => list.run(&output),
        Verb::Schema(schema) => schema.run(),
        Verb::Completions(completions) => completions.run(Cli::command(), &output),
    })
}
