//! The numbers that a column of text spells: plain ones, amounts with a unit, and limits.

use std::collections::BTreeMap;

use sparse_core::{Error, Result};
use sparse_tables::numerals::{
    BelowLimit, Context, Decimal, Demand, Evidence, Numbers, Remark, Remarks, Rules, TextColumn,
    evidence_of_amounts,
};
use sparse_tables::{Coded, Spelling};

use super::times::{self, Times};
use super::{Values, Variable};

/// The distinct cells of a column that are enough to show its decimal mark.
const SAMPLE: usize = 200;

/// Reads the columns of one data set by the rules for the cells of a file, and keeps what is to be said of them.
pub(crate) struct Numerals {
    rules: Rules,
    remarks: Remarks,
    /// The unit of each column that had one.
    pub(crate) units: BTreeMap<String, String>,
}

impl Numerals {
    /// For a data set with these `variables`. Their decimal mark is that which their file has `shown`, or else their own
    /// text, and failing both the `likely` one.
    pub(crate) fn new<'v>(
        variables: impl Iterator<Item = &'v Variable>,
        [shown, likely]: [Option<Decimal>; 2],
        below_limit: Option<BelowLimit>,
        spell: Spelling,
    ) -> Self {
        let mut context = Context::TYPED;
        for variable in variables.filter(|variable| shown.is_none() && !variable.is_category) {
            if let Values::Text(text) = &variable.values {
                context.learn(evidence_of_amounts(
                    text.levels().iter().take(SAMPLE).map(String::as_str),
                ));
            }
        }
        if let Some(mark) = shown.or(likely).filter(|_| !context.has_point && !context.has_comma) {
            context.learn(Evidence::Clear(mark));
        }
        let rules = Rules { decimal: None, context, below_limit, spell };
        Self { rules, remarks: Remarks::default(), units: BTreeMap::new() }
    }

    /// Whether the decimal mark of the text is a comma.
    pub(crate) fn has_decimal_comma(&self) -> bool {
        self.rules.context.mark() == Some(Decimal::Comma)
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
        // The unit of a column that is known to hold numbers is no news.
        let is_news =
            |(remark, _): &(Remark, String)| demand == Demand::Open || *remark != Remark::Unit;
        self.remarks.add(name, reading.remarks.into_iter().filter(is_news));
        self.units.extend(unit.map(|unit| (name.to_owned(), unit)));
        Ok(Some(values))
    }

    /// What has not been said yet of the columns that were read.
    pub(crate) fn take_notices(&mut self) -> impl Iterator<Item = String> + use<> {
        std::mem::take(&mut self.remarks).notices(self.rules.spell)
    }
}
