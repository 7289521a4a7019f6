//! `sparsefit solve`.

use std::path::PathBuf;

use clap::Args;
use sparse_core::{Cancel, SparseVector};
use sparse_engine::{Responses, Sizes, SolveRequest, When};
use sparse_io::write::{Format, atomically};
use sparse_linalg::Entries;
use sparse_report::{Batch, BySize};

use super::system::{SystemArgs, read_point};
use crate::args::{ConstraintArgs, InputArgs, ObjectiveArgs, SolverArgs, sizes};
use crate::output::Output;
use crate::progress::Progress;
use crate::{Failure, files, interrupt, plot, terminal};

/// Minimise the objective exactly as given: no intercept, no centring, no scaling
///
/// A B with several columns is a batch: each is solved on its own, against the same A.
/// If A or B is complex, so is the solution, and the sparsity counts complex entries.
#[derive(Args)]
pub(crate) struct Solve {
    /// The matrix A and the measurements B; B alone for an objective that has no matrix
    #[arg(value_names = ["A", "B"], num_args = 1..=2, required = true)]
    files: Vec<PathBuf>,
    /// The most non-zero entries allowed, or a range or list for a path; optional with --stop-at-value, basis-pursuit and
    /// l0-iht
    #[arg(short, long, value_name = "S", value_parser = sizes)]
    sparsity: Option<Sizes>,
    #[command(flatten)]
    system: SystemArgs,
    /// Start from the feasible point nearest to the vector in this file
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Also write the solution to this .csv, .npy or .mtx file, a column for each column of B or each size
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
    pub(crate) fn run(&self, output: &Output, cancel: &Cancel) -> Result<(), Failure> {
        let (progress, is_path) =
            (Progress::default(), matches!(self.sparsity, Some(Sizes::Several(_))));
        let solution = self.output.as_ref().map(|(file, _)| file);
        files::require_distinct(
            &Vec::from_iter(self.files.iter().chain(&self.constraint.equalities).cloned()),
            &[("--output", solution)],
        )?;
        let host = progress.host(cancel);
        let mut request = SolveRequest {
            search: self.solver.search(&self.objective),
            constraints: self.constraint.constraints()?,
            sizes: self.sparsity.clone(),
            ..SolveRequest::default()
        };
        request.choose(&host)?;
        if let Some(remark) = request.require_an_end(&host)? {
            terminal::note(remark.text);
        }
        let files = self.system.read(&self.files, &self.input, &mut request, true)?;
        let (problem, is_batch) =
            (files.pose(&request, &host)?, request.responses == Responses::Batch);
        if self.plot.is_some() && (is_batch || is_path) {
            let cause = if is_batch { "B is a batch" } else { "there are several sizes" };
            return Err(Failure::usage(format!("--plot draws one solution, but {cause}")));
        }
        let start = self
            .start
            .as_ref()
            .map(|path| read_point((&problem, &request.names), &self.input, path, &host))
            .transpose()?;

        interrupt::catch(cancel);
        if is_batch {
            let solved = progress.during(|| problem.run_batch(start, &host, When::Now));
            let (solutions, batch) = solved.map_err(|error| files.locate(error))?;
            let batch = Batch { batch };
            output.print(&batch, || batch.text())?;
            return self.save(
                &Vec::from_iter(solutions.into_iter().map(|solution| solution.x)),
                problem.entries,
            );
        }
        let solved = progress.during(|| problem.run(start, &host, When::Now))?;
        let (points, path): (Vec<_>, Vec<_>) =
            solved.into_iter().map(|solved| (solved.x, solved.answer)).unzip();
        if is_path {
            let report = BySize { path };
            output.print(&report, || report.text())?;
        } else {
            output.print(&path[0], || path[0].text(None))?;
        }
        self.save(
            &Vec::from_iter(points.iter().flat_map(|x| problem.entries.by_response(x))),
            problem.entries,
        )?;
        let draw = |file: &PathBuf| {
            plot::solution(file, &drawn(&points[0], problem.entries.width()), &progress.history())
        };
        self.plot.as_ref().map_or(Ok(()), draw)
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
