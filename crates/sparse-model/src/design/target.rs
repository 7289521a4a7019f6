//! The target as numbers, and the classes that they stand for.

use sparse_core::{Error, Result};

use super::TargetType;
use super::column::{Cells, Column, sorted_levels};
use crate::frame::Kind;
use crate::frame::levels::truth;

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
