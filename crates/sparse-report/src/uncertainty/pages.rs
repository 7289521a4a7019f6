//! Each answer in sentences and tables.

use sparse_model::uncertainty::{
    Caveat, Effect, Errors, Inference, Method, Stability, Substitute, Substitutes, Validation,
};

use super::percent;
use crate::contrast::{HEADING, pooled};
use crate::layout::{aligned, four_decimals, significant};
use crate::{Section, Table};

/// The digits of an estimate.
const DIGITS: usize = 4;
/// The powers of ten of the widths at which an interval is written without exponents.
const PLAIN_POWERS: std::ops::RangeInclusive<f64> = -7.0..=9.0;
/// Each score's key and name, in the order of the page.
const SCORES: [(&str, &str); 10] = [
    ("r_squared", "R²"),
    ("rmse", "RMSE"),
    ("deviance_explained", "deviance explained"),
    ("loss", "mean loss"),
    ("auc", "AUC"),
    ("log_loss", "log-loss"),
    ("brier", "Brier score"),
    ("accuracy", "accuracy"),
    ("concordance", "concordance"),
    ("calibration_slope", "calibration slope"),
];
/// Besides the stable and the chosen columns, the page lists this many others.
const OTHER_SHARES: usize = 5;
/// The most substitutes of one column that it names.
pub(super) const NAMED_SUBSTITUTES: usize = 4;

fn number(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| significant(value, DIGITS))
}

/// The lower end of an interval, its estimate and its upper end, with the decimals that give its width three digits.
fn with_interval(numbers: [Option<f64>; 3]) -> [String; 3] {
    let [Some(lower), Some(value), Some(upper)] = numbers else { return numbers.map(number) };
    // A ratio may be far smaller than its interval is wide.
    let finest = if lower > 0.0 { (upper - lower).min(lower) } else { upper - lower };
    match finest.log10().floor() {
        power if PLAIN_POWERS.contains(&power) && upper.abs().max(-lower) < 1e12 => {
            [lower, value, upper]
                .map(|number| format!("{number:.*}", (2.0 - power).max(0.0) as usize))
        }
        _ => numbers.map(number),
    }
}

pub(super) fn caveat(caveat: Option<Caveat>) -> &'static str {
    match caveat {
        None => "",
        Some(Caveat::AtBound) => "at a bound",
        Some(Caveat::Separation) => "not finite",
        Some(_) => "not determined",
    }
}

/// "120", or with events "14/120".
fn count(events: Option<f64>, rows: Option<f64>) -> String {
    Vec::from_iter(events.into_iter().chain(rows).map(|count| significant(count, 10))).join("/")
}

pub(super) fn inference(found: &Inference) -> Vec<Section> {
    let cells = |cell: &dyn Fn(&Effect) -> String| Vec::from_iter(found.table.iter().map(cell));
    let numbers =
        |value: &dyn Fn(&Effect) -> Option<f64>| aligned(cells(&|line| number(value(line))));
    let estimate = |line: &Effect| match found.ratio {
        Some(_) => with_interval([line.ratio_lower, line.ratio, line.ratio_upper]),
        None => with_interval([line.lower, line.coefficient, line.upper]),
    };
    let ends = |line: &Effect| match estimate(line) {
        [lower, ..] if lower.is_empty() => caveat(line.caveat).into(),
        [lower, _, upper] => format!("{lower} to {upper}"),
    };
    let estimates = aligned(cells(&|line| estimate(line)[1].clone()));
    let [coefficients, ratios] = match found.ratio {
        Some(_) => [numbers(&|line| line.coefficient), estimates],
        None => [estimates, Vec::new()],
    };
    let p_value = |line: &Effect| match line.p_value {
        Some(..1e-4) => "<0.0001".into(),
        other => other.map_or(String::new(), |p| significant(p, 2)),
    };
    let against = |line: &Effect| match pooled(&line.reference) {
        levels if levels.is_empty() => levels,
        levels => format!("{levels} ({})", count(line.reference_events, line.reference_rows)),
    };
    let table = Table::of_columns([
        (
            if found.reference_class.is_some() { "class" } else { "response" },
            cells(&|line| line.output.clone().unwrap_or_default()),
        ),
        ("term", cells(&|line| line.term.clone())),
        ("coefficient", coefficients),
        ("std. error", numbers(&|line| line.std_error)),
        (found.ratio.unwrap_or_default(), ratios),
        (&format!("{} interval", percent(found.confidence)), cells(&ends)),
        ("p", cells(&p_value)),
        (
            if found.events.is_some() { "events/rows" } else { "rows" },
            cells(&|line| {
                line.reference_rows.map_or(String::new(), |_| count(line.events, line.rows))
            }),
        ),
        (HEADING, cells(&against)),
    ]);

    let mut rows = format!("{} rows", significant(found.rows, 10));
    rows.extend(found.events.map(|events| format!(" with {events} events")));
    rows.extend(found.groups.map(|groups| format!(" in {groups} groups")));
    let (mut title, footnote) = match found.method {
        Method::Split => (
            format!("Coefficients from {rows}, for the columns that the other rows chose"),
            "the intervals and p-values are valid for these columns, which may differ from those that all rows chose",
        ),
        _ => (
            format!("Coefficients from a refit on all {rows}, ignoring the selection"),
            "the same rows chose the columns, so the intervals are too narrow and chosen columns get no p-value",
        ),
    };
    title.extend(
        found.reference_class.as_ref().map(|class| format!("; each class against {class}")),
    );
    title.extend((found.errors == Errors::Sandwich).then_some("; sandwich errors"));
    vec![table.with_title(title).with_footnote(Some(footnote.into())).into()]
}

