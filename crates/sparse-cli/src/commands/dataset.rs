//! The data set that `fit` starts from.

use std::path::{Path, PathBuf};

use clap::Args;
use sparse_core::Error;
use sparse_io::{Cells, Column, Dataset, Table};
use sparse_model::{Design, Values, Variable};

use crate::args::InputArgs;
use crate::{Failure, terminal};

#[derive(Args)]
pub(crate) struct DatasetArgs {
    /// A table with a header (text or xlsx), or a MAT, npz or LIBSVM file; - for standard input
    data: PathBuf,
    /// The column or variable to explain; a LIBSVM file needs none
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,
    /// Ignore these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    drop: Vec<String>,
    /// Read these columns as categories, whatever their cells look like
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    text: Vec<String>,
}

pub(super) struct Loaded<'a> {
    pub(super) design: Design,
    file: &'a Path,
    target: String,
    /// The row of the file for each row of the data set.
    lines: Vec<usize>,
}

impl DatasetArgs {
    pub(super) fn load(&self, input: &InputArgs, is_binary: bool) -> Result<Loaded<'_>, Failure> {
        let mut reader = input.reader();
        reader.text.clone_from(&self.text);
        let target = self.target.clone().unwrap_or_else(|| "label".into());
        let (design, lines) = match reader.dataset(&self.data, self.target.as_deref())? {
            Dataset::Table(table) if self.target.is_some() => {
                let lines = table.rows.clone();
                let (predictors, response) = self.variables(table, &target)?;
                (Design::new(predictors, &response, is_binary), lines)
            }
            Dataset::Matrix { predictors, names, response: Some(response), .. } => {
                if !(self.drop.is_empty() && self.text.is_empty()) {
                    return Err(Failure::usage("--drop and --text apply to tables only"));
                }
                terminal::notices(&self.data, &predictors.notices);
                let lines = (1..=response.len()).collect();
                let response = Variable::new(&target, Values::Numbers(response));
                (Design::from_matrix(predictors.real, names, &response, is_binary), lines)
            }
            _ => {
                return Err(Failure::usage(
                    "say with --target which column or variable to explain",
                ));
            }
        };
        let design =
            design.map_err(|error| Failure::data(format!("{}: {error}", self.data.display())))?;
        terminal::notices(&self.data, &design.notices);
        Ok(Loaded { design, file: &self.data, target, lines })
    }

    /// The predictors and the target.
    fn variables(&self, table: Table, target: &str) -> Result<(Vec<Variable>, Variable), Failure> {
        terminal::notices(&self.data, &table.notices);
        let find =
            |name: &str| table.find(name).map_err(|error| error.in_file(self.data.display()));
        let position = find(target)?;
        let dropped = self.drop.iter().map(|name| find(name)).collect::<Result<Vec<_>, _>>()?;
        if dropped.contains(&position) {
            return Err(Failure::usage(format!("--drop names the target `{target}`")));
        }
        let response = variable(table.columns[position].clone())?;
        let predictors = table
            .columns
            .into_iter()
            .enumerate()
            .filter(|(j, _)| *j != position && !dropped.contains(j));
        Ok((predictors.map(|(_, column)| variable(column)).collect::<Result<_, _>>()?, response))
    }
}

pub(super) fn variable(column: Column) -> Result<Variable, Failure> {
    let values = match column.cells? {
        Cells::Numbers(numbers) => Values::Numbers(numbers),
        Cells::Text(text) => Values::Levels(text),
    };
    Ok(Variable::new(column.name, values))
}

impl Loaded<'_> {
    /// Says in which row and column of the file an error of the library lies.
    pub(super) fn locate(&self, error: Error) -> Failure {
        let fault = match &error {
            Error::Entry { argument, row, column, reason, .. } => {
                let (what, column) = match (argument.as_str(), column) {
                    (_, Some(column)) => ("entry", self.design.terms[*column].to_string()),
                    ("b", None) => ("target", self.target.clone()),
                    (other, None) => ("entry", format!("of {other}")),
                };
                let fault = sparse_io::Error::new(format!("the {what} {reason}"));
                fault.at_row(self.lines[self.design.rows[*row]]).at_column(column)
            }
            Error::Unsupported { .. } => return error.into(),
            _ => error.into(),
        };
        fault.in_file(self.file.display()).into()
    }
}
