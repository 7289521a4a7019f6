//! Excel workbooks. A sheet is turned into delimited text, so that titles, gaps and stray words are
//! dealt with in one place.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, Reader as _, Xlsx, XlsxError};

use crate::delimited::{self, Purpose};
use crate::source::Limit;
use crate::table::find_name;
use crate::{Decimal, Error, Reader, Result, Table};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Reads the sheet called `name`, or else the one with the most cells.
pub(super) fn read(
    bytes: &[u8],
    options: &Reader,
    purpose: Purpose,
    name: Option<String>,
) -> Result<Table> {
    let broken = |error: XlsxError| Error::new(format!("is a damaged workbook: {error}"));
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(broken)?;
    let worksheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    let mut names: Vec<_> = worksheets.map(|sheet| sheet.name.clone()).collect();
    if let Some(name) = name {
        names = vec![
            names[find_name("sheet", &Vec::from_iter(names.iter().map(String::as_str)), &name)?]
                .clone(),
        ];
    }
    let sheets = names.iter().map(|name| Ok((name, cells(&mut workbook, name).map_err(broken)?)));
    let mut sheets = sheets.collect::<Result<Vec<_>>>()?;
    sheets.retain(|(_, cells)| !cells.is_empty());
    let (name, cells) = sheets
        .iter()
        .rev()
        .max_by_key(|(_, cells)| cells.len())
        .ok_or_else(|| Error::new("holds no data"))?;
    let notice = (sheets.len() > 1)
        .then(|| format!("read its largest sheet, `{name}`; FILE:SHEET picks another"));

    let mut options = options.clone();
    let has_text_commas = cells.values().any(|cell| cell.contains(','));
    options.delimiter = Some(b'\t');
    options.decimal = options.decimal.or((!has_text_commas).then_some(Decimal::Point));
    delimited::read(
        &as_text(cells, Limit(options.size_limit))?,
        &options,
        purpose,
        notice.into_iter().collect(),
    )
}

/// The text of each cell that has any, by row and column.
fn cells(
    workbook: &mut Workbook<'_>,
    sheet: &str,
) -> Result<BTreeMap<(u32, u32), String>, XlsxError> {
    let (mut reader, mut cells) = (workbook.worksheet_cells_reader(sheet)?, BTreeMap::new());
    let quoted =
        |text: &str| format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r'], " "));
    while let Some(cell) = reader.next_cell()? {
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => number.to_string(),
            DataRef::Bool(truth) => truth.to_string().to_uppercase(),
            DataRef::SharedString(text) => quoted(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                quoted(text)
            }
            DataRef::DateTime(date) => format!("date {}", date.as_f64()),
            DataRef::Error(error) => quoted(&error.to_string()),
        };
        cells.insert(cell.get_position(), text);
    }
    Ok(cells)
}

/// One line for each row of the sheet, so that messages name its rows.
fn as_text(cells: &BTreeMap<(u32, u32), String>, limit: Limit) -> Result<String> {
    let (left, right) =
        cells.keys().fold((u32::MAX, 0), |(left, right), &(_, j)| (left.min(j), right.max(j)));
    let height = cells.keys().next_back().map_or(0, |&(row, _)| row);
    limit.check(32.0 * (f64::from(height) + 1.0) * (f64::from(right - left) + 1.0), "the sheet")?;
    let mut text = String::new();
    for row in 0..=height {
        let line: Vec<_> =
            (left..=right).map(|j| cells.get(&(row, j)).map_or("", String::as_str)).collect();
        text += &(line.join("\t") + "\n");
    }
    Ok(text)
}
