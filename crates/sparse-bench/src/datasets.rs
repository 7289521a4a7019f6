//! Third parties' data, from the folder that `SPARSEFIT_DATA` names.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use sparse_io::{Cells, Dataset, Reader};
use sparse_model::{Design, Values, Variable};

pub(crate) fn folder() -> Result<PathBuf> {
    Ok(std::env::var_os("SPARSEFIT_DATA")
        .context("this workload needs the folder of real data in SPARSEFIT_DATA")?
        .into())
}

pub(crate) fn load(file: &str, target: &str, is_binary: bool) -> Result<Design> {
    Ok(match Reader::default().dataset(folder()?.join(file), Some(target))? {
        Dataset::Table(table) => {
            let position = table.find(target)?;
            let variable = |column: sparse_io::Column| match column.cells? {
                Cells::Numbers(numbers) => {
                    anyhow::Ok(Variable::new(column.name, Values::Numbers(numbers)))
                }
                Cells::Text(text) => Ok(Variable::new(column.name, Values::Levels(text))),
                _ => bail!("{} holds neither numbers nor text", column.name),
            };
            let mut variables =
                table.columns.into_iter().map(variable).collect::<Result<Vec<_>>>()?;
            let response = variables.remove(position);
            Design::new(variables, &response, &[], is_binary)?
        }
        Dataset::Matrix { predictors, names, response, .. } => {
            let response = Variable::new(target, Values::Numbers(response.context("no target")?));
            Design::from_matrix(predictors.real, names, &response, is_binary)?
        }
        _ => bail!("{file} holds neither a table nor a matrix"),
    })
}
