//! The numbers that a column of text spells: plain ones, amounts with a unit, and limits.

use std::collections::BTreeMap;

use sparse_core::{Error, Result};
use sparse_table::numerals::{
    BelowLimit, Context, Decimal, Demand, Numbers, Remarks, Rules, TextColumn,
};
use sparse_table::{Coded, Spelling};

use super::times::{self, Times};

/// Reads the columns of one data set by the rules for the cells of a file, and keeps what is to be said of them.
pub(crate) struct Numerals {
    rules: Rules,
    remarks: Remarks,
    /// The unit of each column that had one.
    pub(crate) units: BTreeMap<String, String>,
}

impl Numerals {
    /// For a data set with this `decimal` mark. One that has shown none has the point, as all typed formats do.
    pub(crate) fn new(
        decimal: Option<Decimal>,
        below_limit: Option<BelowLimit>,
        spell: Spelling,
    ) -> Self {
        let context = Context::of_mark(decimal.unwrap_or(Decimal::Point));
        Self {
            rules: Rules { decimal: None, context, below_limit, spell },
            remarks: Remarks::default(),
            units: BTreeMap::new(),
        }
    }

    /// The numbers in the column called `name`, or `None` if its `text` is text.
    pub(crate) fn read(
        &mut self,
        name: &str,
        text: &Coded,
        demand: Demand,
    ) -> Result<Option<Vec<f64>>> {
        let reading = TextColumn::new(name, text, &[], demand).read(&self.rules);
        let reading =
            reading.map_err(|fault| Error::entry(name, fault.row, None, fault.message))?;
        let Some(Numbers { values, unit, .. }) = reading.numbers else {
            self.remarks.add(name, reading.remarks);
            return Ok(None);
        };
        // `3 days` and `2024Q1` are times, and a column with nothing but `None` and `-` has two levels.
        let are_times =
            || matches!(times::read(text.levels(), None), Times::Read(_) | Times::Ambiguous(..));
        if demand == Demand::Open
            && ((unit.is_some() && are_times()) || values.iter().all(|value| value.is_nan()))
        {
            return Ok(None);
        }
        self.remarks.add(name, reading.remarks);
        self.units.extend(unit.map(|unit| (name.to_owned(), unit)));
        Ok(Some(values))
    }

    /// What has not been said yet of the columns that were read.
    pub(crate) fn take_notices(&mut self) -> impl Iterator<Item = String> + use<> {
        std::mem::take(&mut self.remarks).notices(self.rules.spell)
    }
}
