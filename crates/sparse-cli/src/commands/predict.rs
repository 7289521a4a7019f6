//! `sparsefit predict`.

use std::path::PathBuf;

use clap::Args;
use sparse_core::{Error, Link};
use sparse_io::Dataset;
use sparse_model::{Model, Values, Variable};

use super::dataset::variable;
use crate::Failure;
use crate::args::InputArgs;
use crate::report::Predictions;
use crate::terminal::{self, Output};

/// Predict from a saved model, as CSV with a row for each row of the data
///
/// Columns are matched by name, and only the chosen ones are needed.
#[derive(Args)]
pub(crate) struct Predict {
    /// A file that `sparsefit fit -o` wrote
    model: PathBuf,
    /// The new data, in any format that `fit` reads
    data: PathBuf,
    #[command(flatten)]
    input: InputArgs,
}

impl Predict {
    pub(crate) fn run(&self, output: &Output) -> Result<(), Failure> {
        let in_model = |error: &dyn std::fmt::Display| {
            Failure::data(format!("{}: {error}", self.model.display()))
        };
        let text = std::fs::read_to_string(&self.model).map_err(|error| in_model(&error))?;
        let model = Model::from_json(&text).map_err(|error| in_model(&error))?;
        let (variables, lines) = self.variables(&model)?;
        let means = model.predict(&variables, lines.len()).map_err(|error| match error {
            Error::Entry { argument, row, reason, .. } => {
                sparse_io::Error::new(format!("the cell {reason}"))
                    .at_row(lines[row])
                    .at_column(argument)
            }
            other => other.into(),
        });
        let means = means.map_err(|error| error.in_file(self.data.display()))?;
        if let missing @ 1.. = means.iter().filter(|mean| mean.is_nan()).count() {
            terminal::notices(
                &self.data,
                &[format!(
                    "{missing} of {} rows have a missing value, and so NA as their prediction",
                    means.len()
                )],
            );
        }
        let label = |&mean: &f64| (!mean.is_nan()).then(|| model.label(mean).to_owned());
        let predictions = Predictions::new(
            &means,
            (model.link == Link::Logit).then(|| means.iter().map(label).collect()),
        );
        output.print(&predictions, || predictions.csv())
    }

    /// The variables that the model needs, and the row of the file for each of their rows.
    fn variables(&self, model: &Model) -> Result<(Vec<Variable>, Vec<usize>), Failure> {
        let mut reader = self.input.reader();
        reader.text = model.levels.keys().cloned().collect();
        reader.keep_empty_rows = true;
        let in_file = |error: sparse_io::Error| error.in_file(self.data.display());
        let needed = model.variables().into_iter();
        match reader.dataset(&self.data, None)? {
            Dataset::Table(table) => {
                terminal::notices(&self.data, &table.notices);
                let find = |name: &str| {
                    let mut column = table.columns[table.find(name).map_err(in_file)?].clone();
                    name.clone_into(&mut column.name);
                    variable(column)
                };
                Ok((needed.map(find).collect::<Result<_, _>>()?, table.rows))
            }
            Dataset::Matrix { predictors, names, response, .. } => {
                let rows = predictors.real.rows();
                let find = |name: &str| match names.iter().position(|other| other == name) {
                    Some(index) => Ok(predictors.real.columns_at(&[index])),
                    // A LIBSVM file does not mention a column that is all zeros.
                    None if response.is_some() && name.parse::<usize>().is_ok() => {
                        Ok(vec![0.0; rows])
                    }
                    None => Err(in_file(Error::unknown("column", name, &names).into())),
                };
                let variables =
                    needed.map(|name| Ok(Variable::new(name, Values::Numbers(find(name)?))));
                Ok((variables.collect::<Result<_, Failure>>()?, (1..=rows).collect()))
            }
            _ => {
                Err(in_file(Error::invalid("the data", "must be a table or a matrix").into())
                    .into())
            }
        }
    }
}
