//! The rows that a design uses, and the account of those that it does not.

use std::cmp::Reverse;

use sparse_core::family::Side;
use sparse_core::{Data, Error, Result};
use sparse_table::list;

use super::column::{Cells, Column};
use super::{Encoder, Gaps, Term};

/// A target with more values than this is taken for no classes, where the lost rows are counted.
const MOST_COUNTED_CLASSES: usize = 6;

/// What makes some rows worth more to a fit than others. Gaps are seldom spread evenly over those.
pub(super) enum Outcomes<'c> {
    /// A column that counts events or successes, and what they are called.
    Counts(&'c Column, &'static str),
    /// A target, which may have classes.
    Target(&'c Column),
}

impl<'c> Outcomes<'c> {
    pub(super) fn of(target: &'c Column, sides: &'c [(Side, Column)]) -> Self {
        let side =
            |role: &str| sides.iter().find(|(side, _)| side.role == role).map(|(_, column)| column);
        match (side(Data::EVENT), side(Data::TRIALS)) {
            (Some(events), _) => Self::Counts(events, "events"),
            (_, Some(_)) => Self::Counts(target, "successes"),
            _ => Self::Target(target),
        }
    }

    /// The part of a sentence that counts those in the rows that are not used. It is empty if there is nothing to count.
    fn lost(&self, is_used: &[bool]) -> String {
        let (Self::Counts(column, _) | Self::Target(column)) = self;
        let rows = Vec::from_iter((0..is_used.len()).filter(|&row| !column.is_missing(row)));
        let values = column.numbers_in(&rows);
        let count = |part: &dyn Fn(f64) -> f64| {
            let lost = rows.iter().zip(&values).filter(|(row, _)| !is_used[**row]);
            // Adding 0 turns the −0 of an empty sum into 0.
            let lost = lost.map(|(_, &value)| part(value)).sum::<f64>() + 0.0;
            (lost, values.iter().map(|&value| part(value)).sum::<f64>())
        };
        if let Self::Counts(_, name) = self {
            let ((lost, all), are_counts) =
                (count(&|value| value), values.iter().all(|value| value.fract() == 0.0));
            return if are_counts {
                format!("; they hold {lost} of the {all} {name}")
            } else {
                String::new()
            };
        }
        let mut classes = values.clone();
        classes.sort_unstable_by(f64::total_cmp);
        classes.dedup();
        let label = |class: f64| match &column.cells {
            Cells::Category(cells) => cells.levels()[class as usize].clone(),
            _ => class.to_string(),
        };
        let is_text = matches!(column.cells, Cells::Category(_));
        if classes.len() > if is_text { MOST_COUNTED_CLASSES } else { 2 }
            || count(&|_| 1.0).0 == 0.0
        {
            return String::new();
        }
        let mut counts = Vec::from_iter(
            classes.iter().map(|&class| (count(&|value| f64::from(value == class)), label(class))),
        );
        counts.sort_by(|a, b| a.0.1.total_cmp(&b.0.1));
        let case = |((lost, all), label): &((f64, f64), String)| {
            format!("{lost} of the {all} cases of `{}={label}`", column.name)
        };
        format!("; they hold {}", list(counts.iter().map(case)))
    }
}

impl Encoder {
    /// Where no row is complete, this leaves out the `predictors` that lack most of the rows which have a `target`.
    /// Says whether it did, which it does not if none would remain.
    pub(super) fn leave_out_sparse(
        &self,
        predictors: &mut [Column],
        target: &Column,
        notices: &mut Vec<String>,
    ) -> bool {
        let present = target.len() - target.gaps().count();
        let count = |column: &Column| column.gaps().filter(|&row| !target.is_missing(row)).count();
        let candidates = predictors
            .iter_mut()
            .filter(|column| column.len() > 0 && !self.excluded.contains(&column.name));
        let (sparse, others): (Vec<_>, Vec<_>) =
            candidates.partition(|column| 2 * count(column) > present);
        if self.gaps != Gaps::LeaveOut || sparse.is_empty() || others.is_empty() {
            return false;
        }
        let account =
            account(sparse.iter().map(|column| (count(column), column.name.as_str())).collect());
        let impute = (self.spell)("impute", "mean");
        notices.push(format!("no row is complete, so the columns that lack most of the {present} rows are left out: {account}; {impute} keeps them"));
        sparse.into_iter().for_each(|column| column.cells = Cells::Unused);
        true
    }

