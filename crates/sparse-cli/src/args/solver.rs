//! Flags that choose the solver and limit its run.

use std::time::Duration;

use clap::Args;
use sparse_core::settings::check;
use sparse_core::{Options, Solver};

use super::objective::{assign, has};
use super::{ChosenObjective, ObjectiveArgs, checked};
use crate::Failure;
use crate::limits::Limits;

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub(crate) struct SolverArgs {
    /// The method; `sparsefit list` shows them
    #[arg(long, value_name = "NAME", default_value = "auto")]
    solver: String,
    /// A multiple of the default search budget
    #[arg(long, value_name = "X", value_parser = super::non_negative, allow_negative_numbers = true)]
    effort: Option<f64>,
    /// Also list this many of the best supports of the size, proven where that is within reach
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    best: Option<u32>,
    /// Run the solver from this many starts, all but the first of them random
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    starts: Option<u32>,
    /// Stop with the best answer so far after this long
    #[arg(long, value_name = "SECONDS", value_parser = super::seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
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
    /// The objective and the solver, with all their settings checked.
    pub(crate) fn choose(
        &self,
        objective: &ObjectiveArgs,
    ) -> Result<(ChosenObjective, Box<dyn Solver>), Failure> {
        let entry = sparse_algos::registry::solver(&self.solver)?;
        let (objective, mut settings) = objective.choose(Some(&entry))?;
        if let Some(effort) = self.effort {
            if !has(&entry.settings(), "effort") {
                let name = entry.name();
                return Err(Failure::usage(format!("solver `{name}` has no budget for --effort")));
            }
            assign(&mut settings, "effort", effort.into())?;
        }
        let mut solver = entry.build(&settings).map_err(Failure::usage)?;
        if let Some(starts) = self.starts {
            solver = Box::new(sparse_algos::MultiStart::new(solver, starts as usize));
        }
        Ok((objective, solver))
    }

    /// Whether the run has an end of its own when no sparsity is given.
    pub(crate) fn can_do_without_sparsity(&self) -> bool {
        self.stop_at_value.is_some() || ["basis-pursuit", "l0-iht"].contains(&self.solver.as_str())
    }

    /// The number of supports to list, with the options of that search.
    pub(crate) fn best<'a>(&self, limits: &Limits) -> Option<(usize, Options<'a>)> {
        self.best.map(|count| (count as usize, limits.options_with_grace().seed(self.seed)))
    }

    /// Starts the clock, and returns the options of the run.
    pub(crate) fn start<'a>(&self, limits: &Limits) -> Options<'a> {
        limits.start(self.time_limit);
        let mut options = limits.options().seed(self.seed);
        if let Some(count) = self.max_iterations {
            options = options.max_iterations(count);
        }
        if let Some(value) = self.stop_at_value {
            options = options.stop_at_value(value);
        }
        if let Some(tolerance) = self.tolerance {
            options = options.tolerance(tolerance);
        }
        options
    }
}
