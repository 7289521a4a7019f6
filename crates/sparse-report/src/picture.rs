//! What pictures have in common, whichever front end draws them.

use serde::Serialize;
use sparse_model::uncertainty::CalibrationCurve;

use crate::layout::{printable, significant};

/// A path of up to this many sizes is shown whole.
const SHOWN_WHOLE: usize = 12;
/// The first sizes are left off the axis if they would make it this many times as long.
const FLATTENING: f64 = 2.0;
/// The most characters of a label.
const LONGEST_LABEL: usize = 44;

/// The room beyond the outermost points, as a share of their range.
const MARGIN: f64 = 0.05;
/// The most ticks on an axis.
const TICKS: usize = 8;

/// All that a picture shows. A front end only draws it.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Picture {
    /// Named points with their intervals, one below the other.
    Rows {
        /// What stands above it.
        title: String,
        /// The axis of the values.
        axis: Axis,
        /// The value that an upright line marks.
        line: Option<f64>,
        /// The points, from the top.
        rows: Vec<Mark>,
    },
    /// What was observed against what was predicted, with the diagonal.
    Calibration {
        /// What stands above it.
        title: String,
        /// The axis of both.
        axis: Axis,
        /// The curves.
        curves: Vec<CalibrationCurve>,
    },
    /// Small panels of curves, which share their upright axis.
    Effects {
        /// What stands above them.
        title: String,
        /// That axis.
        axis: Axis,
        /// The panels.
        panels: Vec<Curves>,
    },
}

/// Curves over one axis.
#[derive(Serialize)]
pub struct Curves {
    /// That axis.
    pub axis: Axis,
    /// The places of their points.
    pub points: Vec<f64>,
    /// The label and the heights of each. The first has no label.
    pub curves: Vec<(String, Vec<f64>)>,
}

/// A named point with its interval.
#[derive(Serialize)]
pub struct Mark {
    /// Its name.
    pub label: String,
    /// The lower end, the point and the upper end.
    pub values: [f64; 3],
    /// Whether it stands out.
    pub is_stressed: bool,
}

/// An axis, on which values lie at their own size.
#[derive(Serialize)]
pub struct Axis {
    /// What it measures.
    pub name: String,
    /// Its ends.
    pub limits: [f64; 2],
    /// The place and the text of each tick.
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// One that holds these `values`, with ticks at round numbers.
    pub(crate) fn new(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let [low, high] = finite
            .map(|value| [value; 2])
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
            .unwrap_or_default();
        let margin = if high > low { MARGIN * (high - low) } else { low.abs().max(1.0) };
        let limits = [low - margin, high + margin];
        let least = (limits[1] - limits[0]) / TICKS as f64;
        let steps = [1.0, 2.0, 5.0, 10.0].map(|step| step * 10_f64.powf(least.log10().floor()));
        let step = steps.into_iter().find(|&step| step >= least).unwrap_or(least);
        let ticks = (0..=TICKS)
            .map(|k| ((limits[0] / step).ceil() + k as f64) * step)
            .filter(|&tick| tick <= limits[1]);
        Self {
            name: name.into(),
            limits,
            ticks: ticks.map(|tick| (tick, significant(tick, 10))).collect(),
        }
    }

    /// One for a small panel with these `points`, and with these `ticks` unless there are none.
    pub(crate) fn with_few_ticks(name: String, points: &[f64], ticks: Vec<(f64, String)>) -> Self {
        let mut axis = Self::new(name, points.iter().copied());
        let round = axis.ticks.iter().step_by(axis.ticks.len().div_ceil(3).max(1));
        axis.ticks = if ticks.is_empty() { round.cloned().collect() } else { ticks };
        axis
    }

