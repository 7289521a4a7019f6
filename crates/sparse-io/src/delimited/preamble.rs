//! What stands above a table and is known not to belong to it.

use crate::{Error, Result};

/// The text from where the table may begin.
pub(super) struct Start<'a> {
    pub(super) text: &'a str,
    /// The number of its first line.
    pub(super) row: usize,
    /// The delimiter that the file declares.
    pub(super) delimiter: Option<u8>,
    /// The lines above the table of a GEO series.
    pub(super) description: Option<&'a str>,
}

/// Passes over the first `lines` lines, and over the preamble of a format that has one.
pub(super) fn skip<'a>(
    whole: &'a str,
    lines: usize,
    notices: &mut Vec<String>,
) -> Result<Start<'a>> {
    let Some(text) = whole
        .splitn(lines.saturating_add(1), '\n')
        .nth(lines)
        .filter(|rest| lines == 0 || !rest.is_empty())
    else {
        return Err(Error::new(format!(
            "has no more than the {lines} lines that --skip passes over"
        )));
    };
    let start = |text, before: &str, delimiter| Start {
        text,
        row: lines + 1 + before.matches('\n').count(),
        delimiter,
        description: None,
    };
    Ok(match text.as_bytes() {
        // Excel reads the delimiter from a first line such as `sep=;`.
        [b's', b'e', b'p', b'=', declared @ ..=127, b'\n', ..] => {
            start(&text[6..], "\n", Some(*declared))
        }
        // NIST's reference data sets describe themselves first, and then name their columns after `Data:`.
        _ if text.starts_with("NIST/ITL")
            && let Some((_, data)) = text.rsplit_once("\nData:") =>
        {
            start(data, &text[..text.len() - data.len()], Some(b' '))
        }
        // A series matrix of the Gene Expression Omnibus marks where its table begins and ends.
        [b'!', ..] if let Some((above, data)) = text.split_once("!series_matrix_table_begin\n") => {
            let table = data.split("!series_matrix_table_end").next().unwrap_or(data);
            let found = start(table, &text[..text.len() - data.len()], Some(b'\t'));
            notices.push(format!("the description above row {} is skipped", found.row));
            Start { description: Some(above), ..found }
        }
        _ => start(text, "", None),
    })
}
