//! The pictures that a report describes.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use sparse_model::uncertainty::CalibrationCurve;
use sparse_report::picture::{Axis, Curves, Mark, Picture};

use super::figure::{Area, BLUE, Chart, Drawn, FONT, ORANGE, Panel, frame, write_left};

/// The small panels in a row.
const ACROSS: usize = 3;
const GREY: RGBColor = RGBColor(150, 150, 150);
/// Colours that readers who are colour-blind can tell apart.
const COLOURS: [RGBColor; 7] = [
    BLUE,
    ORANGE,
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    BLACK,
];

pub(super) fn panel(picture: &Picture) -> Panel<'_> {
    match picture {
        Picture::Effects { title, axis, panels } => {
            Panel::new(40 + 190 * panels.len().div_ceil(ACROSS) as u32, [], |area| {
                effects(area, title, axis, panels)
            })
        }
        Picture::Rows { title, axis, line, rows } => {
            let height = 100 + 20 * rows.len().max(1) as u32;
            Panel::new(height, rows.iter().map(|mark| &mark.label), |area| {
                marks(area, title, axis, *line, rows)
            })
        }
        Picture::Calibration { title, axis, curves } => {
            Panel::new(520, [], |area| calibration(area, title, axis, curves))
        }
    }
}

/// A chart from `bottom` to `top`, with `axis` along its bottom. The `names` are those of both axes.
fn chart<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    axis: &Axis,
    names: [&str; 2],
    [bottom, top]: [f64; 2],
) -> Drawn<Chart<'a, 'b>> {
    let mut chart =
        frame(area, title, axis.limits[0]..axis.limits[1], bottom..top, names[1].is_empty())?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(FONT)
        .x_labels(0)
        .y_labels(0)
        .x_desc(names[0])
        .y_desc(names[1])
        .draw()?;
    write_ticks(area, &chart, axis)?;
    Ok(chart)
}

/// Marks the ticks of `axis` below a `chart` in `area`.
fn write_ticks(area: &Area<'_>, chart: &Chart<'_, '_>, axis: &Axis) -> Drawn {
    let (style, (left, top)) = (
        TextStyle::from(FONT.into_font()).pos(Pos::new(HPos::Center, VPos::Top)),
        area.get_base_pixel(),
    );
    for (place, text) in &axis.ticks {
        let (x, y) = chart.backend_coord(&(*place, chart.y_range().start));
        let (x, y) = (x - left, y - top);
        area.draw(&PathElement::new([(x, y), (x, y + 5)], BLACK))?;
        area.draw(&Text::new(text.as_str(), (x, y + 8), style.clone()))?;
    }
    Ok(())
}

fn effects(area: &Area<'_>, title: &str, axis: &Axis, panels: &[Curves]) -> Drawn {
    let grid = area
        .titled(title, ("sans-serif", 16))?
        .margin(8, 0, 70, 10)
        .split_evenly((panels.len().div_ceil(ACROSS), ACROSS));
    for (position, (own, Curves { axis: across, points, curves })) in
        grid.iter().zip(panels).enumerate()
    {
        let mut builder = ChartBuilder::on(own);
        builder
            .caption(&across.name, ("sans-serif", 14))
            .margin(4)
            .x_label_area_size(26)
            .y_label_area_size(1);
        let mut chart = builder.build_cartesian_2d(
            across.limits[0]..across.limits[1],
            axis.limits[0]..axis.limits[1],
        )?;
        chart.configure_mesh().disable_mesh().x_labels(0).y_labels(0).draw()?;
        write_ticks(own, &chart, across)?;
        for (place, text) in axis.ticks.iter().filter(|_| position % ACROSS == 0) {
            write_left(area, &chart, *place, text)?;
        }
        chart.draw_series([PathElement::new(across.limits.map(|end| (end, 0.0)), GREY)])?;
        for ((label, heights), &colour) in curves.iter().zip(&COLOURS) {
            let line = points
                .iter()
                .copied()
                .zip(heights.iter().copied())
                .filter(|(_, height)| height.is_finite());
            let series = chart.draw_series(LineSeries::new(
                line,
                colour.stroke_width(1 + u32::from(label.is_empty())),
            ))?;
            if !label.is_empty() {
                series
                    .label(label)
                    .legend(move |(x, y)| PathElement::new([(x, y), (x + 10, y)], colour));
            }
        }
        if curves.len() > 1 {
            let mut legend = chart.configure_series_labels();
            legend
                .label_font(("sans-serif", 11))
                .legend_area_size(14)
                .margin(2)
                .position(SeriesLabelPosition::UpperLeft)
                .draw()?;
        }
    }
    Ok(())
}

fn marks(area: &Area<'_>, title: &str, axis: &Axis, line: Option<f64>, rows: &[Mark]) -> Drawn {
    let top = rows.len().max(1) as f64;
    let mut chart = chart(area, title, axis, [&axis.name, ""], [0.0, top])?;
    chart.draw_series(line.map(|x| PathElement::new([(x, 0.0), (x, top)], GREY)))?;
    for (row, Mark { label, values: [lower, value, upper], is_stressed }) in rows.iter().enumerate()
    {
        let (y, colour) = (top - row as f64 - 0.5, if *is_stressed { ORANGE } else { BLUE });
        write_left(area, &chart, y, label)?;
        chart
            .draw_series([PathElement::new([(*lower, y), (*upper, y)], colour.stroke_width(2))])?;
        chart.draw_series([Circle::new((*value, y), 4, colour.filled())])?;
    }
    Ok(())
}

fn calibration(area: &Area<'_>, title: &str, axis: &Axis, curves: &[CalibrationCurve]) -> Drawn {
    let names = ["predicted", "observed"].map(|word| format!("{word} {}", axis.name));
    let mut chart = chart(area, title, axis, [&names[0], &names[1]], axis.limits)?;
    axis.ticks.iter().try_for_each(|(place, text)| write_left(area, &chart, *place, text))?;
    chart.draw_series([PathElement::new(axis.limits.map(|end| (end, end)), GREY)])?;
    for (CalibrationCurve { label, bins, .. }, &colour) in curves.iter().zip(COLOURS.iter().cycle())
    {
        chart.draw_series(bins.iter().map(|bin| {
            PathElement::new([(bin.predicted, bin.lower), (bin.predicted, bin.upper)], colour)
        }))?;
        let line =
            LineSeries::new(bins.iter().map(|bin| (bin.predicted, bin.observed)), colour.filled());
        let series = chart.draw_series(line.point_size(4))?;
        if let Some(label) = label {
            series.label(label).legend(move |(x, y)| Circle::new((x + 10, y), 4, colour.filled()));
        }
    }
    if curves.len() > 1 {
        chart
            .configure_series_labels()
            .label_font(FONT)
            .position(SeriesLabelPosition::UpperLeft)
            .draw()?;
    }
    Ok(())
}
