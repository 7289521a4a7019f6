//! Flags that choose the solver and limit its run.

use clap::Args;
use sparse_core::settings::check;
use sparse_engine::Search;

use super::ObjectiveArgs;
use super::numbers::{checked, non_negative};

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub(crate) struct SolverArgs {
    /// The method; `sparsefit list` shows them
    #[arg(long, value_name = "NAME", default_value = "auto")]
    solver: String,
    /// A multiple of the default search budget
    #[arg(long, value_name = "X", value_parser = non_negative, allow_negative_numbers = true)]
    effort: Option<f64>,
    /// Also list this many of the best supports of the size, proven where that is within reach
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    best: Option<u32>,
    /// Run the solver from this many starts, all but the first of them random
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    starts: Option<u32>,
    /// Stop with the best answer so far after this long
    #[arg(long, value_name = "SECONDS", value_parser = non_negative, allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// Stop after this many iterations [default: 100000]
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    /// Stop once f is this low; for least squares f is the squared norm of the residual
    #[arg(long, value_name = "F", value_parser = |text: &str| checked(text, check::finite), allow_negative_numbers = true)]
    stop_at_value: Option<f64>,
    /// The share of f by which a step must lower it to count [default: 1e-12]
    #[arg(long, value_name = "X", value_parser = |text: &str| checked(text, check::fraction), allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl SolverArgs {
    pub(crate) fn search(&self, objective: &ObjectiveArgs) -> Search {
        Search {
            solver: Some(self.solver.clone()),
            effort: self.effort,
            starts: self.starts.map(|count| count as usize),
            best: self.best.map(|count| count as usize),
            time_limit: self.time_limit,
            max_iterations: self.max_iterations,
            stop_at_value: self.stop_at_value,
            tolerance: self.tolerance,
            seed: self.seed,
            ..objective.search()
        }
    }
}