pub(super) fn validation(found: &Validation) -> Vec<Section> {
    let scores = Vec::from_iter(
        SCORES.iter().filter_map(|(key, name)| Some((*key, *name, found.scores.get(key)?))),
    );
    // Most scores have no units, and read best with the same decimals.
    let figure = |key: &str, value: Option<f64>| match key {
        "rmse" | "loss" => number(value),
        _ => value.map_or(String::new(), four_decimals),
    };
    let ends = |key: &str, lower: Option<f64>, upper| {
        lower.map_or(String::new(), |_| format!("{} to {}", figure(key, lower), figure(key, upper)))
    };
    let table = Table::of_columns([
        ("score", scores.iter().map(|(_, name, _)| (*name).into()).collect()),
        (
            "held out",
            aligned(scores.iter().map(|(key, _, own)| figure(key, Some(own.value))).collect()),
        ),
        (
            &format!("{} interval", percent(found.confidence)),
            scores.iter().map(|(key, _, own)| ends(key, own.lower, own.upper)).collect(),
        ),
        (
            "with no columns",
            aligned(scores.iter().map(|(key, _, own)| figure(key, own.with_no_columns)).collect()),
        ),
    ]);
    let [least, most] =
        [found.sizes.iter().min(), found.sizes.iter().max()].map(|size| size.copied().unwrap_or(0));
    let sizes = if least == most { least.to_string() } else { format!("{least} to {most}") };
    let folds = if found.folds == 1 {
        "one set of test rows".into()
    } else {
        format!("{} outer folds", found.folds)
    };
    let footnote =
        format!("each fold made all choices again without its test rows, and took {sizes} columns");
    vec![table.with_title(format!("Validation on {folds}")).with_footnote(Some(footnote)).into()]
}

pub(super) fn stability(found: &Stability) -> Vec<Section> {
    let mut room = OTHER_SHARES;
    let shown = Vec::from_iter(found.shares.iter().filter(|own| {
        own.is_stable || own.is_chosen || room.checked_sub(1).map(|left| room = left).is_some()
    }));
    let mark = |is_so: bool, word: &str| if is_so { word.into() } else { String::new() };
    let table = Table::of_columns([
        ("column", shown.iter().map(|own| own.name.clone()).collect()),
        ("share", shown.iter().map(|own| format!("{:3.0}%", 100.0 * own.share)).collect()),
        ("stable", shown.iter().map(|own| mark(own.is_stable, "yes")).collect()),
        (
            "in the model",
            shown
                .iter()
                .map(|own| mark(own.is_chosen, if own.is_kept { "kept" } else { "yes" }))
                .collect(),
        ),
    ]);
    let title = format!(
        "Stability in {} half-samples, each choosing {} of {}",
        found.half_samples, found.size, found.candidates
    );
    let (stable, columns) = (found.stable, found.shares.iter().filter(|own| own.is_stable).count());
    let units = if stable == columns { "columns" } else { "columns or groups" };
    let footnote = format!(
        "{units} with a share of {} or more: {stable}; wrong ones to expect among them: at most {}",
        percent(found.cut),
        significant(found.bound, 2)
    );
    vec![table.with_title(title).with_footnote(Some(footnote)).into()]
}

pub(super) fn substitutes(found: &Substitutes) -> Vec<Section> {
    if found.sets.is_empty() {
        return vec![Section::Sentence("No column was chosen, so none has substitutes.".into())];
    }
    let weight = |member: &Substitute| format!("{:.0}%", 100.0 * member.weight);
    let mut columns: [Vec<String>; 5] = Default::default();
    for set in &found.sets {
        let (own, others): (Vec<_>, Vec<_>) =
            set.members.iter().partition(|member| member.indices == set.indices);
        let mut names = Vec::from_iter(
            others
                .iter()
                .take(NAMED_SUBSTITUTES)
                .map(|other| format!("{} ({})", other.name, weight(other))),
        );
        names.extend(
            (others.len() > NAMED_SUBSTITUTES)
                .then(|| format!("{} more", others.len() - NAMED_SUBSTITUTES)),
        );
        let least =
            others.iter().filter_map(|other| other.correlation).map(f64::abs).reduce(f64::min);
        let cells = [
            set.name.clone(),
            own.iter().map(|own| format!("{:>4}", weight(own))).collect(),
            set.members.len().to_string(),
            least.map_or(String::new(), |least| format!("{least:.2}")),
            if names.is_empty() { "none".into() } else { names.join(", ") },
        ];
        columns.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
    }
    let table = Table::of_columns(
        ["column", "weight", "set", "least |correlation|", "substitutes"].into_iter().zip(columns),
    );
    let title = format!(
        "Substitutes: the columns that hold {} of the likelihood of each place",
        percent(found.confidence)
    );
    let footnote =
        "a set that is large and has weak correlations says that its column may be noise";
    vec![table.with_title(title).with_footnote(Some(footnote.into())).into()]
}
