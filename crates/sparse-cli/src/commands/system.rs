//! The files A and B that `solve` and `check` start from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sparse_core::registry::{Input, ObjectiveEntry};
use sparse_core::settings::{SettingsMap, parse};
use sparse_core::{
    Constraint, Data, Error, Objective, Options, Result, Solution, Solver, SparseVector,
};
use sparse_io::Matrix;
use sparse_linalg::{Beside, parallel};
use sparse_objectives::LeastSquares;

use crate::Failure;
use crate::args::{ChosenObjective, InputArgs, has};

/// The number of responses whose objectives are built with one pass over A.
const BLOCK: usize = 16;

pub(super) struct System<'a> {
    files: &'a [PathBuf],
    entry: &'static ObjectiveEntry,
    settings: SettingsMap,
    /// The matrix with the first response.
    data: Data<'static>,
    responses: Vec<f64>,
}

/// Reads a vector with an entry for each unknown.
pub(super) fn read_point(
    input: &InputArgs,
    path: &Path,
    dimension: usize,
) -> Result<SparseVector, Failure> {
    let demand = format!("the problem has {dimension} unknowns");
    let is_batch = false;
    Ok(SparseVector::from_dense(&input.vectors(path, dimension, is_batch, &demand)?))
}

/// Says in which of the `files`, and in which row and column, an error of the library lies.
fn locate(files: &[PathBuf], error: Error) -> Failure {
    let Error::Entry { argument, row, column, reason, .. } = &error else { return error.into() };
    let file = &files[if argument == "A" { 0 } else { files.len() - 1 }];
    let fault = sparse_io::Error::new(format!("the entry {reason}")).in_file(file.display());
    fault.at_row(row + 1).at_column(column.unwrap_or(0) + 1).into()
}

impl<'a> System<'a> {
    pub(super) fn read(
        files: &'a [PathBuf],
        input: &InputArgs,
        chosen: &ChosenObjective,
        is_batch: bool,
    ) -> Result<Self, Failure> {
        let (entry, mut settings) = (chosen.entry, chosen.settings.clone());
        let refuse =
            |reason: &str| Failure::usage(format!("objective `{}` {reason}", entry.name()));
        let (data, responses) = match (files, entry.input() == Input::Measurements) {
            ([matrix, response], false) => {
                let demand = |rows| format!("{} has {rows} rows", matrix.display());
                let takes_complex = has(&entry.settings(), "complex");
                let Matrix { mut real, imaginary, .. } =
                    if takes_complex { input.any_matrix(matrix)? } else { input.matrix(matrix)? };
                if let Some(imaginary) = imaginary {
                    real = Arc::new(Beside::new(real, imaginary)?);
                    if *settings.entry("complex").or_insert(true.into()) != true {
                        return Err(refuse("is told complex=false, but the matrix is complex"));
                    }
                }
                let rows = real.rows();
                let responses = input.vectors(response, rows, is_batch, &demand(rows))?;
                (Data::new(real, &responses[..rows]), responses)
            }
            ([response], true) => {
                // Measurements in several rows and columns lie on a grid, and are passed row after row.
                let matrix = input.matrix(response)?;
                let (rows, columns, entries) =
                    (matrix.real.rows(), matrix.real.columns(), matrix.to_vec());
                if rows > 1 && columns > 1 {
                    settings.entry("grid").or_insert(serde_json::json!([rows, columns]));
                }
                let entries: Vec<_> =
                    (0..entries.len()).map(|k| entries[k % columns * rows + k / columns]).collect();
                (Data::without_matrix(&entries), entries)
            }
            (_, false) => return Err(refuse("needs both files, A and B")),
            (_, true) => return Err(refuse("has no matrix: give B without A")),
        };
        Ok(Self {
            files,
            entry,
            settings,
            data: data.map_err(|error| locate(files, error))?,
            responses,
        })
    }

    pub(super) fn rows(&self) -> usize {
        self.data.rows()
    }

    pub(super) fn is_batch(&self) -> bool {
        self.responses.len() > self.rows()
    }

    /// The objective for the first response.
    pub(super) fn objective(&self) -> Result<Box<dyn Objective>, Failure> {
        self.entry.build(&self.data, &self.settings).map_err(|error| locate(self.files, error))
    }

    /// The solution for each response, with what `report` makes of it.
    ///
    /// Unlike [`LeastSquares::solve_batch`], this takes any objective, and it keeps each response's
    /// objective until `report` has certified the solution.
    pub(super) fn solve_batch<R: Send>(
        &self,
        solver: &dyn Solver,
        constraint: &Constraint,
        options: Options<'_>,
        report: impl Fn(&dyn Objective, &Solution) -> Result<R> + Sync,
    ) -> Result<Vec<(Solution, R)>, Failure> {
        let solve = || {
            Error::check_block("B", &self.responses, self.rows())?;
            let options = options.shared()?;
            // Least-squares objectives share one Gram cache. Any other objective is built anew for
            // each response.
            let least_squares = (self.entry.name() == "least-squares")
                .then(|| LeastSquares::with_settings(&self.data, &parse(&self.settings)?));
            let least_squares = least_squares.transpose()?;
            let solve_block = |(block, responses): (usize, &[f64])| -> Result<Vec<(Solution, R)>> {
                let objectives: Vec<Result<Box<dyn Objective>>> = match &least_squares {
                    Some(least_squares) => least_squares
                        .for_responses(responses)?
                        .into_iter()
                        .map(|f| Ok(Box::new(f) as _))
                        .collect(),
                    None => self
                        .data
                        .with_responses(responses)?
                        .iter()
                        .map(|data| self.entry.build(data, &self.settings))
                        .collect(),
                };
                let solve_one = |(k, objective): (usize, Result<Box<dyn Objective>>)| {
                    let objective = objective.map_err(|error| match error {
                        Error::Entry { argument, row, column: None, reason, .. } => {
                            Error::entry(argument, row, Some(BLOCK * block + k), reason)
                        }
                        other => other,
                    })?;
                    let solution = solver.solve_with(&*objective, constraint, options.get())?;
                    report(&*objective, &solution).map(|report| (solution, report))
                };
                parallel::map_long(objectives.into_iter().enumerate(), solve_one)
                    .into_iter()
                    .collect()
            };
            let blocks = parallel::map_long(
                self.responses.chunks(BLOCK * self.rows()).enumerate(),
                solve_block,
            );
            Ok(blocks.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        };
        solve().map_err(|error| locate(self.files, error))
    }
}
