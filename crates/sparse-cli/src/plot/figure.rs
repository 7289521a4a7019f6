//! A figure of panels, one above the other, and their axes.

use std::ops::Range;
use std::path::Path as File;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use sparse_io::write::atomically;
use sparse_report::layout::significant;

use crate::Failure;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub(super) type Drawn<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub(super) const BLUE: RGBColor = RGBColor(0, 114, 178);
pub(super) const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub(super) const FONT: (&str, u32) = ("sans-serif", 15);
/// In pixels, the width of a figure beside its labels, the least room for those, and the room for each of their characters.
const WIDTH: u32 = 610;
const LABELS: u32 = 150;
const CHARACTER: u32 = 8;

/// One part of a figure.
pub(super) struct Panel<'p> {
    /// Its height, and the room that it needs for labels on the left.
    height: u32,
    labels: u32,
    draw: Box<dyn FnOnce(&Area<'_>) -> Drawn + 'p>,
}

impl<'p> Panel<'p> {
    /// One of this `height`, which has room for these `labels` on its left.
    pub(super) fn new<'l>(
        height: u32,
        labels: impl IntoIterator<Item = &'l String>,
        draw: impl FnOnce(&Area<'_>) -> Drawn + 'p,
    ) -> Self {
        let longest =
            labels.into_iter().map(|label| label.chars().count() as u32).max().unwrap_or(0);
        Self { height, labels: LABELS.max(CHARACTER * longest), draw: Box::new(draw) }
    }
}

pub(super) fn save(file: &File, panels: Vec<Panel<'_>>) -> Result<(), Failure> {
    let (labels, height) = panels
        .iter()
        .fold((0, 0), |(labels, height), panel| (panel.labels.max(labels), height + panel.height));
    let mut svg = String::new();
    let drawn = (|| -> Drawn {
        let mut rest =
            SVGBackend::with_string(&mut svg, (WIDTH + labels, height)).into_drawing_area();
        rest.fill(&WHITE)?;
        for panel in panels {
            let own;
            (own, rest) = rest.split_vertically(panel.height);
            (panel.draw)(&own)?;
        }
        Ok(rest.present()?)
    })();
    drawn.map_err(|error| Failure::data(format!("{}: {error}", file.display())))?;
    Ok(atomically(file, |out| out.write_all(svg.as_bytes()))?)
}

/// Writes `text` to the left of the height `y` of a `chart` in `area`.
pub(super) fn write_left(area: &Area<'_>, chart: &Chart<'_, '_>, y: f64, text: &str) -> Drawn {
    let (left, middle) = chart.backend_coord(&(chart.x_range().start, y));
    let style = TextStyle::from(FONT.into_font()).pos(Pos::new(HPos::Right, VPos::Center));
    Ok(area.draw(&Text::new(text, (left - 8, middle - area.get_base_pixel().1), style))?)
}

/// A chart with no axes yet. Unless it `has_rows` with long labels, the name of y stands near its axis.
pub(super) fn frame<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    x: Range<f64>,
    y: Range<f64>,
    has_rows: bool,
) -> Drawn<Chart<'a, 'b>> {
    let mut builder = ChartBuilder::on(area);
    let margin = if has_rows { 0 } else { area.dim_in_pixel().0 - WIDTH - LABELS };
    builder.caption(title, ("sans-serif", 18)).margin(10).margin_right(24).margin_left(10 + margin);
    builder.x_label_area_size(40).y_label_area_size(area.dim_in_pixel().0 - WIDTH - margin);
    Ok(builder.build_cartesian_2d(x, y)?)
}

/// The range of the finite `values`, with a margin at each end.
pub(super) fn padded_range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = values
        .filter(|v| v.is_finite())
        .fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    let margin = (0.06 * (high - low)).max(1e-6 * high.abs());
    if low > high || margin < 1e-300 { -1.0..1.0 } else { low - margin..high + margin }
}

/// Axes with integer labels on x. If the name of y is empty, y gets no labels.
pub(super) fn axes<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    x: (&str, Range<f64>),
    y: (&str, Range<f64>),
) -> Drawn<Chart<'a, 'b>> {
    let ticks = ((x.1.end - x.1.start) as usize).clamp(2, 20);
    let mut chart = frame(area, title, x.1, y.1, y.0.is_empty())?;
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
