//! `sparsefit check`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use sparse_core::Scope;

use super::system::{Columns, System};
use crate::Failure;
use crate::args::{ConstraintArgs, InputArgs, ObjectiveArgs, seconds};
use crate::limits::Limits;
use crate::progress::Progress;
use crate::report::Checked;
use crate::terminal::Output;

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
    /// The columns of B share one support, and the sparsity counts the rows of X
    #[arg(long)]
    joint: bool,
    /// Leave unknown what is not decided after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    constraint: ConstraintArgs,
    #[command(flatten)]
    objective: ObjectiveArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Check {
    pub(crate) fn run(&self, output: &Output, limits: &Limits) -> Result<(), Failure> {
        self.objective.require_fixed_ridge()?;
        let (chosen, _) = self.objective.choose(None)?;
        let Some((solution, files @ [_, ..])) = self.files.split_last() else {
            return Err(Failure::usage("give the files A, B and X"));
        };
        let columns = if self.joint { Columns::Joint } else { Columns::Refused };
        let system = System::read(files, &self.input, &chosen, columns)?;
        let objective = system.objective()?;
        let entries = system.entries(&*objective);
        let x = system.read_point(&self.input, solution, &*objective)?;
        let constraint = self.constraint.by_index(objective.dimension(), entries)?;
        let sparsity = self
            .sparsity
            .unwrap_or(Scope::new(&*objective, constraint.clone())?.count(x.support()));

        limits.start(self.time_limit);
        let certificate = Progress::default().during(|| {
            limits.certifier().certify(&*objective, constraint.with_sparsity(sparsity), &x)
        });
        let certificate = certificate
            .map_err(|error| Failure::data(format!("{}: {error}", solution.display())))?;
        let (support, certificate) =
            (x.entry_support(entries.width()), certificate.in_entries_of(entries.width()));
        let mut checked = Checked::new(chosen.entry.name(), sparsity, support, &certificate);
        checked.certificate.settle_uniqueness(&*objective, &x, &limits.budget(0.5));
        output.print(&checked, || checked.text())
    }
}
