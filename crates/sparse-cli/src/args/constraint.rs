//! Flags that narrow the feasible set.

use std::path::{Path, PathBuf};

use clap::Args;
use sparse_engine::{Bound, Column, Constraints, Equalities};
use sparse_io::{Cells, Reader};

use crate::{Failure, terminal};

#[derive(Args)]
#[command(next_help_heading = "Constraints (columns by name in `fit`, else by index from 0)")]
pub(crate) struct ConstraintArgs {
    /// Always fit these columns, on top of the sparsity
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    keep: Vec<String>,
    /// Never choose these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_negative_numbers = true)]
    exclude: Vec<String>,
    /// Let these columns enter together and count as one; may be repeated
    #[arg(long, value_name = "A,B", allow_negative_numbers = true)]
    group: Vec<String>,
    /// Allow no negative coefficient
    #[arg(long)]
    nonneg: bool,
    /// Confine all coefficients, or one column's, to an interval that holds 0; an end may be left open
    #[arg(long, value_name = "[A=]LOW:HIGH", value_parser = bounds, allow_hyphen_values = true)]
    bounds: Vec<[Bound; 2]>,
    /// Let the coefficients sum to this number
    #[arg(long, value_name = "TOTAL", allow_hyphen_values = true)]
    sum_to: Option<f64>,
    /// Meet the linear equalities in this file. Each row has a factor for each column and then the right side; a header may name some columns instead
    #[arg(long, value_name = "FILE")]
    pub(crate) equalities: Option<PathBuf>,
    /// Let each coefficient be 0, or at least this large
    #[arg(long, value_name = "SIZE", allow_hyphen_values = true)]
    min_magnitude: Option<f64>,
    /// Allow at most COUNT of these columns; may be repeated
    #[arg(long, value_name = "A,B=COUNT", value_parser = cap)]
    cap: Vec<(Vec<Column>, usize)>,
}

fn cap(text: &str) -> Result<(Vec<Column>, usize), String> {
    let (names, count) = text
        .rsplit_once('=')
        .filter(|(names, _)| !names.is_empty())
        .ok_or("must have the form A,B=COUNT")?;
    let count = count.trim().parse().map_err(|_| format!("`{count}` is no count"))?;
    Ok((names.split(',').map(|name| Column::Name(name.into())).collect(), count))
}

/// The equalities in a file of numbers alone, or else in a table whose header names their columns.
fn read_equalities(file: &Path) -> Result<Equalities, Failure> {
    let by_rows = |columns: Vec<Vec<f64>>| {
        (0..columns[0].len())
            .map(|row| columns.iter().map(|column| column[row]).collect())
            .collect()
    };
    if let Ok(matrix) = Reader::default().header(false).matrix(file) {
        terminal::notices(file, &matrix.notices);
        let matrix = matrix.real_only()?.real;
        return Ok(Equalities {
            columns: None,
            rows: by_rows((0..matrix.columns()).map(|j| matrix.columns_at(&[j])).collect()),
        });
    }
    let table = Reader::default().header(true).table(file)?;
    terminal::notices(file, &table.notices);
    let (mut names, mut columns) = (Vec::new(), Vec::new());
    for column in table.columns {
        match column.cells? {
            Cells::Numbers(numbers) if numbers.iter().all(|number| number.is_finite()) => {
                columns.push(numbers)
            }
            _ => {
                return Err(Failure::data(format!(
                    "{}: column `{}` needs a number in every row",
                    file.display(),
                    column.name
                )));
            }
        }
        names.push(Column::Name(column.name));
    }
    names.pop();
    if names.is_empty() {
        return Err(Failure::data(format!(
            "{}: needs columns of factors, and last one of right sides",
            file.display()
        )));
    }
    Ok(Equalities { columns: Some(names), rows: by_rows(columns) })
}

fn bounds(text: &str) -> Result<[Bound; 2], String> {
    let (columns, interval) = text
        .rsplit_once('=')
        .map_or((None, text), |(name, interval)| (Some(vec![Column::Name(name.into())]), interval));
    let (lower, upper) = interval.split_once(':').ok_or("must have the form LOW:HIGH")?;
    let end = |text: &str| {
        (!text.is_empty())
            .then(|| text.parse().map_err(|_| format!("`{text}` is no number")))
            .transpose()
    };
    let side = |is_upper, end| Bound { is_upper, columns: columns.clone(), ends: vec![end] };
    Ok([side(false, end(lower)?), side(true, end(upper)?)])
}

impl ConstraintArgs {
    pub(crate) fn constraints(&self) -> Result<Constraints, Failure> {
        let column = |name: &str| Column::Name(name.into());
        Ok(Constraints {
            keep: self.keep.iter().map(|name| column(name)).collect(),
            exclude: self.exclude.iter().map(|name| column(name)).collect(),
            groups: self.group.iter().map(|names| names.split(',').map(column).collect()).collect(),
            bounds: self.bounds.concat(),
            nonneg: self.nonneg,
            sum_to: self.sum_to,
            equalities: self.equalities.as_deref().map(read_equalities).transpose()?,
            min_magnitude: self.min_magnitude,
            caps: self.cap.clone(),
            ..Constraints::default()
        })
    }
}
