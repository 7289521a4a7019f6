//! Excel workbooks. A sheet is turned into delimited text, so that titles, gaps and stray words are
//! dealt with in one place. Its numbers alone have no quotes there, which keeps them from being read with
//! another decimal mark.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use calamine::{DataRef, ExcelDateTime, Reader as _, SheetType, SheetVisible, Xlsx};
use sparse_tables::{find, list};

use crate::delimited::{self, Origin, Purpose};
use crate::source::Limit;
use crate::{Error, Reader, Result, Table};

/// What a cell takes in the map of a sheet, besides its text.
const BYTES_PER_CELL: usize = 100;
const MILLISECONDS_PER_DAY: f64 = 86_400_000.0;

type Workbook = Xlsx<Cursor<Vec<u8>>>;
/// The text of each cell that has any, by row and column.
type Sheet = BTreeMap<(u32, u32), String>;

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("is a damaged workbook: {error}"))
}

/// Reads the sheet called `name`, or else the visible one with the most cells, from the `members` of the archive.
pub(super) fn read(
    members: Vec<(String, Vec<u8>)>,
    options: &Reader,
    purpose: Purpose,
    name: Option<String>,
    notices: &mut Vec<String>,
) -> Result<Table> {
    let unpacked: usize = members.iter().map(|(_, content)| content.len()).sum();
    // The members are held twice while they are packed, and the shared texts once more later.
    options.limit().check(2.0 * unpacked as f64, "unpacking it")?;
    let limit = options.limit().less(2 * unpacked);
    let mut workbook =
        Workbook::new(repacked(members, unpacked).map_err(damaged)?).map_err(damaged)?;

    let (mut largest, mut filled) = (None::<(String, Sheet)>, 0);
    for name in candidates(&workbook, name, notices)? {
        let held = largest.as_ref().map_or(0, |(_, sheet)| sheet.len());
        let sheet = cells(&mut workbook, &name, limit.less(BYTES_PER_CELL * held))?;
        filled += usize::from(!sheet.is_empty());
        if sheet.len() > held {
            largest = Some((name, sheet));
        }
    }
    let (name, mut sheet) = largest.ok_or_else(|| Error::new("holds no data"))?;
    if filled > 1 {
        notices.push(format!("read its largest sheet, `{name}`; FILE:SHEET picks another"));
    }
    fill_merged(&mut workbook, &name, &mut sheet, limit, notices)?;
    drop(workbook);
    let text = as_text(sheet, limit)?;
    delimited::read(&text, options, (purpose, Origin::Sheet), options.limit(), notices)
}

/// The members as a new archive. The reader of workbooks refuses one whose two lists of members differ in a detail
/// such as a time, although openpyxl can write such a file.
fn repacked(
    members: Vec<(String, Vec<u8>)>,
    size: usize,
) -> zip::result::ZipResult<Cursor<Vec<u8>>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::with_capacity(size + (1 << 16))));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, content) in members {
        archive.start_file(name, stored.large_file(content.len() >= u32::MAX as usize))?;
        archive.write_all(&content)?;
    }
    archive.finish()
}

/// The sheet called `name`, or else the visible ones.
fn candidates(
    workbook: &Workbook,
    name: Option<String>,
    notices: &mut Vec<String>,
) -> Result<Vec<String>> {
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(name) = name {
        let names = Vec::from_iter(sheets.map(|sheet| sheet.name.as_str()));
        return Ok(vec![names[find("sheet", &names, &name)?].into()]);
    }
    let (visible, hidden): (Vec<_>, Vec<_>) =
        sheets.partition(|sheet| sheet.visible == SheetVisible::Visible);
    if !hidden.is_empty() {
        let names = list(hidden.iter().map(|sheet| format!("`{}`", sheet.name)));
        notices
            .push(format!("what is hidden is not read: the sheet {names}; FILE:SHEET picks one"));
    }
    Ok(visible.into_iter().map(|sheet| sheet.name.clone()).collect())
}

