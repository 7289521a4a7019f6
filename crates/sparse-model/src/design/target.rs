//! The type of the target, its numbers, and the classes that they stand for.

use sparse_core::{Data, Error, Result};
use sparse_tables::numerals::Demand;

use super::column::{Cells, Column, sorted_levels};
use super::typing::ambiguous;
use super::{Encoder, Outcome, TargetType};
use crate::frame::levels::truth;
use crate::frame::numerals::Numerals;
use crate::frame::times::{self, Times};
use crate::frame::{Kind, Values, Variable};

impl Encoder {
    /// The type of the target. Text is classes, unless it spells numbers or times.
    pub(super) fn type_target(
        &self,
        mut target: Variable,
        numerals: &mut Numerals,
        notices: &mut Vec<String>,
    ) -> Result<Column> {
        let are_labels = self.is_labelled
            || matches!(self.outcome, Some(Outcome::Classes | Outcome::Ordered(_)));
        let (order, is_ordinal) = (std::mem::take(&mut target.order), target.is_ordinal);
        let is_text = match &target.values {
            Values::Numbers(_) => false,
            Values::Text(text) if self.is_binary && text.levels().len() > 2 => are_labels,
            _ => are_labels || self.is_binary,
        };
        let column = match is_text {
            true => Column::new(target.name, Cells::Category(target.values.to_text())),
            false => self.type_quantity(target, self.has_side(Data::EVENT), numerals)?,
        };
        if let Cells::Numbers(_, kind @ (Kind::Date | Kind::Duration), _) = column.cells {
            let origin = if kind == Kind::Date { " since 1970-01-01" } else { "" };
            notices.push(format!("the target `{}` counts in days{origin}", column.name));
        }
        Ok(Column { order, is_ordinal, ..column })
    }

    /// The `variable` as numbers or times if it can be, however few its values, and else as a category. Two dates are two
    /// classes, unless it `is_time`.
    pub(super) fn type_quantity(
        &self,
        variable: Variable,
        is_time: bool,
        numerals: &mut Numerals,
    ) -> Result<Column> {
        let Variable { name, values, is_category, .. } = variable;
        let cells = match values {
            Values::Numbers(numbers) => Cells::Numbers(numbers, Kind::Number, None),
            Values::Dates(days) => Cells::Numbers(days, Kind::Date, None),
            Values::Durations(days) => Cells::Numbers(days, Kind::Duration, None),
            Values::Text(text) if !is_category => {
                match numerals.read(&name, &text, Demand::Open)? {
                    Some(numbers) => Cells::Numbers(numbers, Kind::Number, None),
                    None if text.levels().len() <= 2 && !is_time => Cells::Category(text),
                    None => match times::read(text.levels(), self.date_order) {
                        Times::Read(days) => {
                            Cells::Numbers(text.look_up(&days.values), days.kind, days.order)
                        }
                        Times::Ambiguous(position, days) => {
                            return Err(ambiguous(&name, &text, position, days, self.spell));
                        }
                        _ => Cells::Category(text),
                    },
                }
            }
            text => Cells::Category(text.to_text()),
        };
        Ok(Column::new(name, cells))
    }
}

pub(super) struct CodedTarget {
    pub(super) name: String,
    pub(super) response: Vec<f64>,
    /// The labels of its two classes, if it had to be recoded.
    pub(super) classes: Option<[String; 2]>,
    /// Those of several classes, or of ordered levels.
    pub(super) labels: Vec<String>,
    pub(super) kind: TargetType,
}

impl CodedTarget {
    /// The target in `rows`. If the objective `is_binary`, two numbers other than 0 and 1 are recoded too.
    pub(super) fn of(
        column: &Column,
        rows: &[usize],
        is_binary: bool,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let (name, mut response) = (column.name.clone(), column.numbers_in(rows));
        let (recoded, kind) = match &column.cells {
            Cells::Category(cells) => match sorted_levels(cells, rows)[..] {
                [zero, one] => {
                    let labels = [zero, one].map(|code| cells.levels()[code].clone());
                    let is_boolean =
                        labels.each_ref().map(|label| truth(label)) == [Some(false), Some(true)];
                    (
                        Some((one as f64, labels)),
                        if is_boolean { TargetType::Boolean } else { TargetType::Text },
                    )
                }
                ref found => {
                    let first = Vec::from_iter(
                        found.iter().take(4).map(|&code| cells.levels()[code].as_str()),
                    )
                    .join("`, `");
                    let classes = if found.len() == 1 {
                        "one class only".into()
                    } else {
                        format!("{} classes", found.len())
                    };
                    let reason =
                        format!("must hold numbers or two classes, but has {classes} (`{first}`)");
                    return Err(Error::invalid(format!("the target `{name}`"), reason));
                }
            },
            Cells::Numbers(_, Kind::Date, _) => (None, TargetType::Date),
            Cells::Numbers(_, Kind::Duration, _) => (None, TargetType::Duration),
            _ => {
                let pair = is_binary.then(|| two_classes(&response)).flatten();
                let is_whole = is_binary && response.iter().all(|y| y.fract() == 0.0);
                (
                    pair.map(|pair| (pair[1], pair.map(|y| y.to_string()))),
                    if is_whole { TargetType::Integer } else { TargetType::Number },
                )
            }
        };
        if let Some((second, [zero, one])) = &recoded {
            response.iter_mut().for_each(|y| *y = f64::from(y == second));
            notices.push(format!("the target `{name}` is coded as `{zero}` = 0 and `{one}` = 1"));
        }
        Ok(Self {
            name,
            response,
            classes: recoded.map(|(_, labels)| labels),
            labels: Vec::new(),
            kind,
        })
    }
}

/// The lower and the higher value of a `response` that takes exactly two, unless they are 0 and 1.
fn two_classes(response: &[f64]) -> Option<[f64; 2]> {
    let pair = [f64::min, f64::max].map(|pick| response.iter().copied().fold(f64::NAN, pick));
    (pair[0] < pair[1] && pair != [0.0, 1.0] && response.iter().all(|y| pair.contains(y)))
        .then_some(pair)
}
