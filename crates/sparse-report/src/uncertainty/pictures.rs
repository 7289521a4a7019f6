//! The picture of each answer.

use sparse_model::uncertainty::{Effect, Inference, Method, Stability, Substitutes, Validation};

use super::pages::NAMED_SUBSTITUTES;
use super::percent;
use crate::layout::significant;
use crate::picture::{Axis, Mark, Picture, label};

/// The most rows of a picture.
const ROWS: usize = 40;
/// Columns that are neither stable nor chosen fill a picture of shares up to this many rows.
const ROWS_OF_SHARES: usize = 15;

/// `title`, which says so if there are more than the most `rows`. Those are then cut.
fn cut(title: String, rows: &mut Vec<Mark>) -> String {
    let count = rows.len();
    rows.truncate(ROWS);
    if count > ROWS { format!("{title} (first {ROWS} of {count})") } else { title }
}

/// A forest plot. A number's effect is that of one standard deviation, so that all share an axis.
pub(super) fn inference(found: &Inference) -> Picture {
    let mark = |line: &Effect| {
        let (spread, value) = (line.spread.unwrap_or(1.0), line.index.and(line.coefficient)?);
        let values = [line.lower.unwrap_or(value), value, line.upper.unwrap_or(value)]
            .map(|end| end * spread);
        let mut name = line
            .output
            .as_ref()
            .map_or(line.term.clone(), |output| format!("{output}: {}", line.term));
        name.extend(line.spread.map(|spread| format!(", per {}", significant(spread, 2))));
        Some(Mark { label: label(&name), values, is_stressed: false })
    };
    let mut rows = Vec::from_iter(found.table.iter().filter_map(mark));
    let method =
        if found.method == Method::Split { "from a split" } else { "that ignore the selection" };
    let title = cut(format!("{} intervals {method}", percent(found.confidence)), &mut rows);
    let name =
        format!("{}, for a number per standard deviation", found.ratio.unwrap_or("coefficient"));
    let axis = Axis::new(name, rows.iter().flat_map(|mark| mark.values).chain([0.0]));
    Picture::Rows {
        title,
        axis: if found.ratio.is_some() { axis.of_logarithms() } else { axis },
        line: Some(0.0),
        rows,
    }
}

pub(super) fn validation(found: &Validation) -> Picture {
    let mut curves = found.calibration.curves.clone();
    curves.iter_mut().for_each(|curve| curve.label = curve.label.as_deref().map(label));
    let name = match found.calibration.horizon {
        Some(horizon) => format!("risk up to time {}", significant(horizon, 6)),
        None if found.has_class_weights => "probability, with the classes weighted".into(),
        None if found.scores.contains_key("brier") => "probability".into(),
        None => "target".into(),
    };
    let bins = curves.iter().flat_map(|curve| &curve.bins);
    let axis = Axis::new(name, bins.flat_map(|bin| [bin.predicted, bin.lower, bin.upper]));
    Picture::Calibration {
        title: format!(
            "Calibration on held-out rows, with {} intervals",
            percent(found.confidence)
        ),
        axis,
        curves,
    }
}

pub(super) fn stability(found: &Stability) -> Picture {
    let shown = found
        .shares
        .iter()
        .enumerate()
        .filter(|(rank, own)| own.is_stable || own.is_chosen || *rank < ROWS_OF_SHARES);
    let mut rows = Vec::from_iter(shown.map(|(_, own)| Mark {
        label: label(&own.name),
        values: [0.0, own.share, own.share],
        is_stressed: own.is_chosen,
    }));
    let title = cut("Stability, with the model's columns in orange".into(), &mut rows);
    let name = format!("share of {} half-samples; the line is the cut", found.half_samples);
    Picture::Rows { title, axis: Axis::new(name, [0.0, 1.0]), line: Some(found.cut), rows }
}

pub(super) fn substitutes(found: &Substitutes) -> Picture {
    let mut rows = Vec::new();
    for set in &found.sets {
        let (own, others): (Vec<_>, Vec<_>) =
            set.members.iter().partition(|member| member.indices == set.indices);
        rows.extend(
            own.into_iter().chain(others.into_iter().take(NAMED_SUBSTITUTES)).enumerate().map(
                |(rank, member)| Mark {
                    label: label(&member.name),
                    values: [0.0, member.weight, member.weight],
                    is_stressed: rank == 0,
                },
            ),
        );
    }
    let title = cut("Chosen columns in orange, each above its substitutes".into(), &mut rows);
    Picture::Rows {
        title,
        axis: Axis::new("share of the likelihood", [0.0, 1.0]),
        line: None,
        rows,
    }
}
