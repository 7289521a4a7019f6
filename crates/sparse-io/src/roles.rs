//! What the options of a reader say about each column, and their effect on a table of any format.

use sparse_tables::{LEAST_INEXACT, find, fold, numeric_marks, rejoin};

use crate::{Cells, Error, Reader, Result, Table};

/// What a cell of text takes as a string of its own, besides its letters.
const BYTES_PER_STRING: f64 = 56.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role<'o> {
    /// Its cells decide its type.
    Open,
    /// It is a category, in which these levels are never missing values.
    Category(&'o [String]),
    Ignored,
}

impl Reader {
    /// Every name that the options give to a column.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.wanted.iter().chain(&self.text).chain(&self.ignored).map(String::as_str)
    }

    /// Whether the options give `name` to a column.
    pub(crate) fn names_column(&self, name: &str) -> bool {
        let name = fold(name);
        self.names().any(|other| fold(other) == name)
    }

    /// The role of each column, where one without a name is ignored, and the faults in the names of `text`.
    pub(crate) fn roles(&self, names: &[Option<&str>]) -> (Vec<Role<'_>>, Vec<Error>) {
        let (positions, named): (Vec<_>, Vec<_>) =
            names.iter().enumerate().filter_map(|(j, name)| Some((j, (*name)?))).unzip();
        let position = |name: &str| find("column", &named, name).map(|k| positions[k]);
        let whole = |pieces: &[String]| rejoin(pieces, |name| position(name).is_ok());
        let mut roles =
            Vec::from_iter(names.iter().map(|name| name.map_or(Role::Ignored, |_| Role::Open)));
        let mut faults = Vec::new();
        for name in whole(&self.text) {
            match position(&name) {
                Ok(j) => roles[j] = Role::Category(&[]),
                Err(fault) => faults.push(fault.into()),
            }
        }
        for j in whole(&self.ignored).iter().flat_map(|name| position(name)) {
            roles[j] = Role::Ignored;
        }
        for (name, levels) in &self.levels {
            position(name).into_iter().for_each(|j| roles[j] = Role::Category(levels));
        }
        (roles, faults)
    }

    /// Applies the options to a `table` whose format states the type of each column.
    pub(crate) fn apply_to_typed(&self, mut table: Table) -> Result<Table> {
        let (roles, faults) =
            self.roles(&Vec::from_iter(table.columns.iter().map(|column| Some(&*column.name))));
        let marks = numeric_marks(self.missing.as_deref().unwrap_or_default());
        table.decimal = self.decimal;
        for (column, role) in table.columns.iter_mut().zip(roles) {
            column.is_category |= matches!(role, Role::Category(_));
            if let (Role::Category(_), Ok(Cells::Numbers(keys))) = (role, &column.cells)
                && let Some(row) = keys.iter().position(|key| key.abs() >= LEAST_INEXACT)
            {
                let message = "has too many digits to be told from other labels as a number; save the column as text";
                column.cells =
                    Err(Error::new(message).at_row(table.rows[row]).at_column(&column.name));
            } else if let (Role::Category(_), Ok(Cells::Numbers(numbers))) = (role, &column.cells) {
                let spelled = |number: &f64| {
                    (!number.is_nan() && !marks.contains(number)).then(|| number.to_string())
                };
                column.cells = Ok(Cells::Coded(numbers.iter().map(spelled).collect()));
            } else if let (Ok(Cells::Coded(cells)), Some(marks)) =
                (&mut column.cells, &self.missing)
            {
                *cells = std::mem::take(cells)
                    .map(|level| Some(level).filter(|level| !marks.contains(level)));
            }
        }
        Error::all(faults).map_or(Ok(table), Err)
    }

    /// Turns numbers that mark a missing value into NaN, and text into the form that was asked for.
    pub(crate) fn finish(&self, mut table: Table) -> Result<Table> {
        let (marks, mut bytes) = (numeric_marks(self.missing.as_deref().unwrap_or_default()), 0.0);
        for cells in table.columns.iter_mut().flat_map(|column| &mut column.cells) {
            match cells {
                Cells::Numbers(numbers) if !marks.is_empty() => {
                    numbers
                        .iter_mut()
                        .filter(|number| marks.contains(number))
                        .for_each(|number| *number = f64::NAN);
                }
                Cells::Coded(coded) if !self.coded => {
                    bytes += coded
                        .cells()
                        .map(|cell| BYTES_PER_STRING + cell.map_or(0, str::len) as f64)
                        .sum::<f64>();
                    self.limit().check(bytes, "its text")?;
                    *cells =
                        Cells::Text(coded.cells().map(|cell| cell.map(String::from)).collect());
                }
                _ => {}
            }
        }
        Ok(table)
    }
}
