//! Reads the cells of the body as numbers, several pieces of the text at a time.

use sparse_linalg::parallel;

use super::records::{Record, Records};
use super::{Body, cell};
use crate::{Decimal, Result};

/// The size of the piece of text that one task reads.
const PIECE_BYTES: usize = 1 << 19;
/// The number of pieces whose numbers are held in memory before they are merged.
const PIECES_AT_ONCE: usize = 8;

pub(super) struct Numbers {
    /// `None` for a column that was not asked for, or has a cell that is no finite number. Missing ones are NaN.
    pub(super) columns: Vec<Option<Vec<f64>>>,
    pub(super) rows: Vec<usize>,
}

impl Numbers {
    fn new(is_read: &[bool]) -> Self {
        Self {
            columns: is_read.iter().map(|is_read| is_read.then(Vec::new)).collect(),
            rows: Vec::new(),
        }
    }

    pub(super) fn read(body: &Body<'_>, is_read: &[bool], decimal: Decimal) -> Result<Self> {
        let (mut all, mut rest) = (Self::new(is_read), Some(body.records.clone()));
        while let Some(records) = &mut rest {
            // Each piece is paired with the whole text from its start onwards, in case it has to be
            // read again.
            let cut = || Some((records.clone(), records.cut(PIECE_BYTES)?));
            let pieces: Vec<_> = std::iter::from_fn(cut).take(PIECES_AT_ONCE).collect();
            if pieces.len() < PIECES_AT_ONCE {
                rest = None;
            }
            let work = 10 * PIECE_BYTES * pieces.len().saturating_sub(1);
            let read = |piece| Self::of_piece(body, piece, is_read, decimal);
            let attempts = parallel::map(&pieces, work, |(_, piece)| read(piece.clone()));
            let mut parts: Vec<_> = attempts.into_iter().map_while(Result::ok).collect();
            // A piece may have failed only because it was cut inside a quoted cell. So the rest of
            // the text is read again from there, as a single piece.
            if let Some((remainder, _)) = pieces.get(parts.len()) {
                parts.push(read(remainder.clone())?);
                rest = None;
            }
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

    fn of_piece<'a>(
        body: &Body<'a>,
        mut piece: Records<'a>,
        is_read: &[bool],
        decimal: Decimal,
    ) -> Result<Self> {
        let Self { mut columns, mut rows } = Self::new(is_read);
        let (mut record, mut line) = (Record::default(), vec![0.0; is_read.len()]);
        loop {
            if decimal == Decimal::Point
                && let Some(row) = piece.next_numeric_line(&mut line)
            {
                rows.push(row);
                for (column, &number) in columns.iter_mut().zip(&line) {
                    column.iter_mut().for_each(|values| values.push(number));
                }
            } else if body.next(&mut piece, &mut record)? {
                rows.push(record.row);
                for (column, cell) in columns.iter_mut().zip(&record.cells) {
                    let Some(values) = column else { continue };
                    match cell::number(cell, decimal) {
                        Some(number) if number.is_finite() => values.push(number),
                        None if cell::is_missing_number(cell) => values.push(f64::NAN),
                        _ => *column = None,
                    }
                }
            } else {
                return Ok(Self { columns, rows });
            }
        }
    }
}
