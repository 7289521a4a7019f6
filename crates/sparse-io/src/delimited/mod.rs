//! Delimited text: CSV and its relatives, as people and programs really save them.

mod cell;
mod column;
mod dialect;
mod layout;
mod numbers;
mod records;

use std::collections::HashSet;

use memchr::memchr;

use crate::table::find_name;
use crate::{Cells, Column, Decimal, Error, Reader, Result, Table};
use column::RawColumn;
use layout::{Layout, is_comment};
use numbers::Numbers;
use records::{Record, Records};

/// What the caller expects of the file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Named columns of numbers or text.
    Table,
    /// Numbers only, with or without a header.
    Matrix,
}

pub(crate) fn read(
    text: &str,
    options: &Reader,
    purpose: Purpose,
    mut notices: Vec<String>,
) -> Result<Table> {
    // Excel reads the delimiter from a first line such as `sep=;`.
    let (text, row, declared) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', declared @ ..=127, b'\n', ..] => (&text[6..], 2, Some(*declared)),
        // NIST's reference data sets describe themselves first, and then name their columns after `Data:`.
        _ if text.starts_with("NIST/ITL")
            && let Some((prose, data)) = text.rsplit_once("\nData:") =>
        {
            (data, prose.split('\n').count() + 1, Some(b' '))
        }
        _ => (text, 1, None),
    };
    let delimiter = options.delimiter.or(declared);
    let delimiter = delimiter.unwrap_or_else(|| dialect::delimiter(text, options.decimal));
    if !delimiter.is_ascii() || b"\"\n".contains(&delimiter) {
        return Err(Error::new("the delimiter must be ASCII, and no quote or line end"));
    }
    let mut records = Records::new(text, row, delimiter);
    let sample = dialect::sample(records.clone());
    if sample.is_empty() {
        records.clone().next(&mut Record::default())?;
    }
    let width = dialect::width(&sample);
    let layout = Layout::find(&sample, width, purpose, options.header, &mut notices)?;
    for _ in sample.iter().filter(|record| record.row < layout.first_row) {
        records.next(&mut Record::default())?;
    }
    records.keeps_empty = options.keep_empty_rows;
    let body = Body { records, layout, width };

    let is_text = body.forced_text(&options.text)?;
    let has_inner_commas =
        text.contains(',') && (delimiter != b',' || memchr(b'"', text.as_bytes()).is_some());
    let is_numeric =
        |j: usize| body.layout.names.get(j).is_some_and(Option::is_some) && !is_text[j];
    let decimal = match options.decimal {
        Some(decimal) => decimal,
        None if has_inner_commas => dialect::decimal(body.records.clone(), is_numeric)?,
        None => Decimal::Point,
    };
    if let Some(row) = body.layout.short_header {
        body.check_row_names(row)?;
        notices.push(
            "the header is one name short, so the first column is taken for row names".into(),
        );
    }
    let (columns, rows) = body.columns(&is_text, decimal, purpose)?;
    Ok(Table { columns, rows, notices })
}

/// The rows below the header.
struct Body<'a> {
    records: Records<'a>,
    layout: Layout,
    width: usize,
}

impl<'a> Body<'a> {
    /// Reads the next row of data, and says whether there was one. A ragged one is refused.
    fn next(&self, records: &mut Records<'a>, record: &mut Record<'a>) -> Result<bool> {
        let expected = self.layout.names.len();
        while records.next(record)? {
            if is_comment(record, self.width) {
                continue;
            }
            let count = record.cells.len();
            if count < expected || record.cells[expected..].iter().any(|cell| !cell.is_empty()) {
                let column = match self.layout.names.get(count) {
                    Some(Some(name)) => name.clone(),
                    _ => (count.min(expected) + 1).to_string(),
                };
                let message = format!("the row has {count} cells where {expected} are expected");
                return Err(Error::new(message).at_row(record.row).at_column(column));
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn for_each(&self, mut visit: impl FnMut(&Record<'a>)) -> Result<()> {
        let (mut records, mut record) = (self.records.clone(), Record::default());
        while self.next(&mut records, &mut record)? {
            visit(&record);
        }
        Ok(())
    }

    fn forced_text(&self, wanted: &[String]) -> Result<Vec<bool>> {
        let names: Vec<_> = self.layout.names.iter().flatten().map(String::as_str).collect();
        let found = wanted.iter().map(|name| Ok(names[find_name("column", &names, name)?]));
        let found = found.collect::<Result<Vec<_>>>()?;
        let is_text = |name: &Option<String>| name.as_deref().is_some_and(|n| found.contains(&n));
        Ok(self.layout.names.iter().map(is_text).collect())
    }

    /// R writes a header that lacks a name for the column of row names. This accepts such a header
    /// only if the first column could be row names: its cells are distinct, and none is a decimal
    /// fraction.
    fn check_row_names(&self, header_row: usize) -> Result<()> {
        let (mut seen, mut are_names) = (HashSet::new(), true);
        self.for_each(|record| {
            let name = &record.cells[0];
            let is_fraction = name.contains('.') && cell::is_number(name);
            are_names &= !is_fraction && seen.insert(name.clone());
        })?;
        if are_names {
            return Ok(());
        }
        let message =
            format!("the header has {} cells, but rows have {}", self.width - 1, self.width);
        Err(Error::new(message).at_row(header_row).at_column(self.width))
    }

    /// Reads every cell as a number, then goes back for the text of the columns where that failed.
    fn columns(
        &self,
        is_text: &[bool],
        decimal: Decimal,
        purpose: Purpose,
    ) -> Result<(Vec<Column>, Vec<usize>)> {
        let names = &self.layout.names;
        let is_read: Vec<_> = (0..names.len()).map(|j| names[j].is_some() && !is_text[j]).collect();
        let Numbers { columns: numbers, rows } = Numbers::read(self, &is_read, decimal)?;
        if rows.is_empty() {
            return Err(Error::new("has a header but no rows of data"));
        }

        let non_numeric: Vec<_> =
            (0..names.len()).filter(|&j| names[j].is_some() && numbers[j].is_none()).collect();
        let mut texts = vec![Vec::new(); names.len()];
        if !non_numeric.is_empty() {
            self.for_each(|record| {
                non_numeric.iter().for_each(|&j| texts[j].push(record.cells[j].to_string()));
            })?;
        }
        let column = |(j, (numbers, cells)): (usize, (Option<Vec<f64>>, Vec<String>))| {
            let name = names[j].as_ref()?;
            let raw = RawColumn { name, cells, rows: &rows };
            let cells = match numbers {
                Some(numbers) => Ok(Cells::Numbers(numbers)),
                None if is_text[j] => Ok(raw.into_text()),
                None => raw.classify(decimal, purpose),
            };
            Some(Column { name: name.clone(), cells })
        };
        let columns = numbers.into_iter().zip(texts).enumerate().filter_map(column).collect();
        Ok((columns, rows))
    }
}
