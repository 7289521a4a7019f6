//! `sparsefit solve`.

use std::path::PathBuf;

use clap::Args;

use super::system::System;
use crate::Failure;
use crate::args::{InputArgs, ObjectiveArgs, SolverArgs};
use crate::limits::Limits;
use crate::report::Answer;
use crate::terminal::Output;

/// Minimise the objective exactly as given: no intercept, no centring, no scaling
#[derive(Args)]
pub(crate) struct Solve {
    /// The matrix A and the measurements B; B alone for an objective that has no matrix
    #[arg(value_names = ["A", "B"], num_args = 1..=2, required = true)]
    files: Vec<PathBuf>,
    /// The most non-zero entries allowed; optional with --stop-at-value, basis-pursuit and l0-iht
    #[arg(short, long, value_name = "S")]
    sparsity: Option<usize>,
    /// Start from the feasible point nearest to the vector in this file
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    #[command(flatten)]
    objective: ObjectiveArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Solve {
    pub(crate) fn run(&self, output: &Output, limits: &Limits) -> Result<(), Failure> {
        let (chosen, solver) = self.solver.choose(&self.objective)?;
        if self.sparsity.is_none() && !self.solver.can_do_without_sparsity() {
            return Err(Failure::usage("give the sparsity with -s, or a --stop-at-value"));
        }
        let (objective, rows) =
            System::new(&self.files, &chosen)?.objective(&self.input, &chosen)?;
        let start = self.start.as_ref().map(|path| System::point(&self.input, path, &*objective));
        let start = start.transpose()?;

        let mut options = self.solver.start(limits);
        if let Some(start) = start {
            options = options.start(start);
        }
        let most = self.sparsity.unwrap_or(objective.dimension());
        let solution = solver.solve_with(&*objective, &most.into(), options)?;
        // With no sparsity given, the answer is compared with others of its own size.
        let sparsity = self.sparsity.unwrap_or(solution.x.support().len());
        let certificate = limits.certifier().certify(&*objective, sparsity, &solution.x)?;

        let names = (chosen.entry.name(), solver.name());
        let answer = Answer::new(names, sparsity, rows, &solution, &certificate);
        output.print(&answer, || answer.text(None))
    }
}
