//! The spellings of a time of day and of a duration.

const SECONDS_PER_DAY: f64 = 86_400.0;

/// What the first of two numbers with a colon between them counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Colons {
    Hours,
    Minutes,
}

impl Colons {
    /// Minutes, if some text has a fraction after its only colon, or is beyond 23 where others spell out hours.
    pub(super) fn of(texts: &[String]) -> Self {
        let with =
            |count: usize| texts.iter().filter(move |text| text.matches(':').count() == count);
        let is_long = |text: &String| {
            text.split(':').next().and_then(|first| first.parse::<u32>().ok()) > Some(23)
        };
        let has_fraction = |text: &String| {
            text.split_once(':')
                .is_some_and(|(_, last)| decimal(last).is_some() && digits(last).is_none())
        };
        let are_minutes =
            with(1).any(has_fraction) || (with(2).next().is_some() && with(1).any(is_long));
        if are_minutes { Self::Minutes } else { Self::Hours }
    }
}

/// The number that `text` spells with digits alone.
fn digits(text: &str) -> Option<f64> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok()).flatten()
}

/// The same, with a fraction after either decimal mark.
fn decimal(text: &str) -> Option<f64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    Some(digits(whole)? + digits(fraction)? / 10_f64.powi(fraction.len() as i32))
        .filter(|value| value.is_finite())
}

fn without_prefix<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    text.get(..prefix.len())
        .filter(|start| start.eq_ignore_ascii_case(prefix))
        .map(|_| &text[prefix.len()..])
}

/// The days in the time that `text` starts with, such as `9:05`, `21:05:30.5` or `9:05 PM`, and the rest of the text.
pub(super) fn leading(text: &str, colons: Colons) -> Option<(f64, &str)> {
    let end = text
        .find(|letter: char| !letter.is_ascii_digit() && !":.,".contains(letter))
        .unwrap_or(text.len());
    let sixtieths = |text: &str| {
        decimal(text)
            .filter(|&value| value < 61.0 && text.find(['.', ',']).unwrap_or(text.len()) == 2)
    };
    let (hours, seconds) = match text[..end].split(':').collect::<Vec<_>>()[..] {
        [minutes, seconds] if colons == Colons::Minutes => {
            (0.0, 60.0 * digits(minutes)? + sixtieths(seconds)?)
        }
        [hours, minutes] => (digits(hours)?, 60.0 * sixtieths(minutes)?),
        [hours, minutes, seconds] => {
            (digits(hours)?, 60.0 * sixtieths(minutes)? + sixtieths(seconds)?)
        }
        _ => return None,
    };
    let rest = text[end..].trim_start();
    let half = |names: [&str; 2]| {
        names.into_iter().find_map(|name| without_prefix(rest, name)).filter(|_| hours <= 12.0)
    };
    let (hours, rest) = match (half(["am", "a.m."]), half(["pm", "p.m."])) {
        (Some(rest), _) => (hours % 12.0, rest),
        (_, Some(rest)) => (hours % 12.0 + 12.0, rest),
        _ => (hours, rest),
    };
    Some(((3600.0 * hours + seconds) / SECONDS_PER_DAY, rest.trim_start()))
        .filter(|(days, _)| days.is_finite())
}

/// The days by which the zone that `text` starts with is ahead of UTC, and the rest of the text.
pub(super) fn zone(text: &str) -> Option<(f64, &str)> {
    let text =
        ["UTC", "GMT", "Z"].into_iter().find_map(|name| without_prefix(text, name)).unwrap_or(text);
    let Some(unsigned) = text.strip_prefix(['+', '-']) else { return Some((0.0, text)) };
    let (offset, rest) = unsigned.split_once(' ').unwrap_or((unsigned, ""));
    let offset = offset.replace(':', "");
    let (hours, minutes) =
        offset.split_at_checked(if offset.len() > 2 { offset.len() - 2 } else { offset.len() })?;
    let hours = digits(hours).filter(|&hours| hours < 24.0)?
        + if minutes.is_empty() { 0.0 } else { digits(minutes)? / 60.0 };
    Some((if text.starts_with('-') { -hours } else { hours } / 24.0, rest))
}

/// The days in a time of day or a duration: `36:10:00`, `2 days 01:30:00` as pandas and Python print it, or
/// `PT1H30M` as ISO 8601 does.
pub(super) fn duration(text: &str, colons: Colons) -> Option<f64> {
    let whole = |text: &str| {
        leading(text, colons).filter(|(_, rest)| rest.is_empty()).map(|(days, _)| days)
    };
    let text = text.trim();
    let (sign, unsigned) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    if let Some((days, rest)) = unsigned.split_once(" day") {
        // The sign belongs to the days alone.
        let rest = rest.trim_start_matches(['s', ',', ' ', '+']);
        return Some(sign * decimal(days)? + if rest.is_empty() { 0.0 } else { whole(rest)? });
    }
    Some(sign * unsigned.strip_prefix('P').map_or_else(|| whole(unsigned), period)?)
}

/// What follows the `P` of an ISO 8601 duration. Months and years have no fixed length, and are not read.
fn period(text: &str) -> Option<f64> {
    let (days, mut rest) = text.split_once('T').unwrap_or((text, ""));
    let mut total = if days.is_empty() { None } else { Some(decimal(days.strip_suffix('D')?)?) };
    for (unit, seconds) in [('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
        if let Some((count, later)) = rest.split_once(unit) {
            (total, rest) =
                (Some(total.unwrap_or(0.0) + decimal(count)? * seconds / SECONDS_PER_DAY), later);
        }
    }
    total.filter(|_| rest.is_empty())
}
