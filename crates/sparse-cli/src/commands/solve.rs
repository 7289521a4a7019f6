//! `sparsefit solve`.

use std::path::PathBuf;

use clap::Args;
use sparse_core::{Objective, Options, Solution, SparseVector};
use sparse_io::write::{Format, atomically};

use super::system::{System, read_point};
use crate::Failure;
use crate::args::{InputArgs, ObjectiveArgs, SolverArgs};
use crate::limits::Limits;
use crate::report::{Answer, Batch};
use crate::terminal::Output;

/// Minimise the objective exactly as given: no intercept, no centring, no scaling
///
/// A B with several columns is a batch: each is solved on its own, against the same A.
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
    /// Also write the solution to this .csv, .npy or .mtx file, a column for each column of B
    #[arg(short, long, value_name = "FILE", value_parser = |text: &str| Format::of(text.as_ref()).map(|format| (PathBuf::from(text), format)))]
    output: Option<(PathBuf, Format)>,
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
        let system = System::read(&self.files, &self.input, &chosen, true)?;
        let first = system.objective()?;
        let start = self
            .start
            .as_ref()
            .map(|path| read_point(&self.input, path, first.dimension()))
            .transpose()?;

        let options = start.into_iter().fold(self.solver.start(limits), Options::start);
        let constraint = self.sparsity.unwrap_or(first.dimension()).into();
        let answer = |objective: &dyn Objective, solution: &Solution| {
            // With no sparsity given, the answer is compared with others of its own size.
            let sparsity = self.sparsity.unwrap_or(solution.x.support().len());
            let certificate = limits.certifier().certify(objective, sparsity, &solution.x)?;
            Ok(Answer::new(
                (chosen.entry.name(), solver.name()),
                sparsity,
                system.rows(),
                solution,
                &certificate,
            ))
        };
        if !system.is_batch() {
            let solution = solver.solve_with(&*first, &constraint, options)?;
            let answer = answer(&*first, &solution)?;
            output.print(&answer, || answer.text(None))?;
            return self.save(&[&solution.x]);
        }
        let solved = system.solve_batch(&*solver, &constraint, options, answer)?;
        let (solutions, answers): (Vec<_>, _) = solved.into_iter().unzip();
        let batch = Batch::new(answers);
        output.print(&batch, || batch.text())?;
        self.save(&Vec::from_iter(solutions.iter().map(|solution| &solution.x)))
    }

    fn save(&self, solutions: &[&SparseVector]) -> Result<(), Failure> {
        let Some((path, format)) = &self.output else { return Ok(()) };
        Ok(atomically(path, |out| format.write(solutions, out))?)
    }
}
