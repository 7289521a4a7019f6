//! The pictures that a report describes.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use sparse_model::uncertainty::CalibrationCurve;
use sparse_report::picture::{Axis, Mark, Picture};

use super::figure::{Area, BLUE, Chart, Drawn, FONT, ORANGE, Panel, frame, write_left};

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
    let style = TextStyle::from(FONT.into_font()).pos(Pos::new(HPos::Center, VPos::Top));
    for (place, text) in &axis.ticks {
        let (x, y) = chart.backend_coord(&(*place, bottom));
        let y = y - area.get_base_pixel().1;
        area.draw(&PathElement::new([(x, y), (x, y + 5)], BLACK))?;
        area.draw(&Text::new(text.as_str(), (x, y + 8), style.clone()))?;
    }
    Ok(chart)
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