fn cells(workbook: &mut Workbook, name: &str, limit: Limit) -> Result<Sheet> {
    let (mut reader, mut sheet, mut bytes) =
        (workbook.worksheet_cells_reader(name).map_err(damaged)?, Sheet::new(), 0);
    let quoted =
        |text: &str| format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r', '\0'], " "));
    // The row and the serial number of each date or time, by its column.
    let mut times = BTreeMap::<u32, Vec<(u32, f64)>>::new();
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) if number.is_finite() => number.to_string(),
            DataRef::Float(number) => quoted(&number.to_string()),
            DataRef::Bool(truth) => quoted(&truth.to_string().to_uppercase()),
            DataRef::SharedString(text) => quoted(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                quoted(text)
            }
            DataRef::DateTime(time) => {
                times
                    .entry(cell.get_position().1)
                    .or_default()
                    .push((cell.get_position().0, time.as_f64()));
                quoted(&time_as_text(time))
            }
            DataRef::Error(error) => quoted(&error.to_string()),
        };
        bytes += BYTES_PER_CELL + 2 * text.len();
        limit.check(bytes as f64, "the sheet")?;
        sheet.insert(cell.get_position(), text);
    }
    for (column, times) in times.into_iter().filter(|(_, times)| are_durations(times)) {
        sheet.extend(
            times.into_iter().map(|(row, days)| ((row, column), quoted(&duration_as_text(days)))),
        );
    }
    Ok(sheet)
}

/// Whether the `times` of a column are durations, although their format does not say so. A format such as `h:mm` hides
/// whole days, and those would otherwise be dates in the first year of the workbook's calendar.
fn are_durations(times: &[(u32, f64)]) -> bool {
    times.iter().all(|&(_, days)| days < 366.0)
        && times.iter().any(|&(_, days)| days.fract() != 0.0)
}

fn clock(milliseconds: u64) -> String {
    let (seconds, rest) = (milliseconds / 1000, milliseconds % 1000);
    let fraction = if rest == 0 { String::new() } else { format!(".{rest:03}") };
    format!("{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

fn duration_as_text(days: f64) -> String {
    let sign = if days < 0.0 { "-" } else { "" };
    format!("{sign}{}", clock((days.abs() * MILLISECONDS_PER_DAY).round() as u64))
}

/// A date as ISO 8601 writes it, and a time or a duration in hours, minutes and seconds.
fn time_as_text(time: &ExcelDateTime) -> String {
    /// The serial number of the year 10000, which no workbook can show.
    const BEYOND: f64 = 2_958_466.0;
    let days = time.as_f64();
    if time.is_duration() || !(1.0..BEYOND).contains(&days) {
        return duration_as_text(days);
    }
    let (year, month, day, hours, minutes, seconds, rest) = time.to_ymd_hms_milli();
    match ((u64::from(hours) * 60 + u64::from(minutes)) * 60 + u64::from(seconds)) * 1000
        + u64::from(rest)
    {
        0 => format!("{year:04}-{month:02}-{day:02}"),
        milliseconds => format!("{year:04}-{month:02}-{day:02} {}", clock(milliseconds)),
    }
}

/// Gives every row that a merged cell spans the value of that cell.
fn fill_merged(
    workbook: &mut Workbook,
    name: &str,
    sheet: &mut Sheet,
    limit: Limit,
    notices: &mut Vec<String>,
) -> Result<()> {
    let regions = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
    let (last_row, mut bytes, mut count) =
        (sheet.keys().next_back().map_or(0, |&(row, _)| row), 0.0, 0);
    for region in regions.iter().filter(|region| region.end.0 > region.start.0) {
        let Some(text) = sheet.get(&region.start).cloned() else { continue };
        let rows = region.start.0..=region.end.0.min(last_row);
        bytes += rows.clone().count() as f64 * (BYTES_PER_CELL + 2 * text.len()) as f64;
        limit.check(bytes + (BYTES_PER_CELL * sheet.len()) as f64, "the sheet")?;
        sheet.extend(rows.map(|row| ((row, region.start.1), text.clone())));
        count += 1;
    }
    if count > 0 {
        notices.push(format!("{count} merged cells give their value to each row that they span"));
    }
    Ok(())
}

/// One line for each row of the sheet, so that messages name its rows.
fn as_text(sheet: Sheet, limit: Limit) -> Result<String> {
    let (left, right) =
        sheet.keys().fold((u32::MAX, 0), |(left, right), &(_, j)| (left.min(j), right.max(j)));
    let height = sheet.keys().next_back().map_or(0, |&(row, _)| row);
    limit.reserve_table(height as usize + 1, (right - left) as usize + 1)?;
    let mut text = String::new();
    for row in 0..=height {
        let line: Vec<_> =
            (left..=right).map(|j| sheet.get(&(row, j)).map_or("", String::as_str)).collect();
        text += &(line.join("\t") + "\n");
    }
    Ok(text)
}
