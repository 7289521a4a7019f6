//! The files A and B that `solve` and `check` start from.

use std::path::{Path, PathBuf};

use sparse_core::registry::Input;
use sparse_core::{Data, Error, Objective, SparseVector};

use crate::Failure;
use crate::args::{ChosenObjective, InputArgs};

pub(super) struct System<'a> {
    matrix: Option<&'a Path>,
    response: &'a Path,
}

impl<'a> System<'a> {
    pub(super) fn new(files: &'a [PathBuf], chosen: &ChosenObjective) -> Result<Self, Failure> {
        let name = chosen.entry.name();
        match (files, chosen.entry.input() == Input::Measurements) {
            ([matrix, response], false) => Ok(Self { matrix: Some(matrix), response }),
            ([response], true) => Ok(Self { matrix: None, response }),
            (_, false) => {
                Err(Failure::usage(format!("objective `{name}` needs both files, A and B")))
            }
            (_, true) => {
                Err(Failure::usage(format!("objective `{name}` has no matrix: give B without A")))
            }
        }
    }

    /// The objective over the files, and its number of measurements.
    pub(super) fn objective(
        &self,
        input: &InputArgs,
        chosen: &ChosenObjective,
    ) -> Result<(Box<dyn Objective>, usize), Failure> {
        let mut settings = chosen.settings.clone();
        let data = if let Some(path) = self.matrix {
            let matrix = input.matrix(path)?.real;
            let demand = format!("{} has {} rows", path.display(), matrix.rows());
            let response = input.vector(self.response, matrix.rows(), &demand)?;
            Data::new(matrix, &response)
        } else {
            // Measurements in several rows and columns lie on a grid, and are passed row after row.
            let matrix = input.matrix(self.response)?;
            let (rows, columns, entries) =
                (matrix.real.rows(), matrix.real.columns(), matrix.to_vec());
            if rows > 1 && columns > 1 {
                settings.entry("grid").or_insert(serde_json::json!([rows, columns]));
            }
            Data::without_matrix(&Vec::from_iter(
                (0..entries.len()).map(|k| entries[k % columns * rows + k / columns]),
            ))
        };
        let build = |data: Data<'static>| Ok((chosen.entry.build(&data, &settings)?, data.rows()));
        data.and_then(build).map_err(|error| self.locate(error))
    }

    /// Reads a vector with an entry for each unknown.
    pub(super) fn point(
        input: &InputArgs,
        path: &Path,
        objective: &dyn Objective,
    ) -> Result<SparseVector, Failure> {
        let dimension = objective.dimension();
        let demand = format!("the problem has {dimension} unknowns");
        Ok(SparseVector::from_dense(&input.vector(path, dimension, &demand)?))
    }

    /// Says in which file, row and column an error of the library lies.
    fn locate(&self, error: Error) -> Failure {
        let Error::Entry { argument, row, column, reason, .. } = &error else {
            return error.into();
        };
        let file = self.matrix.filter(|_| argument == "A").unwrap_or(self.response);
        let fault = sparse_io::Error::new(format!("the entry {reason}")).in_file(file.display());
        fault.at_row(row + 1).at_column(column.unwrap_or(0) + 1).into()
    }
}
