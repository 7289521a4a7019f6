//! Delimited text: CSV and its relatives, as people and programs really save them.
//!
//! A sample of the first lines shows the [dialect] and the [layout], and the last lines show the [footer]. The
//! [body] between them is read in one [pass]. A second collects the text of any column that only began with
//! numbers, and each column then gets its [type](typing) from its own cells.

mod body;
mod dialect;
mod footer;
mod geo;
mod layout;
mod pass;
mod preamble;
mod purpose;
mod records;
mod subheader;
mod transpose;
mod typing;

use std::collections::{BTreeSet, HashSet};

use sparse_tables::{fold, working_bytes};

use crate::source::Limit;
use crate::{Error, Reader, Result, Table};
use body::Body;
use layout::Layout;
use preamble::Start;
pub(crate) use purpose::{Origin, Purpose};
use records::{Record, Records};

/// The table in `text`. What was assumed or skipped is added to `notices`, also if it ends in an error.
pub(crate) fn read(
    text: &str,
    options: &Reader,
    (purpose, origin): (Purpose, Origin),
    limit: Limit,
    notices: &mut Vec<String>,
) -> Result<Table> {
    let limit = limit.less(text.len());
    let lines = count_lines(text, limit)?;
    let start = preamble::skip(text, options.skip, notices)?;
    let described =
        start.description.map(|lines| geo::with_descriptions(start.text, lines, options, notices));
    let start = Start { text: described.as_deref().unwrap_or(start.text), ..start };
    let declared =
        if origin == Origin::Sheet { Some(b'\t') } else { options.delimiter.or(start.delimiter) };
    let delimiter =
        declared.unwrap_or_else(|| dialect::delimiter(start.text, options, purpose, notices));
    if !delimiter.is_ascii() || b"\"\n".contains(&delimiter) {
        return Err(Error::new("the delimiter must be ASCII, and no quote or line end"));
    }
    let mut records = Records::new(start.text, start.row, delimiter);
    records.has_backslash_escapes =
        origin == Origin::File && dialect::has_backslash_escapes(start.text, delimiter);
    if !options.transpose {
        let table = read_records(records, lines, options, (purpose, origin), limit, notices)?;
        notices.extend(skipped_names(text, delimiter, &table, options));
        return Ok(table);
    }
    let turned = transpose::transpose(records, limit, notices)?;
    let limit = limit.less(turned.len());
    let lines = count_lines(&turned, limit)?;
    read_records(
        Records::new(&turned, 1, delimiter),
        lines,
        options,
        (purpose, origin),
        limit,
        notices,
    )
}

/// A notice for each name in the `options` that is no column of the `table`, but stands above its rows in `text`.
fn skipped_names(text: &str, delimiter: u8, table: &Table, options: &Reader) -> Vec<String> {
    let above = text.lines().take(table.rows.first().map_or(0, |row| row - 1));
    let notice = |name: &str| {
        let is_name = |cell: &str| fold(cell.trim_matches([' ', '"', '/'])) == fold(name);
        let row =
            1 + above.clone().position(|line| line.split(char::from(delimiter)).any(is_name))?;
        Some(format!(
            "no column is called `{name}`, but that name stands in row {row}, which is not read as the names of columns; if it should be, make it the first row and take away any comment mark"
        ))
    };
    let known = HashSet::<_>::from_iter(table.columns.iter().map(|column| fold(&column.name)));
    let unknown = BTreeSet::from_iter(options.names().filter(|name| !known.contains(&fold(name))));
    unknown.into_iter().filter_map(notice).collect()
}

/// The number of lines. It refuses text with too many, or with a line of too many cells, before any is split.
fn count_lines(text: &str, limit: Limit) -> Result<usize> {
    let (mut count, mut start, mut longest) = (0, 0, "");
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]) {
        if end - start > longest.len() {
            longest = &text[start..end];
        }
        (count, start) = (count + 1, end + 1);
    }
    let occurrences = |mark: &u8| memchr::memchr_iter(*mark, longest.as_bytes()).count();
    let cells = dialect::DELIMITERS.iter().map(occurrences).max().unwrap_or(0);
    limit.check(
        working_bytes(count, cells),
        &format!("{count} lines of up to {} cells", cells + 1),
    )?;
    Ok(count)
}

fn read_records(
    mut records: Records<'_>,
    lines: usize,
    options: &Reader,
    (purpose, origin): (Purpose, Origin),
    limit: Limit,
    notices: &mut Vec<String>,
) -> Result<Table> {
    let sample = dialect::sample(records.clone());
    if sample.is_empty() {
        records.clone().next(&mut Record::default())?;
    }
    let layout = Layout::find(&sample, purpose, options, notices)?;
    let limit = limit.reserve_table(lines, layout.names.len())?;
    for _ in sample.iter().filter(|record| record.row < layout.first_row) {
        records.next(&mut Record::default())?;
    }
    footer::cut(&mut records, &layout, &sample, notices);
    records.keeps_empty = options.keep_empty_rows;
    records.keeps_blank = options.keep_empty_rows && layout.names.len() == 1;
    let body = Body { records, layout, purpose, most_rows: lines };
    if let Some(row) = body.layout.short_header {
        body.check_row_names(row)?;
        notices.push(
            "the header is one name short, so the first column is taken for row names".into(),
        );
    }
    typing::table(&body, &sample, options, origin, limit, notices)
}
