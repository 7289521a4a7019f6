//! One pass over the body, which reads its cells as numbers or as text, several pieces of it at a time.

use sparse_linalg::parallel;
use sparse_tables::numerals::{NATIVE, cell};
use sparse_tables::{Coded, Coder, is_missing_number};

use super::Origin;
use super::body::{Body, Oddities};
use super::records::{Record, Records};
use crate::source::Limit;
use crate::{Decimal, Result};

/// The size of the piece of text that one task reads.
const PIECE_BYTES: usize = 1 << 19;
/// The number of pieces whose cells are held in memory before they are merged.
const PIECES_AT_ONCE: usize = 8;
/// The rows between two looks at the size limit.
const ROWS_PER_CHECK: usize = 256;

/// How the cells of a column are read in this pass.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Plan {
    Skip,
    /// With a decimal point, and with no marks between thousands.
    Plain,
    With(Decimal),
    Text,
}

/// The cells of one column.
pub(super) enum Store {
    /// The column was not asked for, or has a cell that is no finite number.
    Unread,
    /// Missing ones are NaN.
    Numbers(Vec<f64>),
    Text(Coder, Vec<u32>),
}

impl Store {
    fn new(plan: Plan, capacity: usize) -> Self {
        match plan {
            Plan::Skip => Self::Unread,
            Plan::Text => Self::Text(Coder::default(), Vec::with_capacity(capacity)),
            Plan::Plain | Plan::With(_) => Self::Numbers(Vec::with_capacity(capacity)),
        }
    }

    /// `is_native` says that the cell is a workbook's own number.
    fn push(&mut self, cell: &str, plan: Plan, is_native: bool) {
        match self {
            Self::Unread => {}
            Self::Text(coder, codes) if is_native => {
                codes.push(coder.code(&format!("{NATIVE}{cell}")))
            }
            Self::Text(coder, codes) => codes.push(coder.code(cell)),
            Self::Numbers(values) => {
                let number = match plan {
                    Plan::With(decimal) => cell::number(cell, decimal),
                    _ => cell.parse().ok().filter(|number: &f64| !number.is_nan()),
                };
                match number {
                    Some(number) if number.is_finite() => values.push(number),
                    None if is_missing_number(cell) => values.push(f64::NAN),
                    _ => *self = Self::Unread,
                }
            }
        }
    }

    fn append(&mut self, later: &Self) {
        match (&mut *self, later) {
            (Self::Numbers(values), Self::Numbers(more)) => values.extend_from_slice(more),
            (Self::Text(coder, codes), Self::Text(other, more)) => {
                let renumbered = coder.adopt(other);
                codes.extend(more.iter().map(|&code| renumbered[code as usize]));
            }
            _ => *self = Self::Unread,
        }
    }

    /// The column as numbers, or as text, if it was read so.
    pub(super) fn finish(self) -> (Option<Vec<f64>>, Option<Coded>) {
        match self {
            Self::Unread => (None, None),
            Self::Numbers(values) => (Some(values), None),
            Self::Text(coder, codes) => (None, Some(coder.finish(codes))),
        }
    }
}

pub(super) struct Pass {
    pub(super) columns: Vec<Store>,
    pub(super) rows: Vec<usize>,
    pub(super) odd: Oddities,
}

impl Pass {
    fn new(plans: &[Plan], capacity: usize) -> Self {
        let columns = plans.iter().map(|&plan| Store::new(plan, capacity)).collect();
        Self { columns, rows: Vec::with_capacity(capacity), odd: Oddities::default() }
    }

    /// The memory that the distinct texts take.
    pub(super) fn text_bytes(&self) -> usize {
        self.columns
            .iter()
            .map(|column| if let Store::Text(coder, _) = column { coder.bytes() } else { 0 })
            .sum()
    }

    pub(super) fn read(
        body: &Body<'_>,
        plans: &[Plan],
        origin: Origin,
        limit: Limit,
    ) -> Result<Self> {
        let (mut all, mut rest) = (Self::new(plans, body.most_rows), Some(body.records.clone()));
        while let Some(records) = &mut rest {
            // Each piece is paired with the whole text from its start onwards, in case it has to be
            // read again.
            let cut = || Some((records.clone(), records.cut(PIECE_BYTES)?));
            let pieces: Vec<_> = std::iter::from_fn(cut).take(PIECES_AT_ONCE).collect();
            if pieces.len() < PIECES_AT_ONCE {
                rest = None;
            }
            let (work, left) =
                (10 * PIECE_BYTES * pieces.len().saturating_sub(1), limit.less(all.text_bytes()));
            let read = |piece| Self::of_piece(body, piece, plans, origin, left);
            let attempts = parallel::map(&pieces, work, |(_, piece)| read(piece.clone()));
            let mut parts: Vec<_> = attempts.into_iter().map_while(Result::ok).collect();
            // A piece may have failed only because it was cut inside a quoted cell. So the rest of
            // the text is read again from there, as a single piece.
            if let Some((remainder, _)) = pieces.get(parts.len()) {
                parts.push(read(remainder.clone())?);
                rest = None;
            }
            parts.iter_mut().for_each(|part| all.odd.append(std::mem::take(&mut part.odd)));
            all.rows.extend(parts.iter().flat_map(|part| &part.rows));
            parallel::map(all.columns.iter_mut().enumerate(), work, |(j, column)| {
                parts.iter().for_each(|part| column.append(&part.columns[j]));
            });
            limit.check(all.text_bytes() as f64, "its text")?;
        }
        Ok(all)
    }

    fn of_piece<'a>(
        body: &Body<'a>,
        mut piece: Records<'a>,
        plans: &[Plan],
        origin: Origin,
        limit: Limit,
    ) -> Result<Self> {
        let mut part = Self::new(plans, 0);
        let is_plain = !plans.contains(&Plan::With(Decimal::Comma)) && !plans.contains(&Plan::Text);
        let (mut record, mut line) = (Record::default(), vec![0.0; plans.len()]);
        loop {
            if is_plain && let Some(row) = piece.next_numeric_line(&mut line) {
                part.rows.push(row);
                for (column, &number) in part.columns.iter_mut().zip(&line) {
                    if let Store::Numbers(values) = column {
                        values.push(number);
                    }
                }
            } else if body.next(&mut piece, &mut record, &mut part.odd)? {
                part.rows.push(record.row);
                for (j, (column, cell)) in part.columns.iter_mut().zip(&record.cells).enumerate() {
                    column.push(
                        cell,
                        plans[j],
                        origin == Origin::Sheet && !record.is_quoted[j] && !cell.is_empty(),
                    );
                }
                if part.rows.len().is_multiple_of(ROWS_PER_CHECK) {
                    limit.check(part.text_bytes() as f64, "its text")?;
                }
            } else {
                return Ok(part);
            }
        }
    }
}