    /// The same axis for logarithms, whose ticks give the ratios that they stand for.
    pub(crate) fn of_logarithms(mut self) -> Self {
        let [low, high] = self.limits;
        let within = |ratios: Vec<f64>| {
            Vec::from_iter(ratios.into_iter().filter(|ratio| (low..=high).contains(&ratio.ln())))
        };
        let powers = |steps: &[f64], stride: i32| {
            within(
                (-40..=40)
                    .flat_map(|k| steps.iter().map(move |step| step * 10_f64.powi(k * stride)))
                    .collect(),
            )
        };
        let choices = [
            powers(&[1.0, 1.5, 2.0, 3.0, 5.0, 7.0], 1),
            powers(&[1.0, 2.0, 5.0], 1),
            powers(&[1.0], 1),
            powers(&[1.0], 3),
        ];
        let ratios = match choices.into_iter().find(|ratios| ratios.len() <= TICKS) {
            Some(ratios) if ratios.len() > 3 || high - low > 2.0 => ratios,
            _ => within(
                Self::new("", self.limits.map(f64::exp))
                    .ticks
                    .into_iter()
                    .map(|tick| tick.0)
                    .collect(),
            ),
        };
        self.ticks = ratios.into_iter().map(|ratio| (ratio.ln(), significant(ratio, 6))).collect();
        self
    }
}

/// The least and the greatest score that the axis should show, for `points` that each have a size, a score and its standard error.
///
/// The first few columns often gain far more than all others, which would flatten the curve where the size was `chosen`. The sizes
/// up to a quarter of that one are then left off the axis. `None` if no score is finite.
pub fn score_limits(points: &[(usize, f64, f64)], chosen: usize) -> Option<[f64; 2]> {
    let limits = |least_size: usize| {
        let shown = points
            .iter()
            .filter(|(size, score, error)| *size >= least_size && (score + error).is_finite());
        let ends = shown.map(|(_, score, error)| [score - error, score + error]);
        ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    };
    let (all, near) = (limits(0)?, limits(chosen.min(chosen / 4 + 1)));
    let is_flattened =
        |near: &[f64; 2]| near[0] < near[1] && FLATTENING * (near[1] - near[0]) < all[1] - all[0];
    Some(near.filter(|near| points.len() > SHOWN_WHOLE && is_flattened(near)).unwrap_or(all))
}

/// `name`, without its middle if it is very long. The levels of one category differ at the end, and other names at the start.
pub fn label(name: &str) -> String {
    let characters = Vec::from_iter(printable(name).chars());
    match characters.len().checked_sub(LONGEST_LABEL) {
        None | Some(0) => characters.into_iter().collect(),
        Some(excess) => {
            let (start, end) =
                (&characters[..LONGEST_LABEL / 3], &characters[LONGEST_LABEL / 3 + excess + 1..]);
            start.iter().chain(&['…']).chain(end).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_sizes_are_left_off_only_where_they_flatten_a_long_path() {
        let path = |count: usize, score: fn(f64) -> f64| {
            Vec::from_iter((0..count).map(|size| (size, score(size as f64), 0.0)))
        };
        let steep = |size: f64| 1.0 / (1.0 + size);
        assert_eq!(score_limits(&path(50, steep), 32), Some([1.0 / 50.0, 1.0 / 10.0]));
        assert_eq!(score_limits(&path(10, steep), 8), Some([1.0 / 10.0, 1.0]));
        assert_eq!(score_limits(&path(50, |size| size), 32), Some([0.0, 49.0]));
        assert_eq!(score_limits(&path(50, |_| f64::NAN), 32), None);
    }

    #[test]
    fn long_labels_keep_the_ends_that_tell_them_apart() {
        let [old, new] = ["1945_and_Older", "1946_and_Newer"]
            .map(|end| label(&format!("MS_SubClass=One_and_Half_Story_Finished_{end}")));
        assert!(
            old.starts_with("MS_SubClass=")
                && old.ends_with("1945_and_Older")
                && new.ends_with("Newer")
        );
        assert_eq!(old.chars().count(), LONGEST_LABEL);
        assert_eq!(label("Neighborhood=Northridge_Heights"), "Neighborhood=Northridge_Heights");
    }
}
