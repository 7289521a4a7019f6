//! The files A and B that `solve` and `check` start from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sparse_core::registry::{Input, ObjectiveEntry};
use sparse_core::settings::{SettingsMap, parse};
use sparse_core::{
    Constraint, Data, Error, Objective, Options, Result, Solution, Solver, SparseVector,
};
use sparse_io::Matrix;
use sparse_linalg::{Beside, Entries, parallel};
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
    /// What the files make of an entry of the unknown.
    entries: Entries,
    rows: usize,
}

/// What several columns of B stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Columns {
    /// B must be one vector.
    Refused,
    Batch,
    Joint,
}

/// Says in which of the `files`, and in which row and column, an error of the library lies.
fn locate(files: &[PathBuf], error: Error) -> Failure {
    let Error::Entry { argument, row, column, reason, .. } = &error else { return error.into() };
    let file = &files[if argument == "A" { 0 } else { files.len() - 1 }];
    let fault = sparse_io::Error::new(format!("the entry {reason}")).in_file(file.display());
    fault.at_row(row + 1).at_column(column.unwrap_or(0) + 1).into()
}

fn real_only(matrix: Matrix, path: &Path) -> Result<Matrix, Failure> {
    Ok(matrix.real_only().map_err(|error| error.in_file(path.display()))?)
}

impl<'a> System<'a> {
    pub(super) fn read(
        files: &'a [PathBuf],
        input: &InputArgs,
        chosen: &ChosenObjective,
        columns: Columns,
    ) -> Result<Self, Failure> {
        let (entry, mut settings) = (chosen.entry, chosen.settings.clone());
        let refuse =
            |reason: &str| Failure::usage(format!("objective `{}` {reason}", entry.name()));
        let mut entries = Entries::default();
        let (data, responses, rows) = match (files, entry.input() == Input::Measurements) {
            ([matrix_file, response_file], false) => {
                let Matrix { mut real, mut imaginary, .. } = input.any_matrix(matrix_file)?;
                let rows = real.rows();
                let demand = format!("{} has {rows} rows", matrix_file.display());
                let mut response =
                    input.vectors(response_file, rows, columns != Columns::Refused, &demand)?;
                // Phase retrieval takes the two parts of its matrix side by side, and real measurements.
                if has(&entry.settings(), "complex") {
                    response = real_only(response, response_file)?;
                    if let Some(imaginary) = imaginary.take() {
                        real = Arc::new(Beside::new(real, imaginary)?);
                        if *settings.entry("complex").or_insert(true.into()) != true {
                            return Err(refuse("is told complex=false, but the matrix is complex"));
                        }
                    }
                }
                let count = response.real.rows() * response.real.columns() / rows;
                entries.is_complex = imaginary.is_some() || response.imaginary.is_some();
                entries.joint = (columns == Columns::Joint).then_some(count);
                let responses =
                    if entries.is_complex { response.to_complex_vec() } else { response.to_vec() };
                let operator = entries.operator(real, imaginary)?;
                let first = &responses[..operator.rows()];
                (Data::new(operator, first), responses, rows)
            }
            (_, true) if columns == Columns::Joint => return Err(refuse("takes no --joint")),
            ([response], true) => {
                // Measurements in several rows and columns lie on a grid, and are passed row after row.
                let matrix = input.matrix(response)?;
                let (rows, columns, values) =
                    (matrix.real.rows(), matrix.real.columns(), matrix.to_vec());
                if rows > 1 && columns > 1 {
                    settings.entry("grid").or_insert(serde_json::json!([rows, columns]));
                }
                let values: Vec<_> =
                    (0..values.len()).map(|k| values[k % columns * rows + k / columns]).collect();
                (Data::without_matrix(&values), values, rows * columns)
            }
            (_, false) => return Err(refuse("needs both files, A and B")),
            (_, true) => return Err(refuse("has no matrix: give B without A")),
        };
        let data = data.map_err(|error| locate(files, entries.locate(error, rows)))?;
        Ok(Self { files, entry, settings, data, responses, entries, rows })
    }

    /// The rows of A as its file has them.
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    /// What the entries of the unknown of `objective` are. It may make them complex on real data.
    pub(super) fn entries(&self, objective: &dyn Objective) -> Entries {
        let is_complex = objective.entry_width() > self.entries.joint.unwrap_or(1);
        Entries { is_complex, ..self.entries }
    }

    /// Reads a point of `objective`: a vector or, for joint responses, a matrix with a column for each.
    pub(super) fn read_point(
        &self,
        input: &InputArgs,
        path: &Path,
        objective: &dyn Objective,
    ) -> Result<SparseVector, Failure> {
        let entries = self.entries(objective);
        let (length, count) = (objective.dimension() / entries.width(), entries.joint.unwrap_or(1));
        let demand = format!("the problem has {length} unknowns");
        let matrix = input.vectors(path, length, count > 1, &demand)?;
        let (file, found) = (path.display(), matrix.real.rows() * matrix.real.columns() / length);
        if found != count {
            return Err(Failure::data(format!("{file} has {found} columns, but B has {count}")));
        }
        if matrix.imaginary.is_some() && !entries.is_complex {
            let can_be = has(&self.entry.settings(), "complex_signal");
            let hint = if can_be { " without --set complex_signal=true" } else { "" };
            return Err(Failure::data(format!("{file} is complex, but the problem is real{hint}")));
        }
        let by_columns = if entries.is_complex { matrix.to_complex_vec() } else { matrix.to_vec() };
        let numbers = Vec::from_iter(by_columns.chunks_exact(entries.parts()));
        let by_rows = (0..numbers.len()).flat_map(|k| numbers[k % count * length + k / count]);
        Ok(SparseVector::from_dense(&Vec::from_iter(by_rows.copied())))
    }

    fn locate(&self, error: Error) -> Failure {
        locate(self.files, self.entries.locate(error, self.rows))
    }

    pub(super) fn is_batch(&self) -> bool {
        self.responses.len() > self.data.rows()
    }

    /// The objective for the first response.
    pub(super) fn objective(&self) -> Result<Box<dyn Objective>, Failure> {
        self.entry.build_for_columns(&self.data, &self.settings).map_err(|error| self.locate(error))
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
            Error::check_block("B", &self.responses, self.data.rows())?;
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
                self.responses.chunks(BLOCK * self.data.rows()).enumerate(),
                solve_block,
            );
            Ok(blocks.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        };
        solve().map_err(|error| self.locate(error))
    }
}
