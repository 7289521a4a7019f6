//! What a row may have besides its response: further responses, and named side columns.

use super::Data;
use super::checks::check_rows;
use crate::{Error, Result};

impl Data<'_> {
    /// The side column that is 1 where a time ends in the event, and 0 where it is censored.
    pub const EVENT: &'static str = "event";
    /// The side column with the time after which a row is at risk of its event.
    pub const ENTRY: &'static str = "entry";
    /// The side column that labels each row's stratum.
    pub const STRATA: &'static str = "strata";
    /// The side column with the number of trials of which the response counts the successes.
    pub const TRIALS: &'static str = "trials";
    /// The block of the responses after the first, end to end.
    pub const FURTHER_RESPONSES: &'static str = "further responses";

    /// The same data with a side column, which has a value for each row. An objective either uses a side column or
    /// refuses it.
    ///
    /// # Errors
    /// The values do not fit the rows, or one is not finite.
    pub fn with_side(mut self, name: &str, values: &[f64]) -> Result<Self> {
        if name == Self::FURTHER_RESPONSES {
            Error::check_block(name, values, self.rows())?;
        } else {
            check_rows(name, values, self.rows())?;
        }
        self.sides.insert(name.into(), values.into());
        Ok(self)
    }

    /// The same data without that side column.
    #[must_use]
    pub fn without_side(mut self, name: &str) -> Self {
        self.sides.remove(name);
        self
    }

    /// The side column called `name`, if there is one.
    pub fn side(&self, name: &str) -> Option<&[f64]> {
        self.sides.get(name).map(|values| &**values)
    }

    /// The response, followed by any [further ones](Self::FURTHER_RESPONSES).
    pub fn responses(&self) -> impl Iterator<Item = &[f64]> {
        let further = self.side(Self::FURTHER_RESPONSES).unwrap_or_default();
        std::iter::once(self.response()).chain(further.chunks_exact(self.rows()))
    }

    /// Refuses every side column but the `known` ones on behalf of `name`.
    pub fn require_no_other_sides(&self, name: &str, known: &[&str]) -> Result<()> {
        match self.sides.keys().find(|side| !known.contains(&side.as_str())) {
            Some(side) => Err(Error::unsupported(name, format!("takes no {side}"))),
            None => Ok(()),
        }
    }
}
