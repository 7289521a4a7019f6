//! Finds the lines below a table that are no part of it: notes on the source, and a row of totals.

use super::layout::Layout;
use super::records::Record;
use super::records::Records;
use crate::{Cells, Column};
use sparse_tables::excerpt;
use sparse_tables::numerals::cell::{is_number, is_word};

/// The most lines that a footer may have.
const MOST_LINES: usize = 100;
/// How a note below a table may begin.
const OPENINGS: [&str; 7] = ["source", "note", "quelle", "*", "©", "copyright", "data from"];
/// The labels of a row that sums up the others.
const TOTALS: [&str; 14] = [
    "mean",
    "median",
    "mittelwert",
    "overall",
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "insgesamt",
    "totale",
    "totaal",
    "average",
];

/// Ends `records` above the footer and the summaries, if there are any.
pub(super) fn cut(
    records: &mut Records<'_>,
    layout: &Layout,
    sample: &[Record<'_>],
    notices: &mut Vec<String>,
) {
    for _ in TOTALS {
        if !cut_once(records, layout, sample, notices) {
            break;
        }
    }
}

/// Cuts off a footer and one summary, and says whether there was a summary.
fn cut_once(
    records: &mut Records<'_>,
    layout: &Layout,
    sample: &[Record<'_>],
    notices: &mut Vec<String>,
) -> bool {
    let text = records.rest();
    // The last lines, from the last row with data downwards. Each has its offset, and no record if it is empty.
    let (mut tail, mut start) = (Vec::new(), text.len() + 1);
    for line in text.rsplit('\n').take(MOST_LINES) {
        start -= line.len() + 1;
        let mut record = Record::default();
        // An odd quote may close a cell that began lines earlier.
        let Ok(is_filled) = records.over(line).next(&mut record) else { break };
        if line.matches('"').count() % 2 == 1 {
            break;
        }
        let is_last = is_filled && holds_data(&record, layout);
        tail.insert(0, (start, is_filled.then_some(record)));
        if is_last {
            break;
        }
    }
    let row_at = |offset: usize| records.row() + text[..offset].matches('\n').count();
    let mut end = text.len();
    let opening = (1..tail.len()).find(|&k| {
        tail[k]
            .1
            .as_ref()
            .is_some_and(|record| opens_footer(record, tail[k - 1].1.is_none(), layout))
    });
    if let Some((offset, Some(record))) = opening.map(|k| &tail[k]) {
        let line = excerpt(record.cells.join(" ").trim());
        notices.push(format!(
            "row {} and any below it are taken for a footer and skipped: {line}",
            row_at(*offset)
        ));
        // The empty rows above a footer belong to it.
        end = tail[..opening.unwrap_or(0)]
            .iter()
            .rev()
            .take_while(|line| line.1.is_none())
            .last()
            .map_or(*offset, |line| line.0);
    }
    let mut has_summary = false;
    if let Some((offset @ 1.., Some(last))) = tail.first()
        && let Some(label) = last.cells.iter().find(|cell| !cell.is_empty())
        && TOTALS.contains(&label.trim_end_matches(':').to_lowercase().as_str())
    {
        // A label that other rows have too may be a level like any other.
        let (row, shown) = (row_at(*offset), excerpt(label));
        has_summary = !sample.iter().any(|other| {
            (layout.first_row..row).contains(&other.row) && other.cells.contains(label)
        });
        if has_summary {
            notices.push(format!(
                "row {row} is taken for a summary of the others and skipped: {shown}"
            ));
            end = *offset;
        } else {
            notices.push(format!("row {row} and others are called {shown}, and are read as data; delete them if they are none"));
        }
    }
    records.truncate(text[..end].trim_end_matches('\n').len());
    has_summary
}

/// A notice if the last of the `rows` holds the sums of the others, in two of the `columns` or in the only numeric one.
pub(super) fn sums(columns: &[Column], rows: &[usize]) -> Option<String> {
    /// Sums that were rounded for display agree to this share.
    const SAME_SUM: f64 = 1e-6;
    /// Among fewer rows, such as 1, 2 and 3, it happens by chance.
    const LEAST_ROWS: usize = 5;
    /// The first columns are enough to tell.
    const MOST_SUMMED: usize = 8;
    let numeric = columns.iter().filter_map(|column| {
        if let Ok(Cells::Numbers(numbers)) = &column.cells { numbers.split_last() } else { None }
    });
    let is_sum = |(last, others): &(&f64, &[f64])| {
        let present = || others.iter().filter(|number| !number.is_nan());
        present().filter(|&&number| number != 0.0).nth(2).is_some()
            && (present().sum::<f64>() - **last).abs() < SAME_SUM * last.abs()
    };
    let needed = numeric.clone().take(2).count().max(1);
    (rows.len() >= LEAST_ROWS && numeric.take(MOST_SUMMED).filter(is_sum).count() >= needed)
        .then(|| format!("row {} holds the sums of the rows above it, and is read as data; delete it if it is none", rows[rows.len() - 1]))
}

/// Whether `record` has a number where the table has numbers. In a table of text, any line of its width does.
fn holds_data(record: &Record<'_>, layout: &Layout) -> bool {
    let is_full = record.cells.len() >= layout.names.len();
    if !layout.is_numeric.contains(&true) {
        return is_full;
    }
    layout.numeric_cells(record).any(is_number) && (is_full || !is_word(&record.cells[0]))
}

fn opens_footer(record: &Record<'_>, follows_gap: bool, layout: &Layout) -> bool {
    let mut filled = record.cells.iter().filter(|cell| !cell.is_empty());
    let Some(first) = filled.next().filter(|cell| is_word(cell) && !record.has_comment_mark) else {
        return false;
    };
    let is_prose = OPENINGS.iter().any(|opening| first.to_lowercase().starts_with(opening));
    let is_misplaced =
        record.cells.len() < layout.names.len() || layout.numeric_cells(record).any(is_word);
    let is_lone = filled.next().is_none() && layout.names.len() > 1;
    (follows_gap && (is_lone || is_misplaced))
        || (is_lone && is_misplaced)
        || (is_prose && (is_lone || is_misplaced))
}
