//! `sparsefit solve`.

use std::path::PathBuf;

use clap::Args;
use sparse_algos::best_supports;
use sparse_core::{Objective, Scope, Solution, SparseVector};
use sparse_io::write::{Format, atomically};
use sparse_linalg::Entries;

use super::system::{Columns, System};
use crate::args::{ConstraintArgs, InputArgs, ObjectiveArgs, SolverArgs};
use crate::limits::Limits;
use crate::progress::Progress;
use crate::report::{Alternatives, Answer, Batch};
use crate::terminal::{self, Output};
use crate::{Failure, plot};

/// Minimise the objective exactly as given: no intercept, no centring, no scaling
///
/// A B with several columns is a batch: each is solved on its own, against the same A.
/// If A or B is complex, so is the solution, and the sparsity counts complex entries.
#[derive(Args)]
pub(crate) struct Solve {
    /// The matrix A and the measurements B; B alone for an objective that has no matrix
    #[arg(value_names = ["A", "B"], num_args = 1..=2, required = true)]
    files: Vec<PathBuf>,
    /// The most non-zero entries allowed; optional with --stop-at-value, basis-pursuit and l0-iht
    #[arg(short, long, value_name = "S")]
    sparsity: Option<usize>,
    /// The columns of B share one support, and the sparsity counts the rows of X
    #[arg(long)]
    joint: bool,
    /// Start from the feasible point nearest to the vector in this file
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Also write the solution to this .csv, .npy or .mtx file, a column for each column of B
    #[arg(short, long, value_name = "FILE", value_parser = |text: &str| Format::of(text.as_ref()).map(|format| (PathBuf::from(text), format)))]
    output: Option<(PathBuf, Format)>,
    /// Draw the recovered entries and the convergence
    #[arg(long, value_name = "FILE.svg", value_parser = plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    constraint: ConstraintArgs,
    #[command(flatten)]
    objective: ObjectiveArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Solve {
    pub(crate) fn run(&self, output: &Output, limits: &Limits) -> Result<(), Failure> {
        self.objective.require_fixed_ridge()?;
        let (chosen, solver) = self.solver.choose(&self.objective)?;
        if self.sparsity.is_none() && !self.solver.can_do_without_sparsity() {
            return Err(Failure::usage("give the sparsity with -s, or a --stop-at-value"));
        }
        if self.sparsity.is_none() && sparse_algos::registry::fills_its_support(solver.name()) {
            terminal::note(format!(
                "without -s, solver `{}` may use every column; auto, omp and forward stop at the first few that reach the value",
                solver.name()
            ));
        }
        let columns = if self.joint { Columns::Joint } else { Columns::Batch };
        let system = System::read(&self.files, &self.input, &chosen, columns)?;
        let first = system.objective()?;
        let entries = system.entries(&*first);
        let start = self
            .start
            .as_ref()
            .map(|path| system.read_point(&self.input, path, &*first))
            .transpose()?;

        let progress = Progress::default();
        let mut options = self.solver.start(limits);
        if let Some(start) = start {
            options = options.start(start);
        }
        let constraint = self
            .constraint
            .by_index(first.dimension(), entries)?
            .with_sparsity(self.sparsity.unwrap_or(usize::MAX));
        let scope = Scope::new(&*first, constraint.clone())?;
        let answer = |objective: &dyn Objective, solution: &Solution| {
            // With no sparsity given, the answer is compared with others of its own size.
            let sparsity = self.sparsity.unwrap_or(scope.count(solution.x.support()));
            // The many answers of a batch get only the bound that one gradient gives.
            let effort = if system.is_batch() { 0.0 } else { 1.0 };
            let certificate = limits.certifier().effort(effort).certify_solution(
                objective,
                constraint.clone().with_sparsity(sparsity),
                solution,
            )?;
            Ok(Answer::new(
                (chosen.entry.name(), solver.name()),
                sparsity,
                system.rows(),
                solution,
                Some(&certificate.in_entries_of(entries.width())),
            )
            .with_entries(entries, &solution.x))
        };
        if !system.is_batch() {
            let mut solution = progress
                .during(|| solver.solve_with(&*first, &constraint, progress.follow(options)))?;
            let mut report = progress.during(|| answer(&*first, &solution))?;
            if let Some((count, options)) = self.solver.best(limits) {
                let constraint = constraint.clone().with_sparsity(report.sparsity);
                let rank =
                    || best_supports(&*solver, &*first, &constraint, &solution, count, options);
                let ranking = progress.during(rank)?;
                if !limits.has_ended() && ranking.raise_bound(&mut solution) {
                    report = progress.during(|| answer(&*first, &solution))?;
                }
                report.alternatives = Some(Alternatives::new(ranking, None, entries.width()));
            }
            let mut answer = report;
            answer.certificate.settle_uniqueness(&*first, &solution.x, &limits.budget(0.5));
            output.print(&answer, || answer.text(None))?;
            self.save(&entries.by_response(&solution.x), entries)?;
            let draw = |file: &PathBuf| {
                plot::solution(file, &drawn(&solution.x, entries.width()), &progress.history())
            };
            return self.plot.as_ref().map_or(Ok(()), draw);
        }
        if self.plot.is_some() {
            return Err(Failure::usage("--plot draws one solution, but B is a batch"));
        }
        if self.solver.best(limits).is_some() {
            return Err(Failure::usage(
                "--best lists the supports of one signal, but B is a batch",
            ));
        }
        let solved =
            progress.during(|| system.solve_batch(&*solver, &constraint, options, answer))?;
        let (solutions, answers): (Vec<_>, _) = solved.into_iter().unzip();
        let batch = Batch::new(answers);
        output.print(&batch, || batch.text())?;
        self.save(&Vec::from_iter(solutions.into_iter().map(|solution| solution.x)), entries)
    }

    fn save(&self, solutions: &[SparseVector], entries: Entries) -> Result<(), Failure> {
        let Some((path, format)) = &self.output else { return Ok(()) };
        let write = if entries.is_complex { Format::write_complex } else { Format::write };
        Ok(atomically(path, |out| write(*format, &Vec::from_iter(solutions), out))?)
    }
}

/// What a plot shows of `x`: its entries or, if each has several coordinates, their norms.
fn drawn(x: &SparseVector, width: usize) -> SparseVector {
    let norm = |entry: &[f64]| entry.iter().copied().reduce(f64::hypot).unwrap_or(0.0);
    SparseVector::from_dense(&Vec::from_iter(x.to_dense().chunks_exact(width).map(norm)))
}
