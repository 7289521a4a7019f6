//! The columns that belong to the target: events, strata, trials, further targets, and those of plugins.

use sparse_core::family::{Side, SideKind};
use sparse_core::{Data, Error, Result};
use sparse_table::list;

use super::column::{Cells, Column};
use super::{Design, Encoder};
use crate::frame::Variable;
use crate::frame::levels::{number, positions};

impl Encoder {
    /// How a user gives the side column with this `role`, as the `column` if that is not empty.
    pub fn spell_side(&self, role: &str, column: &str) -> String {
        match role {
            Data::EVENT | Data::STRATA | Data::TRIALS => (self.spell)(role, column),
            Data::FURTHER_RESPONSES => format!("a second {}", (self.spell)("target", column)),
            _ if column.is_empty() => (self.spell)("side", &format!("{role}=COLUMN")),
            _ => (self.spell)("side", &format!("{role}={column}")),
        }
    }

    /// The `variable` in the role of `side`. For flags, `mark` is the value that says yes, if one was named.
    pub(super) fn type_side(
        &self,
        side: &Side,
        mark: Option<&String>,
        variable: Variable,
        notices: &mut Vec<String>,
    ) -> Result<Column> {
        match side.kind {
            SideKind::Flags => self.flags(side.role, &variable, mark, notices),
            SideKind::Labels => Ok(Column::of_labels(variable)),
            _ if side.role != Data::FURTHER_RESPONSES => Column::of_numbers(variable),
            _ => match self.type_target(variable, notices)? {
                Column { name, cells: Cells::Category(_) } => Err(Error::invalid(
                    format!("the target `{name}`"),
                    "must hold numbers, as one of several",
                )),
                column => Ok(column),
            },
        }
    }

    /// 1 for each yes and 0 for each no, in the side column with this `role`.
    fn flags(
        &self,
        role: &str,
        variable: &Variable,
        mark: Option<&String>,
        notices: &mut Vec<String>,
    ) -> Result<Column> {
        let (name, text) = (&variable.name, variable.values.to_text());
        let (levels, is_event) = (text.levels(), role == Data::EVENT);
        let (one, many) = if is_event { ("an event", "events") } else { ("a flag", "flags") };
        let indicator = |(position, level): (usize, &String)| {
            let word = ["no", "yes"].iter().position(|word| level.eq_ignore_ascii_case(word));
            word.map(|k| k as f64).or(number(level)).filter(|n| [0.0, 1.0].contains(n)).ok_or_else(|| {
                let example = self.spell_side(role, &format!("{name}={level}"));
                let reason = format!("is `{level}`, but {one} is 0 or 1; name the value that marks one, as in {example}");
                Error::entry(name, text.first_row(position), None, reason)
            })
        };
        let indicators = match mark {
            None => levels.iter().enumerate().map(indicator).collect::<Result<Vec<_>>>()?,
            Some(mark) => {
                let matches = positions(std::slice::from_ref(mark), levels, None);
                if matches.iter().all(Option::is_none) {
                    let reason = format!(
                        "is never `{mark}`, so there are no {many}; it holds {}",
                        list(levels)
                    );
                    return Err(Error::invalid(format!("column `{name}`"), reason));
                }
                let others = levels.iter().zip(&matches).filter(|(_, found)| found.is_none());
                let others = Vec::from_iter(others.map(|(level, _)| format!("`{level}`")));
                if !others.is_empty() {
                    let others = list(&others);
                    notices.push(if is_event {
format!("in `{name}`, `{mark}` is an event, and a time with {others} is censored")
} else {
format!("in `{name}`, `{mark}` counts as 1, and {others} as 0")
});
                }
                matches.iter().map(|found| f64::from(found.is_some())).collect()
            }
        };
        Ok(Column::numbers(name.clone(), text.look_up(&indicators)))
    }
}

impl<M> Design<M> {
    /// Enters the rows in use of a `column` with this `role`.
    pub(super) fn add_side(&mut self, role: &'static str, column: &Column) {
        let (values, target) =
            (column.numbers_in(&self.rows), self.schema.target.clone().unwrap_or_default());
        match self.sides.iter_mut().find(|(own, _)| *own == role) {
            Some((_, block)) => block.extend(values),
            None => self.sides.push((role, values)),
        }
        self.schema.sides.push((role, column.name.clone()));
        if let (Data::STRATA, Cells::Category(cells)) = (role, &column.cells) {
            self.schema.strata = cells.levels().to_vec();
        } else if role == Data::FURTHER_RESPONSES {
            self.labels.extend(self.labels.is_empty().then_some(target));
            self.labels.push(column.name.clone());
        } else if role == Data::TRIALS {
            let kind =
                if self.response.iter().all(|y| y.fract() == 0.0) { "count" } else { "share" };
            self.notices.push(format!(
                "the target `{target}` is read as the {kind} of successes among `{}`",
                column.name
            ));
        }
    }
}
