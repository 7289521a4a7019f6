//! `sparsefit check`.

use std::path::PathBuf;

use clap::Args;
use sparse_core::Cancel;
use sparse_engine::{Search, Sizes, SolveRequest};

use super::system::{SystemArgs, read_point};
use crate::args::{ConstraintArgs, InputArgs, ObjectiveArgs, non_negative};
use crate::output::Output;
use crate::progress::Progress;
use crate::{Failure, interrupt};

/// Give the certificate of anybody's solution
#[derive(Args)]
pub(crate) struct Check {
    /// The matrix A, the measurements B, and the solution X with its zeros too; no A for an objective
    /// that has no matrix
    #[arg(value_names = ["A", "B", "X"], num_args = 1..=3, required = true)]
    files: Vec<PathBuf>,
    /// The most non-zero entries allowed [default: as many as X has]
    #[arg(short, long, value_name = "S")]
    sparsity: Option<usize>,
    #[command(flatten)]
    system: SystemArgs,
    /// Leave unknown what is not decided after this long
    #[arg(long, value_name = "SECONDS", value_parser = non_negative, allow_negative_numbers = true)]
    time_limit: Option<f64>,
    #[command(flatten)]
    constraint: ConstraintArgs,
    #[command(flatten)]
    objective: ObjectiveArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Check {
    pub(crate) fn run(&self, output: &Output, cancel: &Cancel) -> Result<(), Failure> {
        let Some((solution, paths @ [_, ..])) = self.files.split_last() else {
            return Err(Failure::usage("give the files A, B and X"));
        };
        let mut request = SolveRequest {
            search: Search { time_limit: self.time_limit, ..self.objective.search() },
            constraints: self.constraint.constraints()?,
            sizes: self.sparsity.map(Sizes::One),
            is_check: true,
            ..SolveRequest::default()
        };
        let progress = Progress::default();
        let (host, files) =
            (progress.host(cancel), self.system.read(paths, &self.input, &mut request, false)?);
        let problem = files.pose(&request, &host)?;
        let x = read_point((&problem, &request.names), &self.input, solution, &host)?;

        interrupt::catch(cancel);
        let checked = progress.during(|| problem.check(&x, &host));
        let checked =
            checked.map_err(|error| Failure::data(format!("{}: {error}", solution.display())))?;
        output.print(&checked, || checked.text())
    }
}
