//! `sparsefit fit`.

use std::path::PathBuf;

use clap::Args;
use sparse_core::{Data, Error};
use sparse_io::{Cells, Column};
use sparse_model::{Design, Regression, Values, Variable};

use crate::args::{InputArgs, ObjectiveArgs, SolverArgs};
use crate::limits::Limits;
use crate::report::Answer;
use crate::terminal::Output;
use crate::{Failure, terminal};

/// Choose the columns of a table that best explain one of them
///
/// An intercept is fitted, columns are standardised inside, and results are in the data's units.
#[derive(Args)]
pub(crate) struct Fit {
    /// A table with a header
    data: PathBuf,
    /// The column to explain
    #[arg(long, value_name = "COLUMN")]
    target: String,
    /// The most columns to choose
    #[arg(short, long, value_name = "S")]
    sparsity: usize,
    /// Ignore these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    drop: Vec<String>,
    /// Read these columns as categories, whatever their cells look like
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    text: Vec<String>,
    /// Fit no intercept, and do not centre the columns
    #[arg(long)]
    no_intercept: bool,
    #[command(flatten)]
    objective: ObjectiveArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Fit {
    pub(crate) fn run(&self, output: &Output, limits: &Limits) -> Result<(), Failure> {
        let (chosen, solver) = self.solver.choose(&self.objective)?;
        let (design, lines) = self.design(chosen.entry.name() == "logistic")?;
        let data = Data::new(design.matrix.clone(), &design.response)?;

        let names = (chosen.entry.name(), solver.name());
        let mut regression = Regression::default();
        regression.objective = chosen.entry.name().into();
        regression.settings = chosen.settings;
        regression.solver = solver;
        regression.intercept = !self.no_intercept;
        let fitted = regression.fit(&data, self.sparsity, self.solver.start(limits));
        let fitted = fitted.map_err(|error| self.locate(error, |row| lines[design.rows[row]]))?;
        let certificate = fitted.certify(&limits.certifier())?;

        let columns: Vec<_> = design.terms.iter().map(ToString::to_string).collect();
        let answer = Answer::new(names, self.sparsity, data.rows(), &fitted.solution, &certificate)
            .of_regression(&fitted, &columns);
        output.print(&answer, || answer.text(Some(&columns)))
    }

    /// The data as numbers, and the row of the file for each row of the table.
    fn design(&self, is_binary: bool) -> Result<(Design, Vec<usize>), Failure> {
        let mut reader = self.input.reader();
        reader.text.clone_from(&self.text);
        let table = reader.table(&self.data)?;
        terminal::notices(&self.data, &table.notices);
        let find = |name: &String| table.find(name).map_err(|e| e.in_file(self.data.display()));
        let target = find(&self.target)?;
        let dropped = self.drop.iter().map(find).collect::<Result<Vec<_>, _>>()?;
        if dropped.contains(&target) {
            return Err(Failure::usage(format!("--drop names the target `{}`", self.target)));
        }

        let response = variable(table.columns[target].clone())?;
        let columns = table.columns.into_iter().enumerate();
        let predictors = columns.filter(|(j, _)| *j != target && !dropped.contains(j));
        let predictors =
            predictors.map(|(_, column)| variable(column)).collect::<Result<_, _>>()?;
        let in_file = |error: Error| Failure::data(format!("{}: {error}", self.data.display()));
        let design = Design::new(predictors, &response, is_binary).map_err(in_file)?;
        terminal::notices(&self.data, &design.notices);
        Ok((design, table.rows))
    }

    /// Says in which row of the file a bad response lies.
    fn locate(&self, error: Error, line: impl Fn(usize) -> usize) -> Failure {
        let fault = match &error {
            Error::Entry { argument, row, reason, .. } if argument == "b" => {
                sparse_io::Error::new(format!("the target {reason}"))
                    .at_row(line(*row))
                    .at_column(&self.target)
            }
            Error::Unsupported { .. } => return error.into(),
            _ => error.into(),
        };
        fault.in_file(self.data.display()).into()
    }
}

fn variable(column: Column) -> Result<Variable, Failure> {
    let values = match column.cells? {
        Cells::Numbers(numbers) => Values::Numbers(numbers),
        Cells::Text(text) => Values::Levels(text),
    };
    Ok(Variable::new(column.name, values))
}
