//! The two plots, as SVG.

use std::ops::Range;
use std::path::{Path as File, PathBuf};

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use sparse_core::SparseVector;
use sparse_io::write::atomically;
use sparse_report::layout::significant;
use sparse_report::picture::{label, score_limits};
use sparse_report::{Path, Step};

use crate::Failure;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, Box<dyn std::error::Error>>;

const BLUE: RGBColor = RGBColor(0, 114, 178);
const ORANGE: RGBColor = RGBColor(213, 94, 0);
const FONT: (&str, u32) = ("sans-serif", 15);
/// The most columns that get a line of their own.
const LINES: usize = 40;
/// In pixels, the width of a figure beside its labels, the least room for those, and the room for each of their characters.
const WIDTH: u32 = 610;
const LABELS: u32 = 150;
const CHARACTER: u32 = 8;

pub(crate) fn svg_path(text: &str) -> Result<PathBuf, String> {
    if text.to_lowercase().ends_with(".svg") {
        Ok(text.into())
    } else {
        Err("must end in .svg".into())
    }
}

/// Writes a figure of two panels, one above the other, with this much room for `labels` on the left.
fn save(
    file: &File,
    labels: u32,
    heights: [u32; 2],
    draw: impl FnOnce(&Area<'_>, &Area<'_>) -> Drawn,
) -> Result<(), Failure> {
    let mut svg = String::new();
    let drawn = (|| -> Drawn {
        let root = SVGBackend::with_string(&mut svg, (WIDTH + labels, heights[0] + heights[1]))
            .into_drawing_area();
        root.fill(&WHITE)?;
        let (upper, lower) = root.split_vertically(heights[0]);
        draw(&upper, &lower)?;
        Ok(root.present()?)
    })();
    drawn.map_err(|error| Failure::data(format!("{}: {error}", file.display())))?;
    Ok(atomically(file, |out| out.write_all(svg.as_bytes()))?)
}

/// The range of the finite `values`, with a margin at each end.
fn padded_range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values
        .filter(|v| v.is_finite())
        .fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    let margin = (0.06 * (high - low)).max(1e-6 * high.abs());
    if low > high || margin < 1e-300 { -1.0..1.0 } else { low - margin..high + margin }
}

/// Axes with integer labels on x. If the name of y is empty, y gets no labels.
fn axes<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    x: (&str, Range<f64>),
    y: (&str, Range<f64>),
) -> Drawn<Chart<'a, 'b>> {
    let ticks = ((x.1.end - x.1.start) as usize).clamp(2, 20);
    let mut builder = ChartBuilder::on(area);
    builder
        .caption(title, ("sans-serif", 18))
        .margin(10)
        .margin_right(24)
        .x_label_area_size(40)
        .y_label_area_size(area.dim_in_pixel().0 - WIDTH);
    let mut chart = builder.build_cartesian_2d(x.1, y.1)?;
    let (whole, short) = (
        |x: &f64| if x.fract() == 0.0 { (x + 0.0).to_string() } else { String::new() },
        |y: &f64| significant(*y, 6),
    );
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh().label_style(FONT).x_desc(x.0).x_labels(ticks).x_label_formatter(&whole);
    mesh.y_desc(y.0)
        .y_labels(if y.0.is_empty() { 0 } else { 6 })
        .y_label_formatter(&short)
        .draw()?;
    Ok(chart)
}

