//! Reads the cells of the body as numbers, several pieces of the text at a time.

use sparse_linalg::parallel;

use super::body::{Body, Oddities};
use super::cell;
use super::records::{Record, Records};
use crate::{Decimal, Result};

/// The size of the piece of text that one task reads.
const PIECE_BYTES: usize = 1 << 19;
/// The number of pieces whose numbers are held in memory before they are merged.
const PIECES_AT_ONCE: usize = 8;

/// How the cells of a column are read in this pass.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Plan {
    Skip,
    /// With a decimal point, and with no marks between thousands.
    Plain,
    With(Decimal),
}

pub(super) struct Numbers {
    /// `None` for a column that was not asked for, or has a cell that is no finite number. Missing ones are NaN.
    pub(super) columns: Vec<Option<Vec<f64>>>,
    pub(super) rows: Vec<usize>,
    pub(super) odd: Oddities,
}

impl Numbers {
    fn new(plans: &[Plan], capacity: usize) -> Self {
        Self {
            columns: plans
                .iter()
                .map(|&plan| (plan != Plan::Skip).then(|| Vec::with_capacity(capacity)))
                .collect(),
            rows: Vec::with_capacity(capacity),
            odd: Oddities::default(),
        }
    }

    pub(super) fn read(body: &Body<'_>, plans: &[Plan]) -> Result<Self> {
        let (mut all, mut rest) = (Self::new(plans, body.most_rows), Some(body.records.clone()));
        while let Some(records) = &mut rest {
            // Each piece is paired with the whole text from its start onwards, in case it has to be
            // read again.
            let cut = || Some((records.clone(), records.cut(PIECE_BYTES)?));
            let pieces: Vec<_> = std::iter::from_fn(cut).take(PIECES_AT_ONCE).collect();
            if pieces.len() < PIECES_AT_ONCE {
                rest = None;
            }
            let work = 10 * PIECE_BYTES * pieces.len().saturating_sub(1);
            let read = |piece| Self::of_piece(body, piece, plans);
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
                for part in &parts {
                    match (&mut *column, &part.columns[j]) {
                        (Some(values), Some(more)) => values.extend_from_slice(more),
                        _ => *column = None,
                    }
                }
            });
        }
        Ok(all)
    }

    fn of_piece<'a>(body: &Body<'a>, mut piece: Records<'a>, plans: &[Plan]) -> Result<Self> {
        let Self { mut columns, mut rows, mut odd } = Self::new(plans, 0);
        let has_points = !plans.contains(&Plan::With(Decimal::Comma));
        let (mut record, mut line) = (Record::default(), vec![0.0; plans.len()]);
        loop {
            if has_points && let Some(row) = piece.next_numeric_line(&mut line) {
                rows.push(row);
                for (column, &number) in columns.iter_mut().zip(&line) {
                    column.iter_mut().for_each(|values| values.push(number));
                }
            } else if body.next(&mut piece, &mut record, &mut odd)? {
                rows.push(record.row);
                for ((column, cell), plan) in columns.iter_mut().zip(&record.cells).zip(plans) {
                    let Some(values) = column else { continue };
                    let number = match plan {
                        &Plan::With(decimal) => cell::number(cell, decimal),
                        _ => cell.parse().ok().filter(|number: &f64| !number.is_nan()),
                    };
                    match number {
                        Some(number) if number.is_finite() => values.push(number),
                        None if cell::is_missing_number(cell) => values.push(f64::NAN),
                        _ => *column = None,
                    }
                }
            } else {
                return Ok(Self { columns, rows, odd });
            }
        }
    }
}
