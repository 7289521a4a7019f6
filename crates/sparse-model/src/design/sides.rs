//! The columns that belong to the target: events, strata, trials and further targets.

use sparse_core::table::list;
use sparse_core::{Data, Error, Result};

use super::typing::{Cells, Column};
use super::{Design, Encoder};
use crate::model::{number, positions};
use crate::trials::are_counts;
use crate::{Frame, Variable};

/// A column with the role of one of [`Data`]'s side columns.
#[derive(Clone, Debug)]
pub(super) struct Side {
    pub(super) role: &'static str,
    pub(super) name: String,
    /// The value that marks an event, if one was named.
    pub(super) mark: Option<String>,
}

impl Side {
    /// The same, with `COLUMN=VALUE` taken apart unless `frame` has an event column of that very name.
    pub(super) fn among(&self, frame: &Frame) -> Self {
        let is_split = self.role == Data::EVENT && frame.find(&self.name).is_err();
        match self.name.split_once('=').filter(|_| is_split) {
            Some((name, mark)) => {
                Self { name: name.into(), mark: Some(mark.trim().into()), ..*self }
            }
            None => self.clone(),
        }
    }
}

impl Encoder {
    fn side(mut self, role: &'static str, name: impl Into<String>) -> Self {
        self.sides.retain(|side| side.role != role || role == Data::FURTHER_RESPONSES);
        self.sides.push(Side { role, name: name.into(), mark: None });
        self
    }

    /// One more column to explain, with the same predictors as the target.
    pub fn further_target(self, name: impl Into<String>) -> Self {
        self.side(Data::FURTHER_RESPONSES, name)
    }

    /// The column that says whether the target's time ends in the event. It holds 0 and 1, or false and true, or no
    /// and yes. `COLUMN=VALUE` takes that value for the event, and every other for a censored time.
    pub fn event(self, column: impl Into<String>) -> Self {
        self.side(Data::EVENT, column)
    }

    /// The column that labels the strata, each of which has a baseline hazard of its own.
    pub fn strata(self, name: impl Into<String>) -> Self {
        self.side(Data::STRATA, name)
    }

    /// The column with the number of trials, of which the target is the count or the share of successes.
    pub fn trials(self, name: impl Into<String>) -> Self {
        self.side(Data::TRIALS, name)
    }

    /// The `variable` in the role of `side`.
    pub(super) fn type_side(
        &self,
        side: &Side,
        variable: Variable,
        notices: &mut Vec<String>,
    ) -> Result<Column> {
        match side.role {
            Data::EVENT => self.events(&variable, side.mark.as_ref(), notices),
            Data::STRATA => Ok(Column {
                cells: Cells::Category(variable.values.to_text()),
                name: variable.name,
            }),
            Data::TRIALS => Column::of_numbers(variable),
            _ => match self.type_target(variable, notices)? {
                Column { name, cells: Cells::Category(_) } => Err(Error::invalid(
                    format!("the target `{name}`"),
                    "must hold numbers, as one of several",
                )),
                column => Ok(column),
            },
        }
    }

    /// 1 for each event, and 0 for each censored time.
    fn events(
        &self,
        variable: &Variable,
        mark: Option<&String>,
        notices: &mut Vec<String>,
    ) -> Result<Column> {
        let (name, text) = (&variable.name, variable.values.to_text());
        let levels = text.levels();
        let indicator = |(position, level): (usize, &String)| {
            let word = ["no", "yes"].iter().position(|word| level.eq_ignore_ascii_case(word));
            word.map(|k| k as f64).or(number(level)).filter(|n| [0.0, 1.0].contains(n)).ok_or_else(|| {
                let example = (self.spell)("event", &format!("{name}={level}"));
                let reason = format!("is `{level}`, but an event is 0 or 1; name the value that marks one, as in {example}");
                Error::entry(name, text.first_row(position), None, reason)
            })
        };
        let indicators = match mark {
            None => levels.iter().enumerate().map(indicator).collect::<Result<Vec<_>>>()?,
            Some(mark) => {
                let matches = positions(std::slice::from_ref(mark), levels, None);
                if matches.iter().all(Option::is_none) {
                    let reason = format!(
                        "is never `{mark}`, so there are no events; it holds {}",
                        list(levels)
                    );
                    return Err(Error::invalid(format!("column `{name}`"), reason));
                }
                let others = levels.iter().zip(&matches).filter(|(_, found)| found.is_none());
                let others = Vec::from_iter(others.map(|(level, _)| format!("`{level}`")));
                if !others.is_empty() {
                    notices.push(format!(
                        "in `{name}`, `{mark}` is an event, and a time with {} is censored",
                        list(&others)
                    ));
                }
                matches.iter().map(|found| f64::from(found.is_some())).collect()
            }
        };
        Ok(Column::numbers(name.clone(), text.look_up(&indicators)))
    }
}

impl Design {
    /// Enters the rows in use of a `column` with this `role`.
    pub(super) fn add_side(&mut self, role: &'static str, column: &Column) {
        let (values, target) =
            (column.numbers_in(&self.rows), self.schema.target.clone().unwrap_or_default());
        match self.sides.iter_mut().find(|(own, _)| *own == role) {
            Some((_, block)) => block.extend(values),
            None => self.sides.push((role, values)),
        }
        self.schema.sides.push((role, column.name.clone()));
        if let Cells::Category(cells) = &column.cells {
            self.schema.strata = cells.levels().to_vec();
        } else if role == Data::FURTHER_RESPONSES {
            self.labels.extend(self.labels.is_empty().then_some(target));
            self.labels.push(column.name.clone());
        } else if role == Data::TRIALS {
            let kind = if are_counts(&self.response) { "count" } else { "share" };
            self.notices.push(format!(
                "the target `{target}` is read as the {kind} of successes among `{}`",
                column.name
            ));
        }
    }
}
