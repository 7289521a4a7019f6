//! The target as numbers, and the classes that they stand for.

use sparse_core::{Data, Error, Result};

use super::Encoder;
use super::terms::sorted_levels;
use super::typing::{Cells, Column};
use crate::model::truth;
use crate::{Kind, TargetType};

/// What the target is, where it is more than numbers or two classes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// As its cells show: text with three or more values is that many classes.
    Open,
    /// Classes, whether their labels are numbers or text.
    Classes,
    /// Levels in this order, from the lowest. If none is listed they must be numbers, and have their order.
    Ordered(Vec<String>),
    /// There is no target, and the response is zero.
    Absent,
}

impl Encoder {
    /// The target in `rows`, as the [`Outcome`] has it.
    pub(super) fn code_target(
        &self,
        column: &Column,
        rows: &[usize],
        notices: &mut Vec<String>,
    ) -> Result<Target> {
        let has_many =
            matches!(&column.cells, Cells::Category(cells) if sorted_levels(cells, rows).len() > 2);
        let has_role = |role| self.sides.iter().any(|side| side.role == role);
        if matches!(column.cells, Cells::Category(_))
            && self.sides.iter().any(|side| side.role != Data::STRATA)
        {
            let why = if has_role(Data::EVENT) { "times" } else { "numbers" };
            return Err(Error::invalid(
                format!("the target `{}`", column.name),
                format!("must hold {why}, but holds text"),
            ));
        }
        match &self.outcome {
            Some(Outcome::Open) if has_many => self.classes(column, rows, None, notices),
            Some(Outcome::Classes) => self.classes(column, rows, None, notices),
            Some(Outcome::Ordered(order)) => self.classes(column, rows, Some(order), notices),
            _ => Target::of(column, rows, self.is_binary && !has_role(Data::TRIALS), notices),
        }
    }
}

pub(super) struct Target {
    pub(super) name: String,
    pub(super) response: Vec<f64>,
    /// The labels of its two classes, if it had to be recoded.
    pub(super) classes: Option<[String; 2]>,
    /// Those of several classes, or of ordered levels.
    pub(super) labels: Vec<String>,
    pub(super) kind: TargetType,
}

impl Target {
    /// The target in `rows`. If the objective `is_binary`, two numbers other than 0 and 1 are recoded too.
    fn of(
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