/// The score at each size, and which columns are in the model there.
pub(crate) fn path(file: &File, path: &Path) -> Result<(), Failure> {
    let steps = if path.path.is_empty() { std::slice::from_ref(&path.chosen) } else { &path.path };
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

    let labels = Vec::from_iter(names.iter().map(|name| label(name)));
    let longest = labels.iter().map(|label| label.chars().count() as u32).max().unwrap_or(0);

    let point = |s: &Step| {
        (s.answer.sparsity, s.score.unwrap_or(s.answer.value), s.standard_error.unwrap_or(0.0))
    };
    let points = Vec::from_iter(steps.iter().map(point));
    let scores =
        padded_range(score_limits(&points, path.chosen.answer.sparsity).into_iter().flatten());
    let points =
        Vec::from_iter(points.into_iter().map(|(size, score, error)| (size as f64, score, error)));
    let (sizes, size) = (
        points[0].0 - 0.6..points[points.len() - 1].0 * (1.0 + 1e-9) + 0.6,
        path.chosen.answer.sparsity as f64,
    );
    let color = |x: f64| if x == size { ORANGE } else { BLUE };
    let finite = || points.iter().copied().filter(|(_, y, _)| scores.contains(y));
    let title = match points
        .iter()
        .rfind(|(x, y, _)| *x < size && y.is_finite() && !scores.contains(y))
    {
        Some((last, ..)) => format!("Size {size} is chosen (sizes up to {last} are off the scale)"),
        None => format!("Size {size} is chosen"),
    };
    save(
        file,
        LABELS.max(CHARACTER * longest),
        [300, 100 + 17 * names.len() as u32],
        |upper, lower| {
            let mut chart =
                axes(upper, &title, ("size", sizes.clone()), (&path.measure(), scores.clone()))?;
            chart.draw_series(LineSeries::new(finite().map(|(x, y, _)| (x, y)), BLUE))?;
            chart.draw_series(finite().map(|(x, y, error)| {
                PathElement::new([(x, y - error), (x, y + error)], color(x))
            }))?;
            chart
                .draw_series(finite().map(|(x, y, _)| Circle::new((x, y), 4, color(x).filled())))?;

            let title = if names.len() < all {
                format!("Columns in the model ({} of {all} shown)", names.len())
            } else {
                "Columns in the model".into()
            };
            let mut chart =
                axes(lower, &title, ("size", sizes.clone()), ("", 0.0..names.len().max(1) as f64))?;
            let style = TextStyle::from(FONT.into_font()).pos(Pos::new(HPos::Right, VPos::Center));
            for (line, (name, label)) in names.iter().zip(labels).rev().enumerate() {
                let y = line as f64 + 0.5;
                let (left, middle) = chart.backend_coord(&(sizes.start, y));
                lower.draw(&Text::new(
                    label,
                    (left - 6, middle - lower.get_base_pixel().1),
                    style.clone(),
                ))?;
                let present = steps
                    .iter()
                    .filter(|step| step.answer.names().contains(name))
                    .map(|step| step.answer.sparsity as f64);
                chart.draw_series(present.map(|x| {
                    Rectangle::new([(x - 0.44, y - 0.38), (x + 0.44, y + 0.38)], color(x).filled())
                }))?;
            }
            Ok(())
        },
    )
}

/// The entries of `x`, and the best value after each iteration.
pub(crate) fn solution(
    file: &File,
    x: &SparseVector,
    history: &[(usize, f64)],
) -> Result<(), Failure> {
    save(file, LABELS, [300, 280], |upper, lower| {
        let entries = padded_range(x.values().iter().copied().chain([0.0]));
        let mut chart = axes(
            upper,
            "Recovered entries",
            ("index", -0.6..x.dimension() as f64 - 0.4),
            ("value", entries),
        )?;
        chart.draw_series([PathElement::new(
            [(0.0, 0.0), (x.dimension() as f64 - 1.0, 0.0)],
            RGBColor(190, 190, 190),
        )])?;
        chart.draw_series(
            x.iter().map(|(j, entry)| PathElement::new([(j as f64, 0.0), (j as f64, entry)], BLUE)),
        )?;
        chart.draw_series(
            x.iter().map(|(j, entry)| Circle::new((j as f64, entry), 4, BLUE.filled())),
        )?;

        let is_logarithmic = history.iter().all(|&(_, value)| value >= 0.0);
        let floor = 1e-32 * history.first().map_or(0.0, |first| first.1) + f64::MIN_POSITIVE;
        let height = |value: f64| if is_logarithmic { value.max(floor).log10() } else { value };
        let points: Vec<_> =
            history.iter().map(|&(iteration, value)| (iteration as f64, height(value))).collect();
        let y = (
            if is_logarithmic { "log₁₀ f" } else { "f" },
            padded_range(points.iter().map(|point| point.1)),
        );
        let mut chart = axes(
            lower,
            "Convergence",
            ("iteration", 0.0..points.last().map_or(1.0, |last| last.0 + 0.5)),
            y,
        )?;
        let point_size = if history.len() < 60 { 3 } else { 0 };
        chart.draw_series(LineSeries::new(points, BLUE.filled()).point_size(point_size))?;
        Ok(())
    })
}
