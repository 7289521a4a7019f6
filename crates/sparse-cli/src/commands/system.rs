//! The files A and B that `solve` and `check` start from.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::Args;
use sparse_core::registry::Input;
use sparse_core::{Error, SparseVector};
use sparse_engine::{Host, Numbers, Responses, Solve, SolveRequest, System};
use sparse_io::{Cells, Matrix};

use crate::Failure;
use crate::args::InputArgs;

/// The flags that say what B and its rows are.
#[derive(Args)]
pub(super) struct SystemArgs {
    /// The columns of B share one support, and the sparsity counts the rows of X
    #[arg(long)]
    joint: bool,
    /// Multiply the loss of each row by its weight in this file
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
}

/// The contents of the files.
pub(super) struct Files<'f> {
    paths: &'f [PathBuf],
    weights_path: Option<&'f PathBuf>,
    matrix: Option<Matrix>,
    measurements: Numbers<'static>,
    weights: Option<Vec<f64>>,
}

/// The entries of `matrix` in columns of this many `rows`. So a file of one row may be a column.
fn numbers(matrix: &Matrix, rows: usize) -> Numbers<'static> {
    let is_complex = matrix.imaginary.is_some();
    let values = if is_complex { matrix.to_complex_vec() } else { matrix.to_vec() };
    Numbers {
        values: values.into(),
        rows,
        columns: matrix.real.rows() * matrix.real.columns() / rows,
        is_complex,
    }
}

impl SystemArgs {
    /// Reads B, or A and B, from `paths`, and enters in `request` what the columns of B are. Several are a batch where they
    /// may be one.
    pub(super) fn read<'f>(
        &'f self,
        paths: &'f [PathBuf],
        input: &InputArgs,
        request: &mut SolveRequest,
        may_be_batch: bool,
    ) -> Result<Files<'f>, Failure> {
        let entry = request.choose(&Host::default())?.0;
        let (matrix, measurements, demand) = match paths {
            [_, _] if entry.input() == Input::Measurements => {
                return Err(Failure::usage(format!(
                    "{} has no matrix: give B without A",
                    entry.title()
                )));
            }
            [of_matrix, of_measurements] => {
                let matrix = input.any_matrix(of_matrix)?;
                if !matrix.names.iter().all(|name| name.parse::<f64>().is_ok()) {
                    request.names.clone_from(&matrix.names);
                }
                let rows = matrix.real.rows();
                let demand = format!("{} has {rows} rows", of_matrix.display());
                let measurements =
                    input.vectors(of_measurements, rows, may_be_batch || self.joint, &demand)?;
                (Some(matrix), numbers(&measurements, rows), demand)
            }
            _ => {
                let measurements = input.matrix(&paths[0])?;
                let rows = measurements.real.rows();
                (
                    None,
                    numbers(&measurements, rows),
                    format!("{} has {rows} rows", paths[0].display()),
                )
            }
        };
        request.responses = match matrix.is_some() && measurements.columns > 1 {
            _ if self.joint => Responses::Joint,
            true => Responses::Batch,
            false => Responses::One,
        };
        let read_weights = |path: &PathBuf| {
            let weights = input.vectors(path, measurements.rows, false, &demand)?.real_only();
            Ok::<_, Failure>(weights.map_err(|error| error.in_file(path.display()))?.to_vec())
        };
        let weights = self.weights.as_ref().map(read_weights).transpose()?;
        Ok(Files { paths, weights_path: self.weights.as_ref(), matrix, measurements, weights })
    }
}

impl Files<'_> {
    /// The problem that the `request` poses on these files.
    pub(super) fn pose<'a>(
        &'a self,
        request: &'a SolveRequest,
        host: &Host,
    ) -> Result<Solve<'a>, Failure> {
        let measurements =
            Numbers { values: (&*self.measurements.values).into(), ..self.measurements };
        let mut system =
            System::new(self.matrix.as_ref().map(|matrix| matrix.real.clone()), measurements);
        system.imaginary = self.matrix.as_ref().and_then(|matrix| matrix.imaginary.clone());
        system.weights = self.weights.as_deref();
        Solve::new(request, system, host).map_err(|error| self.locate(error))
    }

    /// Says in which file, and in which row and column, an error of the engine lies.
    pub(super) fn locate(&self, error: Error) -> Failure {
        let file = |argument: &str| match (argument, self.weights_path) {
            ("A", _) => self.paths[0].display(),
            ("weights", Some(path)) => path.display(),
            _ => self.paths[self.paths.len() - 1].display(),
        };
        match &error {
            Error::Entry { argument, row, column, reason, .. } => {
                let fault =
                    sparse_io::Error::new(format!("the entry {reason}")).in_file(file(argument));
                fault.at_row(row + 1).at_column(column.unwrap_or(0) + 1).into()
            }
            Error::Invalid { argument, reason, .. } if argument == "b" => {
                Failure::data(format!("{} {reason}", file("b")))
            }
            _ => error.into(),
        }
    }
}

/// Reads a point of the `problem`: a vector or, for joint responses, a matrix with a column for each. A real vector whose
/// labels are the `names` of the entries is matched by them.
pub(super) fn read_point(
    (problem, names): (&Solve<'_>, &[String]),
    input: &InputArgs,
    path: &Path,
    host: &Host,
) -> Result<SparseVector, Failure> {
    let (length, are_several) =
        (problem.unknowns(), problem.entries.joint.is_some_and(|count| count > 1));
    let matrix =
        input.vectors(path, length, are_several, &format!("the problem has {length} unknowns"))?;
    let mut point = numbers(&matrix, length);
    if !names.is_empty() && point.values.len() == names.len() {
        let labels = if matrix.real.rows() == 1 { matrix.names } else { row_names(input, path) };
        let entries =
            HashMap::<_, _>::from_iter(labels.iter().rev().zip(point.values.iter().rev()));
        let by_name: Option<Vec<f64>> =
            names.iter().map(|name| Some(**entries.get(name)?)).collect();
        if let Some(values) = by_name {
            point.values = values.into();
        }
    }
    Ok(problem.point(&path.display().to_string(), point, host)?)
}

/// The text in the first column of a file, with that of any header.
fn row_names(input: &InputArgs, path: &Path) -> Vec<String> {
    let table = input.reader().header(false).table(path).ok();
    match table.and_then(|table| table.columns.into_iter().next()?.cells.ok()) {
        Some(Cells::Text(cells)) => cells.into_iter().map(Option::unwrap_or_default).collect(),
        _ => Vec::new(),
    }
}
