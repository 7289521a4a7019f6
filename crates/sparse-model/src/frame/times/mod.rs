//! Dates, times and durations as text and as days.

mod clock;
mod date;

use chrono::DateTime;

use super::Kind;
use clock::Colons;
pub use date::DateOrder;

const MILLISECONDS_PER_DAY: f64 = 86_400_000.0;
/// Texts are no times if most of this many first ones are not.
const SAMPLE: usize = 50;

/// What some texts are, as times.
pub(crate) enum Times {
    /// All are dates, or all are durations.
    Read(Days),
    /// They are dates under two orders. The text at this position gives these days under them.
    Ambiguous(usize, [(DateOrder, f64); 2]),
    /// Most are times, but not the one at this position.
    Stray(usize),
    None,
}

pub(crate) struct Days {
    pub(crate) kind: Kind,
    /// The days of each text.
    pub(crate) values: Vec<f64>,
    /// The order that the texts were read in, if they depend on one.
    pub(crate) order: Option<DateOrder>,
}

/// Reads `texts` as times. Their own figures settle day against month, and else the `given` order does.
pub(crate) fn read(texts: &[String], given: Option<DateOrder>) -> Times {
    const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
    let is_date = |text: &String| ORDERS.iter().any(|&order| date::parse(text, order).is_some());
    let is_duration = |text: &String| clock::duration(text, Colons::Hours).is_some();
    let sample = &texts[..texts.len().min(SAMPLE)];
    let is_mostly = |is_kind: &dyn Fn(&String) -> bool| {
        2 * sample.iter().filter(|text| is_kind(text)).count() > sample.len()
    };
    if is_mostly(&is_duration) {
        let colons = Colons::of(texts);
        return match all(texts, |text| clock::duration(text, colons)) {
            Ok(values) => Times::Read(Days { kind: Kind::Duration, values, order: None }),
            Err(position) => Times::Stray(position),
        };
    } else if !is_mostly(&is_date) {
        return Times::None;
    }

    let under = |order: DateOrder| {
        let dates = all(texts, |text| date::parse(text, order))?;
        let order = dates.iter().any(|date| date.needs_order).then_some(order);
        Ok::<_, usize>(Days {
            kind: Kind::Date,
            values: dates.iter().map(|date| date.days).collect(),
            order,
        })
    };
    let first = under(given.unwrap_or(DateOrder::Dmy));
    let day_first = match first {
        Ok(days) if given.is_some() || days.order.is_none() => return Times::Read(days),
        _ if given.is_some() => under(DateOrder::Dmy),
        first => first,
    };
    match (day_first, under(DateOrder::Mdy)) {
        (Ok(day_first), Ok(month_first)) => choose(texts, day_first, month_first),
        (Ok(days), Err(_)) | (Err(_), Ok(days)) => {
            // Between hyphens a year of two digits comes first as often as last.
            let year_first = under(DateOrder::Ymd)
                .ok()
                .filter(|_| given.is_none() && texts[0].matches('-').count() >= 2);
            match days.order.zip(year_first) {
                Some((order, other)) => Times::Ambiguous(
                    0,
                    [(order, days.values[0]), (DateOrder::Ymd, other.values[0])],
                ),
                None => Times::Read(days),
            }
        }
        (Err(first), Err(second)) => {
            under(DateOrder::Ymd).map_or(Times::Stray(first.max(second)), Times::Read)
        }
    }
}

/// Chooses between two readings in which no day is above 12.
fn choose(texts: &[String], day_first: Days, month_first: Days) -> Times {
    let Some(position) = (0..texts.len()).find(|&k| day_first.values[k] != month_first.values[k])
    else {
        // Every day equals its month, so nothing was learnt of the order.
        return Times::Read(Days { order: None, ..day_first });
    };
    // Nobody puts the month first between full stops.
    if texts[position].split([' ', 'T']).next().is_some_and(|date| date.contains('.')) {
        return Times::Read(day_first);
    }
    // The first of every month is far likelier than the first days of January in each of several years.
    let is_monthly = |days: &Days| {
        let (first, last) =
            days.values.iter().fold((f64::MAX, f64::MIN), |(a, b), &day| (a.min(day), b.max(day)));
        last - first > 365.0
            && days.values.iter().all(|&day| date_text(day).get(8..10) == Some("01"))
    };
    match (is_monthly(&day_first), is_monthly(&month_first)) {
        (true, false) => Times::Read(day_first),
        (false, true) => Times::Read(month_first),
        _ => Times::Ambiguous(
            position,
            [
                (DateOrder::Dmy, day_first.values[position]),
                (DateOrder::Mdy, month_first.values[position]),
            ],
        ),
    }
}

/// What `parse` makes of each text, or the position of the first that it cannot read.
fn all<T>(texts: &[String], parse: impl Fn(&str) -> Option<T>) -> Result<Vec<T>, usize> {
    texts.iter().enumerate().map(|(position, text)| parse(text).ok_or(position)).collect()
}

/// `days` in whole milliseconds, to which times are compared and shown.
pub(crate) fn milliseconds(days: f64) -> i64 {
    (days * MILLISECONDS_PER_DAY).round() as i64
}

/// The date that is `days` after 1970-01-01, as ISO 8601 writes it, with its time unless that is midnight.
pub(crate) fn date_text(days: f64) -> String {
    match DateTime::from_timestamp_millis(milliseconds(days)) {
        Some(time) if milliseconds(days) % milliseconds(1.0) == 0 => time.date_naive().to_string(),
        Some(time) => time.naive_utc().to_string(),
        None => format!("day {days}"),
    }
}

/// A duration in hours, minutes and seconds.
pub(crate) fn duration_text(days: f64) -> String {
    let (sign, total) = (if days < 0.0 { "-" } else { "" }, milliseconds(days).unsigned_abs());
    let (seconds, rest) = (total / 1000, total % 1000);
    let fraction = if rest == 0 { String::new() } else { format!(".{rest:03}") };
    format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
