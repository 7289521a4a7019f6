//! Which kind of target a column is, and the numbers of its classes or ordered levels.

use std::collections::{HashMap, HashSet};

use sparse_core::{Data, Error, Result};
use sparse_tables::{list, rejoin};

use super::column::{Cells, Column, sorted_levels};
use super::target::CodedTarget;
use super::{Encoder, Outcome, TargetType};
use crate::frame::levels::{number, positions};

/// Beyond this many classes, a target with fewer than two rows for each is taken for a mistake.
const FEW_CLASSES: usize = 20;

impl Encoder {
    /// The target in `rows`, as the [`Outcome`] has it.
    pub(super) fn code_target(
        &self,
        column: &Column,
        rows: &[usize],
        notices: &mut Vec<String>,
    ) -> Result<CodedTarget> {
        let is_text = matches!(column.cells, Cells::Category(_));
        let is_time = self.has_side(Data::EVENT) && self.outcome.is_none() && !self.is_binary;
        if is_text
            && (is_time || self.has_side(Data::TRIALS) || self.has_side(Data::FURTHER_RESPONSES))
        {
            let reason =
                format!("must hold {}, but holds text", if is_time { "times" } else { "numbers" });
            return Err(Error::invalid(format!("the target `{}`", column.name), reason));
        }
        let has_two_values = || {
            let mut seen = HashSet::new();
            let mut values = column.numbers_in(rows).into_iter();
            values.all(|y| !seen.insert((y + 0.0).to_bits()) || seen.len() <= 2) && seen.len() == 2
        };
        match &self.outcome {
            Some(Outcome::Open) if (is_text || self.is_labelled) && !has_two_values() => {
                self.classes(column, rows, None, notices)
            }
            Some(Outcome::Classes) => self.classes(column, rows, None, notices),
            Some(Outcome::Ordered(given)) => {
                let order =
                    if given.is_empty() && column.is_ordinal { &column.order } else { given };
                self.classes(column, rows, Some(order), notices)
            }
            _ => {
                let is_binary =
                    (self.is_binary || self.is_labelled) && !self.has_side(Data::TRIALS);
                // A caller who vouches for the labels need not be told their order.
                let mut unheard = Vec::new();
                CodedTarget::of(
                    column,
                    rows,
                    is_binary,
                    if self.is_labelled { &mut unheard } else { notices },
                )
            }
        }
    }

    /// The target in `rows` as the numbers of its classes. They follow the `order` if there is one, and else ascend.
    fn classes(
        &self,
        column: &Column,
        rows: &[usize],
        order: Option<&[String]>,
        notices: &mut Vec<String>,
    ) -> Result<CodedTarget> {
        let (name, values) = (column.name.clone(), column.numbers_in(rows));
        let refuse = |reason: String| Error::invalid(format!("the target `{name}`"), reason);
        // Each class as its number or code, and as its label.
        let (mut classes, kind): (Vec<(f64, String)>, _) = match &column.cells {
            Cells::Category(cells) => {
                let class = |code: usize| (code as f64, cells.levels()[code].clone());
                (sorted_levels(cells, rows).into_iter().map(class).collect(), TargetType::Text)
            }
            _ => {
                let mut numbers = values.clone();
                numbers.sort_by(f64::total_cmp);
                numbers.dedup();
                let is_whole = numbers.iter().all(|y| y.fract() == 0.0);
                let kind = if is_whole { TargetType::Integer } else { TargetType::Number };
                (numbers.into_iter().map(|y| (y, (y + 0.0).to_string())).collect(), kind)
            }
        };
        let labels =
            |classes: &[(f64, String)]| Vec::from_iter(classes.iter().map(|class| class.1.clone()));
        let shown = |labels: &[String]| list(labels.iter().map(|label| format!("`{label}`")));
        if classes.len() == 1 {
            return Err(refuse(format!("has one class only (`{}`)", classes[0].1)));
        } else if !self.is_labelled && classes.len() > FEW_CLASSES && 2 * classes.len() > rows.len()
        {
            let (count, all) = (classes.len(), shown(&labels(&classes)));
            return Err(refuse(format!(
                "has {count} different values in {} rows, too many to be classes ({all})",
                rows.len()
            )));
        }

        let levels = (self.spell)("levels", "");
        match order {
            None => {}
            Some([]) if column.is_ordinal => {
                let all = shown(&labels(&classes));
                return Err(refuse(format!(
                    "is an ordered category, but the file does not store the order of {all}; list them from the lowest in {levels}"
                )));
            }
            Some([]) if classes.iter().all(|(_, label)| number(label).is_some()) => {
                classes.sort_by(|a, b| {
                    number(&a.1).partial_cmp(&number(&b.1)).expect("both are finite")
                });
            }
            Some([]) => {
                let all = shown(&labels(&classes));
                return Err(refuse(format!(
                    "is text, so the order of {all} is unknown; list them from the lowest in {levels}"
                )));
            }
            Some(pieces) => {
                let order = rejoin(pieces, |label| classes.iter().any(|class| class.1 == label));
                let order = Vec::from_iter(order.iter().map(|level| level.trim().to_owned()));
                if let Some(twice) = (1..order.len()).find(|&k| order[..k].contains(&order[k])) {
                    return Err(Error::invalid(levels, format!("lists `{}` twice", order[twice])));
                }
                let ranks = positions(&order, &labels(&classes), None);
                if let Some((code, label)) =
                    ranks.iter().position(Option::is_none).map(|k| &classes[k])
                {
                    let row = values.iter().position(|y| y == code).map_or(0, |k| rows[k]);
                    let reason = format!("is `{label}`, which {levels} does not list");
                    return Err(Error::entry(&name, row, None, reason));
                }
                let absent = (0..order.len()).filter(|&k| !ranks.contains(&Some(k)));
                if let absent @ [_, ..] = &Vec::from_iter(absent.map(|k| order[k].clone()))[..] {
                    notices.push(format!(
                        "no row in use has the level {}, so the model leaves it out",
                        shown(absent)
                    ));
                }
                let mut ranked = Vec::from_iter(ranks.into_iter().zip(classes));
                ranked.sort_by_key(|(rank, _)| *rank);
                classes = ranked.into_iter().map(|(_, class)| class).collect();
            }
        }
        // Adding 0 makes −0 the same as 0.
        let numbers = HashMap::<_, _>::from_iter(
            classes.iter().zip(0..).map(|(class, k)| ((class.0 + 0.0).to_bits(), k)),
        );
        let class = |y: &f64| f64::from(numbers[&(y + 0.0).to_bits()]);
        Ok(CodedTarget {
            response: values.iter().map(class).collect(),
            classes: None,
            labels: labels(&classes),
            name,
            kind,
        })
    }
}
