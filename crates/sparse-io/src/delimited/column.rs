//! Decides whether a column holds numbers or text, and finds the first faulty cell.

use std::collections::HashSet;

use super::Purpose;
use super::cell::{
    is_complex, is_formatted_amount, is_missing, is_missing_number, is_number, number,
};
use crate::error::excerpt;
use crate::{Cells, Decimal, Error, Result};

/// A column that could not be read as finite numbers, with the text of every cell.
pub(super) struct RawColumn<'a> {
    pub(super) name: &'a str,
    pub(super) cells: Vec<String>,
    pub(super) rows: &'a [usize],
}

impl RawColumn<'_> {
    pub(super) fn into_text(self) -> Cells {
        Cells::Text(
            self.cells.into_iter().map(|cell| (!is_missing(&cell)).then_some(cell)).collect(),
        )
    }

    fn fault(&self, position: usize, problem: &str) -> Error {
        let message = format!("{} {problem}", excerpt(&self.cells[position]));
        Error::new(message).at_row(self.rows[position]).at_column(self.name)
    }

    /// The column as text, if that is what it holds, or else its first faulty cell.
    pub(super) fn classify(self, decimal: Decimal, purpose: Purpose) -> Result<Cells> {
        let present = || self.cells.iter().enumerate().filter(|(_, cell)| !is_missing_number(cell));
        let words: Vec<_> = present().filter(|(_, cell)| number(cell, decimal).is_none()).collect();
        let Some(&(first, word)) = words.first() else {
            let is_infinite = |cell: &String| number(cell, decimal).is_some_and(f64::is_infinite);
            let position = self.cells.iter().position(is_infinite).unwrap_or(0);
            return Err(self.fault(position, "is infinite, but every value must be finite"));
        };
        let advice = match purpose {
            Purpose::Matrix => String::new(),
            Purpose::Table => format!(
                "; mend the cell, leave the column out with --drop, or read it as text with \
                 --text {}",
                self.name
            ),
        };
        let present = present().count();
        let amounts = words.iter().filter(|(_, cell)| is_formatted_amount(cell)).count();
        let levels = words.iter().map(|(_, cell)| cell).collect::<HashSet<_>>().len();
        let distinct_numbers = || {
            let numbers = self.cells.iter().filter(|cell| number(cell, decimal).is_some());
            numbers.collect::<HashSet<_>>().len()
        };
        let problem = if is_complex(word) && words.iter().all(|(_, cell)| is_complex(cell)) {
            "is complex; text files can hold real numbers only".into()
        } else if is_number(word) {
            "has another decimal mark than other cells; mend it, or set the mark with --decimal"
                .into()
        } else if purpose == Purpose::Matrix
            || 2 * words.len() <= present
            || 2 * amounts > words.len()
            || distinct_numbers() > levels.max(5)
        {
            format!("is not a plain number{advice}")
        } else if levels < present && levels > 20 && (levels > 100 || 4 * levels > present) {
            format!(
                "is one of {levels} different texts, each of which would be a predictor{advice}"
            )
        } else {
            return Ok(self.into_text());
        };
        Err(self.fault(first, &problem))
    }
}
