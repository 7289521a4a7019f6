//! The columns that belong to the target: events, entries, strata, trials, further targets, and those of plugins.

use std::collections::BTreeMap;

use sparse_core::family::{Side, SideKind};
use sparse_core::{Data, Error, Result};
use sparse_tables::list;

use super::column::{Cells, Column};
use super::{Design, Encoder};
use crate::frame::levels::{flag, positions};
use crate::frame::numerals::Numerals;
use crate::frame::{Kind, Variable};

impl Encoder {
    /// How a user gives the side column with this `role`, as the `column` if that is not empty.
    pub fn spell_side(&self, role: &str, column: &str) -> String {
        match role {
            Data::EVENT | Data::ENTRY | Data::STRATA | Data::TRIALS => (self.spell)(role, column),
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
        numerals: &mut Numerals,
        notices: &mut Vec<String>,
    ) -> Result<Column> {
        match side.kind {
            SideKind::Flags => self.flags(side.role, &variable, mark, notices),
            SideKind::Labels => Column::of_labels(variable, self.spell),
            SideKind::Times => match self.type_quantity(variable, true, numerals)? {
                Column { name, cells: Cells::Category(_), .. } => Err(Error::invalid(
                    format!("column `{name}`"),
                    "must hold times, but holds text",
                )),
                column => Ok(column),
            },
            _ if side.role != Data::FURTHER_RESPONSES => Column::of_numbers(variable, numerals),
            _ => match self.type_target(variable, numerals, notices)? {
                Column { name, cells: Cells::Category(_), .. } => Err(Error::invalid(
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
            flag(level).map(f64::from).ok_or_else(|| {
                let example = self.spell_side(role, &format!("{name}=VALUE"));
                let reason = format!("is `{level}`, but {one} is 0 or 1; of {}, name the value that marks one, as in {example}", list(levels));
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
                    let notice = match is_event {
                        true => {
                            format!("`{mark}` is an event, and a time with {others} is censored")
                        }
                        false => format!("`{mark}` counts as 1, and {others} as 0"),
                    };
                    notices.push(format!("in `{name}`, {notice}"));
                }
                matches.iter().map(|found| f64::from(found.is_some())).collect()
            }
        };
        Ok(Column::numbers(name.clone(), text.look_up(&indicators)))
    }
}

/// Refuses a side `column` of times that is not on the scale of the `target`.
pub(super) fn require_same_scale(
    column: &Column,
    target: &Column,
    numerals: &Numerals,
) -> Result<()> {
    let scale = |column: &Column| match (&column.cells, numerals.units.get(&column.name)) {
        (Cells::Numbers(_, Kind::Date, _), _) => "dates".into(),
        (Cells::Numbers(_, Kind::Duration, _), _) => "durations".into(),
        (_, Some(unit)) => format!("amounts in `{}`", unit.trim_end_matches('s')),
        _ => String::from("plain numbers"),
    };
    let (own, wanted) = (scale(column), scale(target));
    if own == wanted {
        return Ok(());
    }
    let reason = format!(
        "holds {own}, but the target `{}` holds {wanted}; give both on one scale",
        target.name
    );
    Err(Error::invalid(format!("column `{}`", column.name), reason))
}

impl<M> Design<M> {
    /// Enters the rows in use of the `columns` that have this `side`.
    pub(super) fn add_side(&mut self, side: &Side, columns: &[&Column]) {
        let (role, target) = (side.role, self.schema.target.clone().unwrap_or_default());
        let names = || columns.iter().map(|column| column.name.clone());
        let values = if side.kind == SideKind::Labels {
            let (codes, labels) = combinations(columns, &self.rows);
            if role == Data::STRATA {
                self.schema.strata = labels;
            }
            codes
        } else {
            columns.iter().flat_map(|column| column.numbers_in(&self.rows)).collect()
        };
        self.sides.push((role, values));
        self.schema.sides.extend(names().map(|name| (role, name)));
        if role == Data::FURTHER_RESPONSES {
            self.labels = [target].into_iter().chain(names()).collect();
        } else if role == Data::TRIALS {
            let kind =
                if self.response.iter().all(|y| y.fract() == 0.0) { "count" } else { "share" };
            self.notices.push(format!(
                "the target `{target}` is read as the {kind} of successes among `{}`",
                columns[0].name
            ));
        }
    }
}

/// A code for each of the `rows`, which stands for its labels in all `columns`, and those labels for each code.
fn combinations(columns: &[&Column], rows: &[usize]) -> (Vec<f64>, Vec<Vec<String>>) {
    let texts = Vec::from_iter(columns.iter().filter_map(|column| match &column.cells {
        Cells::Category(cells) => Some(cells),
        _ => None,
    }));
    let (mut known, mut labels, mut key) =
        (BTreeMap::<Vec<u32>, f64>::new(), Vec::new(), Vec::new());
    let code = |&row: &usize| {
        key.clear();
        key.extend(texts.iter().map(|text| text.codes()[row]));
        known.get(&key).copied().unwrap_or_else(|| {
            let code = labels.len() as f64;
            labels.push(
                texts
                    .iter()
                    .zip(&key)
                    .map(|(text, &own)| text.levels()[own as usize].clone())
                    .collect(),
            );
            known.insert(key.clone(), code);
            code
        })
    };
    (rows.iter().map(code).collect(), labels)
}
