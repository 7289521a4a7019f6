//! The spellings of a date, with or without a time.

use chrono::{DateTime, Datelike, Month, NaiveDate, Weekday};

use serde::{Deserialize, Serialize};

use super::clock::{self, Colons};

/// The order of the three numbers in a date such as `01/02/03`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day. A year of four digits needs no such setting to come first.
    Ymd,
}

/// Four digits outside this range are taken for a code, and not for a year.
const YEARS: std::ops::Range<u32> = 1000..3000;
/// A year of two digits from this one on is in the twentieth century, as in POSIX.
const PIVOT: u32 = 69;

pub(super) struct Date {
    /// Since 1970-01-01, in UTC if a zone is given.
    pub(super) days: f64,
    /// Whether its spelling leaves the order of day and month open.
    pub(super) needs_order: bool,
}

#[derive(Clone, Copy)]
enum Part {
    /// A number, and its digits.
    Number(u32, usize),
    Month(u32),
    /// The `Q` before the number of a quarter.
    Quarter,
    /// The `M` before the number of a month.
    Monthly,
    /// The `W` before the number of a week, as ISO 8601 counts them.
    Week,
}

/// The date in `text`. One of three numbers that does not start with a year of four digits has this `order`.
pub(super) fn parse(text: &str, order: DateOrder) -> Option<Date> {
    let Some(colon) = text.find(':') else { return day(text, order) };
    // SAS and web servers put a colon between the year and the hour, as in `22DEC2020:12:57:27`.
    let is_date = !text[..colon].contains(' ') && day(&text[..colon], order).is_some();
    let (before, clock) = if is_date {
        (&text[..colon], &text[colon + 1..])
    } else {
        text.split_at(text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len())
    };
    let (time, rest) = clock::leading(clock, Colons::Hours).filter(|&(time, _)| time <= 1.0)?;
    let (offset, rest) = clock::zone(rest)?;
    // C's `ctime` puts the year after the time.
    let date =
        day(format!("{} {rest}", before.trim_end_matches(['T', ' ', ','])).trim_end(), order)?;
    Some(Date { days: date.days + (time - offset), ..date })
}

fn day(text: &str, order: DateOrder) -> Option<Date> {
    use Part::{Month, Monthly, Number, Quarter, Week};
    let text = text.trim();
    let is_parted_by = |marks: &[char], count: usize| {
        marks.iter().any(|&mark| text.matches(mark).count() == count)
    };
    let is_triple =
        is_parted_by(&['-', '/', '.'], 2) || (is_parted_by(&['.'], 3) && text.ends_with('.'));
    let first_month = |quarter: u32| {
        quarter.checked_sub(1).filter(|&before| before < 4).map(|before| 3 * before + 1)
    };
    let (year, month, day, needs_order) = match parts(text)?[..] {
        [year @ Number(_, 4), Number(month, ..=2), Number(day, ..=2)] if is_triple => {
            (year, month, day, false)
        }
        [Number(a, digits @ ..=2), Number(b, ..=2), last @ Number(c, _)] if is_triple => {
            match order {
                DateOrder::Dmy => (last, b, a, true),
                DateOrder::Mdy => (last, a, b, true),
                DateOrder::Ymd => (Number(a, digits), b, c, true),
            }
        }
        [year @ Number(_, 4), Month(month), Number(day, ..=2)]
        | [Month(month), Number(day, ..=2), year]
        | [Number(day, ..=2), Month(month), year] => (year, month, day, false),
        [year @ Number(_, 4), Number(month, 2)] | [Number(month, ..=2), year @ Number(_, 4)]
            if is_parted_by(&['-', '/'], 1) =>
        {
            (year, month, 1, false)
        }
        [year @ Number(_, 4), Month(month)]
        | [Month(month), year @ Number(_, 4)]
        | [year @ Number(_, 4), Monthly, Number(month, ..=2)] => (year, month, 1, false),
        // Excel shows a month as `Jan-24`.
        [Month(month), year @ Number(_, 2)] if text.contains('-') => (year, month, 1, false),
        [year @ Number(_, 4), Quarter, Number(quarter, 1)]
        | [Quarter, Number(quarter, 1), year @ Number(_, 4)] => {
            (year, first_month(quarter)?, 1, false)
        }
        [Number(year, 4), Week, Number(week, ..=2)] => {
            let monday = NaiveDate::from_isoywd_opt(year as i32, week, Weekday::Mon)?;
            (Number(monday.year().cast_unsigned(), 4), monday.month(), monday.day(), false)
        }
        _ => return None,
    };
    let year = match year {
        Number(year, 4) if YEARS.contains(&year) => year,
        Number(year, 2) => year + if year >= PIVOT { 1900 } else { 2000 },
        _ => return None,
    };
    let since =
        NaiveDate::from_ymd_opt(year as i32, month, day)? - DateTime::UNIX_EPOCH.date_naive();
    Some(Date { days: since.num_days() as f64, needs_order })
}

/// The numbers and the English names in `text`, without a day of the week and the ending of an ordinal.
fn parts(text: &str) -> Option<Vec<Part>> {
    let (mut parts, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let is_alike = |letter: char| {
            letter.is_ascii_alphanumeric() && letter.is_ascii_digit() == first.is_ascii_digit()
        };
        let word;
        (word, rest) = rest.split_at(rest.find(|letter| !is_alike(letter)).unwrap_or(rest.len()));
        match word {
            "" if !parts.is_empty() || rest.len() < text.len() => {
                rest = rest.strip_prefix([' ', '-', '/', '.', ','])?
            }
            _ if first.is_ascii_digit() => parts.push(Part::Number(word.parse().ok()?, word.len())),
            "Q" | "q" => parts.push(Part::Quarter),
            "M" | "m" => parts.push(Part::Monthly),
            "W" => parts.push(Part::Week),
            "Sept" => parts.push(Part::Month(9)),
            "st" | "nd" | "rd" | "th" => {}
            _ if word.parse::<Weekday>().is_ok() => {}
            _ => parts.push(Part::Month(word.parse::<Month>().ok()?.number_from_month())),
        }
    }
    Some(parts)
}
