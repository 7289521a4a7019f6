//! The events, successes or cases that go with the rows which are left out.

use sparse_core::Data;
use sparse_core::family::Side;
use sparse_tables::list;

use super::column::{Cells, Column};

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
    pub(super) fn lost(&self, is_used: &[bool]) -> String {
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
