//! What a file holds, and the choice of a table or a matrix from it.

use sparse_tables::{find, working_bytes};

use crate::source::Limit;
use crate::{Error, Matrix, Result, Table};

/// Everything in one file.
#[derive(Debug)]
pub struct Contents {
    pub(crate) kind: Kind,
    pub(crate) limit: Limit,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Table(Table),
    Matrix(Matrix),
    /// Named variables. One that is no numeric matrix holds the reason.
    Variables(Vec<(String, Result<Matrix>)>),
    /// The predictors and the labels of a LIBSVM file, and the index of its first column.
    Labelled(Matrix, Matrix, usize),
}

/// Predictors, with or without their target.
#[derive(Debug)]
#[non_exhaustive]
pub enum Dataset {
    /// Named columns, the target's among them.
    Table(Table),
    /// A matrix of predictors.
    #[non_exhaustive]
    Matrix {
        /// The predictors, a row for each observation.
        predictors: Matrix,
        /// The name of each column: its number as the file counts them.
        names: Vec<String>,
        /// The target, if one was asked for or the file has labels.
        response: Option<Vec<f64>>,
        /// In a LIBSVM file, the index that stands for the first column.
        index_base: Option<usize>,
    },
}

type Variables = Vec<(String, Result<Matrix>)>;

/// Takes the variable called `name` or, without a name, the only numeric one that `fits`.
fn take(
    variables: &mut Variables,
    name: Option<&str>,
    fits: impl Fn(&Matrix) -> bool,
) -> Result<Matrix> {
    let names: Vec<_> = variables.iter().map(|(name, _)| name.as_str()).collect();
    let candidates: Vec<_> =
        (0..names.len()).filter(|&k| variables[k].1.as_ref().is_ok_and(&fits)).collect();
    let position = match (name, &candidates[..]) {
        (Some(name), _) => find("variable", &names, name)?,
        (None, &[only]) => only,
        (None, []) if names.len() == 1 && variables[0].1.is_err() => 0,
        (None, []) => {
            return Err(Error::new(format!(
                "holds no matrix that fits, among [{}]",
                names.join(", ")
            )));
        }
        (None, _) => {
            let names: Vec<_> = candidates.iter().map(|&k| names[k]).collect();
            return Err(Error::new(format!("holds {}; pick one as FILE:NAME", names.join(", "))));
        }
    };
    let (name, matrix) = variables.remove(position);
    matrix.map_err(|error| Error::new(format!("variable `{name}` {error}")))
}

impl Contents {
    /// The matrix in the file, or its variable `name`. A LIBSVM file has `X` and `y`.
    ///
    /// # Errors
    /// There is no such matrix, or there are several and no name.
    pub fn into_matrix(self, name: Option<&str>) -> Result<Matrix> {
        let matrix = match (self.kind, name) {
            (Kind::Variables(mut variables), name) => take(&mut variables, name, |_| true),
            (Kind::Labelled(x, y, _), Some(_)) => {
                take(&mut vec![("X".into(), Ok(x)), ("y".into(), Ok(y))], name, |_| true)
            }
            (_, Some(name)) => {
                Err(Error::new(format!("has no named variables, so `:{name}` picks nothing")))
            }
            (Kind::Table(table), None) => Matrix::from_table(table),
            (Kind::Matrix(matrix) | Kind::Labelled(matrix, ..), None) => Ok(matrix),
        }?;
        matrix.non_empty()
    }

    /// The data set in the file. Among variables, `target` names the response, and the predictors are
    /// the variable `name` or else the one remaining matrix with as many rows.
    ///
    /// # Errors
    /// The file holds no such data, or it is complex.
    pub fn into_dataset(self, name: Option<&str>, target: Option<&str>) -> Result<Dataset> {
        let (predictors, response, index_base) = match (self.kind, target) {
            (Kind::Variables(mut variables), _) => {
                let response = target
                    .map(|target| take(&mut variables, Some(target), |_| true)?.into_vector())
                    .transpose()?;
                let fits = |matrix: &Matrix| match &response {
                    Some(response) => matrix.real.rows() == response.len(),
                    None => matrix.real.columns() > 1,
                };
                (take(&mut variables, name, fits)?, response, None)
            }
            (_, _) if name.is_some() => {
                return Err(Error::new("has no named variables to pick from"));
            }
            (Kind::Table(table), _) => return Ok(Dataset::Table(table)),
            (Kind::Labelled(x, y, base), None | Some("y" | "label")) => {
                (x, Some(y.into_vector()?), Some(base))
            }
            (Kind::Labelled(..), Some(_)) => {
                return Err(Error::new(
                    "is a LIBSVM file, whose labels are the target; leave out --target",
                ));
            }
            (Kind::Matrix(matrix), None) => (matrix, None, None),
            (Kind::Matrix(_), Some(_)) => {
                return Err(Error::new(
                    "holds one bare matrix, with no target in it; use `solve A B`",
                ));
            }
        };
        let predictors = predictors.non_empty()?.real_only()?;
        let (rows, columns) = (predictors.real.rows(), predictors.real.columns());
        self.limit
            .check(working_bytes(rows, columns), &format!("a fit of {rows} × {columns} entries"))?;
        let first = usize::from(index_base.is_some());
        let names = (0..predictors.real.columns()).map(|j| (j + first).to_string()).collect();
        Ok(Dataset::Matrix { predictors, names, response, index_base })
    }
}
