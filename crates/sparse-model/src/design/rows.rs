//! The rows that a design uses, and the account of those that it does not.

use std::cmp::Reverse;

use sparse_core::{Error, Result};
use sparse_tables::list;

use super::column::{Cells, Column};
use super::outcomes::Outcomes;
use super::{Encoder, Gaps, Term};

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
                spell("impute", "mean"),
                spell("impute", "indicator"),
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
