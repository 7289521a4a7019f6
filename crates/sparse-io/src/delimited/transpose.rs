//! A table with a variable in each row, written again with one in each column.

use super::dialect::{sample, width};
use super::layout::{is_comment, titles};
use super::records::{Record, Records};
use crate::source::Limit;
use crate::{Error, Result};

/// The text whose line k holds cell k of each of the `records`, with the same delimiter. Titles and comments are
/// left out.
pub(super) fn transpose(
    mut records: Records<'_>,
    limit: Limit,
    notices: &mut Vec<String>,
) -> Result<String> {
    let sample = sample(records.clone());
    let width = width(&sample);
    let lines = Vec::from_iter(sample.iter().filter(|record| !is_comment(record, width)));
    let first_row = lines.get(titles(&lines, width, notices)).map_or(0, |record| record.row);
    // Quoting every cell makes the text up to four times as long, and it is held twice while it is joined.
    limit.check(8.0 * records.rest().len() as f64, "transposing it")?;

    let (mut turned, mut record) = (vec![String::new(); width], Record::default());
    let (delimiter, mut faults, mut skipped) =
        (char::from(records.delimiter()), Vec::new(), Vec::new());
    while records.next(&mut record)? {
        let count = record.cells.len();
        if record.row < first_row {
            continue;
        } else if is_comment(&record, width) || (count == 1 && width > 2) {
            skipped.push(record.row);
            continue;
        } else if record.row == first_row && count + 1 == width {
            // R writes no cell above the names of the rows.
            record.cells.insert(0, "".into());
            record.is_quoted.insert(0, true);
        } else if count < width || record.cells[width..].iter().any(|cell| !cell.is_empty()) {
            faults.push(
                Error::new(format!("the row has {count} cells where {width} are expected"))
                    .at_row(record.row),
            );
            continue;
        }
        for ((line, cell), &is_quoted) in
            turned.iter_mut().zip(&record.cells).zip(&record.is_quoted)
        {
            if !line.is_empty() {
                line.push(delimiter);
            }
            if is_quoted || cell.is_empty() || cell.contains(['"', '#', '%', '/']) {
                line.extend(["\"", &cell.replace('"', "\"\"").replace('\n', " "), "\""]);
            } else {
                line.push_str(cell);
            }
        }
    }
    if !skipped.is_empty() {
        notices
            .push(format!("{} skipped, as a comment or a footer", super::body::rows_are(&skipped)));
    }
    notices
        .push("it is transposed, so the row numbers in messages count the file's columns".into());
    Error::all(faults).map_or_else(|| Ok(turned.join("\n")), Err)
}
