//! A matrix read from a file.

use std::sync::Arc;

use sparse_core::Operator;
use sparse_linalg::{Dense, Order};

use crate::{Cells, Error, Result, Table};

/// A matrix read from a file.
#[derive(Clone)]
#[non_exhaustive]
pub struct Matrix {
    /// The entries.
    pub real: Arc<dyn Operator>,
    /// What was assumed or skipped on the way, for the user to see.
    pub notices: Vec<String>,
}

impl std::fmt::Debug for Matrix {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Matrix({} × {})", self.real.rows(), self.real.columns())
    }
}

impl Matrix {
    /// All entries, column after column.
    pub fn to_vec(&self) -> Vec<f64> {
        self.real.columns_at(&Vec::from_iter(0..self.real.columns()))
    }

    /// The matrix of a table whose cells are all numbers.
    pub(crate) fn from_table(table: Table) -> Result<Self> {
        let (rows, columns) = (table.rows.len(), table.columns.len());
        let mut entries = Vec::with_capacity(rows * columns);
        for column in table.columns {
            let fault = |row: usize, message: &str| {
                Error::new(message).at_row(table.rows[row]).at_column(&column.name)
            };
            let Cells::Numbers(numbers) = column.cells? else {
                return Err(fault(0, "holds text where a number is needed"));
            };
            if let Some(row) = numbers.iter().position(|number| number.is_nan()) {
                return Err(fault(row, "is missing or NaN, but a matrix needs every entry"));
            }
            entries.extend(numbers);
        }
        let real = Arc::new(Dense::new(entries, rows, columns, Order::ColumnMajor)?);
        Ok(Self { real, notices: table.notices })
    }
}
