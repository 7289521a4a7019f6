//! The score at each size of a path, and which columns are in the model there.

use std::ops::Range;

use plotters::prelude::*;
use sparse_report::picture::{label, score_limits};
use sparse_report::{Path, Step};

use super::figure::{BLUE, ORANGE, Panel, axes, padded_range, write_left};

/// The most columns that get a line of their own.
const LINES: usize = 40;

pub(super) fn panels(path: &Path) -> [Panel<'_>; 2] {
    let steps = if path.path.is_empty() { std::slice::from_ref(&path.chosen) } else { &path.path };
    let [first, last] = [0, steps.len() - 1].map(|k| steps[k].answer.sparsity as f64);
    let sizes = first - 0.6..last * (1.0 + 1e-9) + 0.6;
    [scores(path, steps, sizes.clone()), columns(path, steps, sizes)]
}

fn colour(path: &Path, size: f64) -> RGBColor {
    if size == path.chosen.answer.sparsity as f64 { ORANGE } else { BLUE }
}

fn scores<'p>(path: &'p Path, steps: &[Step], sizes: Range<f64>) -> Panel<'p> {
    let point = |s: &Step| {
        (s.answer.sparsity, s.score.unwrap_or(s.answer.value), s.standard_error.unwrap_or(0.0))
    };
    let (points, size) = (Vec::from_iter(steps.iter().map(point)), path.chosen.answer.sparsity);
    let scores = padded_range(score_limits(&points, size).into_iter().flatten());
    let title = match points
        .iter()
        .rfind(|(x, y, _)| *x < size && y.is_finite() && !scores.contains(y))
    {
        Some((0, ..)) => format!("Size {size} is chosen (size 0 is off the scale)"),
        Some((last, ..)) => format!("Size {size} is chosen (sizes up to {last} are off the scale)"),
        None => format!("Size {size} is chosen"),
    };
    Panel::new(300, [], move |area| {
        let shown = || {
            points
                .iter()
                .map(|&(x, y, error)| (x as f64, y, error))
                .filter(|(_, y, _)| scores.contains(y))
        };
        let mut chart = axes(area, &title, ("size", sizes), (&path.measure(), scores.clone()))?;
        chart.draw_series(LineSeries::new(shown().map(|(x, y, _)| (x, y)), BLUE))?;
        chart.draw_series(shown().map(|(x, y, error)| {
            PathElement::new([(x, y - error), (x, y + error)], colour(path, x))
        }))?;
        chart.draw_series(
            shown().map(|(x, y, _)| Circle::new((x, y), 4, colour(path, x).filled())),
        )?;
        Ok(())
    })
}

fn columns<'p>(path: &'p Path, steps: &'p [Step], sizes: Range<f64>) -> Panel<'p> {
    let mut names: Vec<&String> = Vec::new();
    for name in steps.iter().flat_map(|step| step.answer.names()) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let (all, chosen) = (names.len(), path.chosen.answer.names());
    // Every column of the chosen model gets a line. The others get the remaining lines, in the
    // order in which they first appear.
    let mut lines_left = LINES.saturating_sub(chosen.len());
    names.retain(|name| {
        if chosen.contains(name) {
            return true;
        }
        let has_room = lines_left > 0;
        lines_left = lines_left.saturating_sub(1);
        has_room
    });

    let title = match names.len() {
        shown if shown < all => format!("Columns in the model ({shown} of {all} shown)"),
        _ => "Columns in the model".into(),
    };
    let labels = Vec::from_iter(names.iter().map(|name| label(name)));
    Panel::new(100 + 17 * names.len() as u32, &labels, move |area| {
        let mut chart = axes(area, &title, ("size", sizes), ("", 0.0..names.len().max(1) as f64))?;
        for (line, name) in names.iter().rev().enumerate() {
            let y = line as f64 + 0.5;
            write_left(area, &chart, y, &label(name))?;
            let present = steps.iter().filter(|step| step.answer.names().contains(name));
            let cell = |x: f64| {
                Rectangle::new(
                    [(x - 0.44, y - 0.38), (x + 0.44, y + 0.38)],
                    colour(path, x).filled(),
                )
            };
            chart.draw_series(present.map(|step| cell(step.answer.sparsity as f64)))?;
        }
        Ok(())
    })
}
