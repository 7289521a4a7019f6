//! The forms in which columns and matrices arrive.

use std::sync::Arc;

use savvy::{Error, IntegerSexp, ListSexp, RealSexp, Result, Sexp, StringSexp};
use sparse_core::Operator;
use sparse_linalg::{Csc, Dense, Order};
use sparse_model::{Coded, Frame, Values, Variable};

use crate::lists::Input;

/// A factor, or doubles, which may be dates.
fn variable(name: &str, column: Sexp) -> Result<Variable> {
    let is = |class: &str| column.get_class().is_some_and(|classes| classes.contains(&class));
    let (is_ordered, is_date) = (is("ordered"), is("Date"));
    let Some(levels) = column.get_attrib("levels")?.filter(|_| is("factor")) else {
        let numbers = RealSexp::try_from(column)?.to_vec();
        return Ok(Variable::new(
            name,
            if is_date { Values::Dates(numbers) } else { Values::Numbers(numbers) },
        ));
    };
    let levels = StringSexp::try_from(levels)?.to_vec();
    // R lets only integers be a factor. It counts them from 1, and its NA is the least integer, which stays out of range.
    let codes = IntegerSexp(column.0).iter().map(|&code| (code as u32).wrapping_sub(1)).collect();
    let text = Coded::new(&Vec::from_iter(levels.iter().map(Some)), codes);
    Ok(Variable::new(name, Values::Text(text)).category(true).in_order(&levels, is_ordered))
}

impl Input {
    /// The list of columns called `name`. Messages call their rows by the numbers in the part `rows`.
    pub(crate) fn frame(&self, name: &str) -> Result<Frame> {
        let numbers = Vec::from_iter(
            self.numbers("rows")?.iter().flat_map(RealSexp::iter).map(|&row| row as usize),
        );
        let columns = self.get(name).map(ListSexp::try_from).transpose()?;
        let variables =
            columns.iter().flat_map(ListSexp::iter).map(|(name, column)| variable(name, column));
        Ok(Frame::new(variables.collect::<Result<_>>()?, numbers.len())?.numbered(numbers))
    }

    /// The part `matrix`, if there is one.
    pub(crate) fn matrix(&self) -> Result<Option<Matrix>> {
        let Some(parts) = self.get("matrix").map(ListSexp::try_from).transpose()?.map(Self) else {
            return Ok(None);
        };
        let positions = |name: &str| {
            let given = parts.get(name).map(IntegerSexp::try_from).transpose()?;
            Ok::<_, Error>(
                given.map(|given| Vec::from_iter(given.iter().map(|&position| position as usize))),
            )
        };
        let values =
            parts.numbers("values")?.ok_or_else(|| Error::new("the matrix has no values"))?;
        Ok(Some(Matrix {
            values,
            shape: parts.parse("shape")?,
            pattern: positions("starts")?.zip(positions("indices")?),
        }))
    }
}

/// A matrix by columns. A sparse one has the start of each column, and the row of each value.
pub(crate) struct Matrix {
    values: RealSexp,
    pub(crate) shape: [usize; 2],
    pattern: Option<(Vec<usize>, Vec<usize>)>,
}

impl Matrix {
    pub(crate) fn operator(&self) -> Result<Arc<dyn Operator + '_>> {
        let (values, [rows, columns]) = (self.values.as_slice(), self.shape);
        Ok(match &self.pattern {
            Some((starts, indices)) => Arc::new(Csc::from_csc(rows, starts, indices, values)?),
            None => Arc::new(Dense::new(values, rows, columns, Order::ColumnMajor)?),
        })
    }
}
