//! The date formats that an ARFF file declares, which are patterns of Java's `SimpleDateFormat`.

use chrono::format::{Item, Parsed, StrftimeItems, parse};

pub(super) struct DateFormat {
    pub(super) pattern: String,
    /// The same for the crate `chrono`, unless the pattern has a letter that is not read.
    items: Option<Vec<Item<'static>>>,
}

/// What `chrono` writes for this many of a `letter` in a row.
fn field(letter: char, count: usize) -> Option<&'static str> {
    Some(match (letter, count) {
        ('y' | 'Y', 2) => "%y",
        ('y' | 'Y', _) => "%Y",
        ('M', ..=2) => "%m",
        ('M', _) => "%B",
        ('d', _) => "%d",
        ('D', _) => "%j",
        ('E', _) => "%A",
        ('H', _) => "%H",
        ('h', _) => "%I",
        ('a', _) => "%p",
        ('m', _) => "%M",
        ('s', _) => "%S",
        ('S', 3) => "%3f",
        ('S', 6) => "%6f",
        ('Z' | 'X', _) => "%#z",
        ('z', _) => "%Z",
        _ => return None,
    })
}

/// The `pattern` in the notation of `strftime`. What stands between apostrophes is literal.
fn translate(pattern: &str) -> Option<String> {
    let mut format = String::new();
    for (position, part) in pattern.split('\'').enumerate() {
        for run in Vec::from_iter(part.chars()).chunk_by(char::eq) {
            if position % 2 == 0 && run[0].is_ascii_alphabetic() {
                // Without a mark for the half of the day, `hh` is a common slip for `HH`.
                let letter = if run[0] == 'h' && !pattern.contains('a') { 'H' } else { run[0] };
                format += field(letter, run.len())?;
            } else {
                format += &String::from_iter(run).replace('%', "%%");
            }
        }
    }
    Some(format)
}

impl DateFormat {
    pub(super) fn new(pattern: &str) -> Self {
        let items =
            translate(pattern).and_then(|format| StrftimeItems::new(&format).parse_to_owned().ok());
        Self { pattern: pattern.into(), items }
    }

    /// The date in `cell` as ISO 8601 writes it, or the time of day if the format has no date. As in Java, a part that
    /// the format lacks is that of midnight on 1970-01-01.
    pub(super) fn to_iso(&self, cell: &str) -> Option<String> {
        let mut parts = Parsed::new();
        parse(&mut parts, cell, self.items.as_ref()?.iter()).ok()?;
        let has_year = parts.year().or(parts.year_mod_100()).is_some();
        let has_date = has_year || parts.month().or(parts.day()).or(parts.ordinal()).is_some();
        let has_time = parts.hour_mod_12().or(parts.minute()).or(parts.second()).is_some();
        // A part that was read refuses to be set again, and so keeps its value.
        if !has_year {
            parts.set_year(1970).ok();
        }
        if parts.ordinal().is_none() {
            parts.set_month(1).and(parts.set_day(1)).ok();
        }
        if parts.hour_mod_12().is_none() {
            parts.set_hour(0).ok();
        }
        parts.set_minute(0).ok();
        let offset = chrono::FixedOffset::east_opt(parts.offset().unwrap_or(0))?;
        let time = parts
            .to_naive_date()
            .ok()?
            .and_time(parts.to_naive_time().ok()?)
            .checked_sub_offset(offset)?;
        Some(match (has_date, has_time) {
            (true, true) => time.to_string(),
            (true, false) => time.date().to_string(),
            (false, _) => time.time().to_string(),
        })
    }
}
