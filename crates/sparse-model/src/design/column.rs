//! A variable whose type is settled.

use sparse_core::{Error, Result};
use sparse_tables::numerals::Demand;
use sparse_tables::{Coded, Spelling};

use crate::frame::levels::require_exact_keys;
use crate::frame::numerals::Numerals;
use crate::frame::{DateOrder, Kind, Values, Variable};

pub(super) enum Cells {
    /// With NaN for a missing one. Dates may have been read in some order.
    Numbers(Vec<f64>, Kind, Option<DateOrder>),
    Category(Coded),
    Unused,
}

pub(super) struct Column {
    pub(super) name: String,
    pub(super) cells: Cells,
    /// The levels in their stated order, if there is one.
    pub(super) order: Vec<String>,
    /// Whether its levels are declared to have a rank.
    pub(super) is_ordinal: bool,
    /// The level that its gaps have become, if they have.
    pub(super) gap_level: Option<&'static str>,
}

impl Column {
    pub(super) fn new(name: String, cells: Cells) -> Self {
        Self { name, cells, order: Vec::new(), is_ordinal: false, gap_level: None }
    }

    pub(super) fn numbers(name: String, numbers: Vec<f64>) -> Self {
        Self::new(name, Cells::Numbers(numbers, Kind::Number, None))
    }

    /// A variable that must hold numbers.
    pub(super) fn of_numbers(variable: Variable, numerals: &mut Numerals) -> Result<Self> {
        let numbers = match variable.values {
            Values::Numbers(numbers) => Some(numbers),
            Values::Text(text) if !variable.is_category => {
                numerals.read(&variable.name, &text, Demand::Open)?
            }
            _ => None,
        };
        match numbers {
            Some(numbers) => Ok(Self::numbers(variable.name, numbers)),
            None => Err(Error::invalid(format!("column `{}`", variable.name), "must hold numbers")),
        }
    }

    /// A variable whose cells are labels, whatever they look like.
    pub(super) fn of_labels(variable: Variable, spell: Spelling) -> Result<Self> {
        let remedy = format!("read the column with {}", spell("text", &variable.name));
        require_exact_keys(&variable.name, &variable.values, &remedy)?;
        Ok(Self::new(variable.name, Cells::Category(variable.values.to_text())))
    }

    /// Gives the gaps of a category this `level`.
    pub(super) fn name_gaps(&mut self, level: &'static str) {
        if let Cells::Category(cells) = &mut self.cells {
            let levels =
                Vec::from_iter(cells.levels().iter().map(String::as_str).chain([level]).map(Some));
            let last = cells.levels().len() as u32;
            *cells =
                Coded::new(&levels, cells.codes().iter().map(|&code| code.min(last)).collect());
            self.gap_level = Some(level);
        }
    }

    pub(super) fn len(&self) -> usize {
        match &self.cells {
            Cells::Numbers(numbers, ..) => numbers.len(),
            Cells::Category(cells) => cells.codes().len(),
            Cells::Unused => 0,
        }
    }

    /// The rows that have no value.
    pub(super) fn gaps(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&row| self.is_missing(row))
    }

    pub(super) fn is_missing(&self, row: usize) -> bool {
        match &self.cells {
            Cells::Numbers(numbers, ..) => numbers[row].is_nan(),
            Cells::Category(cells) => cells.codes()[row] == Coded::MISSING,
            Cells::Unused => false,
        }
    }

    /// The numbers in `rows`, or for a category the codes.
    pub(super) fn numbers_in(&self, rows: &[usize]) -> Vec<f64> {
        match &self.cells {
            Cells::Numbers(numbers, ..) => rows.iter().map(|&row| numbers[row]).collect(),
            Cells::Category(cells) => rows.iter().map(|&row| cells.codes()[row].into()).collect(),
            Cells::Unused => Vec::new(),
        }
    }
}

/// The codes of the levels that occur in `rows`, in the order of their texts.
pub(super) fn sorted_levels(cells: &Coded, rows: &[usize]) -> Vec<usize> {
    let mut occurs = vec![false; cells.levels().len()];
    for &row in rows {
        if let Some(occurs) = occurs.get_mut(cells.codes()[row] as usize) {
            *occurs = true;
        }
    }
    let mut codes = Vec::from_iter((0..occurs.len()).filter(|&code| occurs[code]));
    codes.sort_unstable_by_key(|&code| &cells.levels()[code]);
    codes
}
