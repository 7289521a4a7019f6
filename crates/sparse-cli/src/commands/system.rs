//! The files A and B that `solve` and `check` start from.

use std::path::PathBuf;

use clap::Args;
use sparse_core::{Data, Error, Objective, SparseVector};

use crate::Failure;
use crate::args::{ChosenObjective, InputArgs};

#[derive(Args)]
pub(crate) struct System {
    /// The matrix
    #[arg(value_name = "A")]
    matrix: PathBuf,
    /// The measurements, one for each row of A
    #[arg(value_name = "B")]
    response: PathBuf,
}

impl System {
    /// The objective over the two files, and its number of rows.
    pub(super) fn objective(
        &self,
        input: &InputArgs,
        chosen: &ChosenObjective,
    ) -> Result<(Box<dyn Objective>, usize), Failure> {
        let matrix = input.matrix(&self.matrix)?.real;
        let rows = matrix.rows();
        let demand = format!("{} has {rows} rows", self.matrix.display());
        let response = input.vector(&self.response, rows, &demand)?;
        let objective = Data::new(matrix, &response)
            .and_then(|data| chosen.entry.build(&data, &chosen.settings));
        Ok((objective.map_err(|error| self.locate(error))?, rows))
    }

    /// Reads a vector with an entry for each unknown.
    pub(super) fn point(
        input: &InputArgs,
        path: &std::path::Path,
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
        let file = if argument == "A" { &self.matrix } else { &self.response };
        let fault = sparse_io::Error::new(format!("the entry {reason}")).in_file(file.display());
        fault.at_row(row + 1).at_column(column.unwrap_or(0) + 1).into()
    }
}