    /// The rows that have the `target`, the other `required` columns and, unless gaps are filled, every predictor
    /// that may be chosen.
    pub(super) fn rows(
        &self,
        predictors: &[Column],
        target: &Column,
        required: &[&Column],
        outcomes: &Outcomes<'_>,
        notices: &mut Vec<String>,
    ) -> Result<Vec<usize>, Vec<Error>> {
        let (total, spell) = (target.len(), self.spell);
        if target.gaps().count() == total {
            return Err(vec![Error::invalid(
                format!("the target `{}`", target.name),
                "has no values",
            )]);
        }
        let candidates = predictors.iter().filter(|column| !self.excluded.contains(&column.name));
        let mut is_used = vec![true; total];
        let required = counts(required.iter().copied().chain([target]), &mut is_used);
        if self.gaps == Gaps::Refuse {
            let refuse = |column: &Column| {
                let reason = format!(
                    "is missing, like {} more; {} or {} fills such gaps",
                    column.gaps().count().checked_sub(1)?,
                    spell("impute", "mean"),
                    spell("impute", "indicator"),
                );
                Some(Error::entry(
                    &column.name,
                    column.gaps().next()?,
                    None,
                    reason.replace(", like 0 more", ""),
                ))
            };
            let faults = Vec::from_iter(candidates.clone().filter_map(refuse));
            if !faults.is_empty() {
                return Err(faults);
            }
        }
        let mut is_whole = is_used.clone();
        let optional = counts(candidates, &mut is_whole);
        let costly = if self.gaps.are_filled() {
            let how = match self.gaps {
                Gaps::Mean => "or with the shares of its levels".into(),
                _ => format!(
                    "and marked by a term such as `COLUMN={}`, which in a category is a level",
                    Term::MISSING
                ),
            };
            if !optional.is_empty() {
                notices.push(format!(
                    "gaps are filled with the column's mean, {how}: {}",
                    account(optional)
                ));
            }
            Vec::new()
        } else {
            is_used = is_whole;
            optional
        };

        let rows = Vec::from_iter((0..total).filter(|&row| is_used[row]));
        let remedy = match costly.iter().max_by_key(|(count, _)| *count) {
            Some((_, worst)) => format!(
                "; {} or {} keeps the rows that lack only predictors, and {} those that lack only that one",
                spell("impute", "indicator"),
                spell("impute", "mean"),
                spell("drop", worst)
            ),
            None => String::new(),
        };
        let account = account([required, costly].concat());
        if rows.is_empty() {
            return Err(vec![Error::invalid(
                "every row",
                format!("has a missing value: {account}{remedy}"),
            )]);
        } else if rows.len() < total {
            notices.push(format!(
                "left out {} of {total} rows, which have a missing value: {account}{}{remedy}",
                total - rows.len(),
                outcomes.lost(&is_used),
            ));
        }
        Ok(rows)
    }
}

/// The number of gaps in each of the `columns` that has any, with its name. Their rows are struck from `is_used`.
fn counts<'c>(
    columns: impl Iterator<Item = &'c Column>,
    is_used: &mut [bool],
) -> Vec<(usize, &'c str)> {
    let mut counts = Vec::new();
    for column in columns {
        let mut count = 0;
        for row in column.gaps() {
            (is_used[row], count) = (false, count + 1);
        }
        counts.extend((count > 0).then_some((count, column.name.as_str())));
    }
    counts
}

fn account(mut counts: Vec<(usize, &str)>) -> String {
    counts.sort_by_key(|&(count, _)| Reverse(count));
    list(counts.iter().map(|(count, name)| format!("`{name}` lacks {count}")))
}
