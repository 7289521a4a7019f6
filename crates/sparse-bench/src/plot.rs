//! What the plots in the manual share: a white SVG of panels side by side, and one style of axes.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

pub(crate) type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Colours that stay apart for colour-blind readers.
pub(crate) const COLORS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

pub(crate) struct Panel {
    pub(crate) title: String,
    pub(crate) x: (&'static str, Range<f64>),
    pub(crate) y: (&'static str, Range<f64>),
}

/// An SVG of `panels` in rows of `across`. `draw` fills the panel with the given number.
pub(crate) fn figure(
    panels: Vec<Panel>,
    across: usize,
    (width, height): (u32, u32),
    draw: impl for<'a> Fn(usize, &mut Chart<'a, 'a>) -> Result<()>,
) -> Result<String> {
    let (mut svg, down) = (String::new(), panels.len().div_ceil(across));
    {
        let root = SVGBackend::with_string(&mut svg, (width * across as u32, height * down as u32))
            .into_drawing_area();
        root.fill(&WHITE)?;
        let areas = root.split_evenly((down, across));
        for (number, (area, panel)) in areas.iter().zip(panels).enumerate() {
            let mut chart = ChartBuilder::on(area)
                .caption(&panel.title, ("sans-serif", 18))
                .margin(12)
                .x_label_area_size(40)
                .y_label_area_size(52)
                .build_cartesian_2d(panel.x.1, panel.y.1)?;
            let short = |value: &f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
            chart
                .configure_mesh()
                .disable_mesh()
                .x_labels(7)
                .y_labels(7)
                .x_label_formatter(&short)
                .y_label_formatter(&short)
                .x_desc(panel.x.0)
                .y_desc(panel.y.0)
                .label_style(("sans-serif", 15))
                .draw()?;
            draw(number, &mut chart)?;
        }
        root.present()?;
    }
    Ok(svg)
}

/// A line with an entry in the legend.
pub(crate) fn line(
    chart: &mut Chart<'_, '_>,
    name: &str,
    color: RGBColor,
    points: impl IntoIterator<Item = (f64, f64)>,
) -> Result<()> {
    let style = color.stroke_width(2);
    let series = chart.draw_series(LineSeries::new(points, style))?;
    series.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    Ok(())
}

pub(crate) fn legend<'a>(chart: &mut Chart<'a, 'a>, position: SeriesLabelPosition) -> Result<()> {
    Ok(chart.configure_series_labels().position(position).label_font(("sans-serif", 15)).draw()?)
}
