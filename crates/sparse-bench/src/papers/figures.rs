//! The two plots.

use anyhow::Result;
use itertools::Itertools;
use plotters::prelude::*;

use super::examples::{polynomial_at, true_polynomial, two_basins};
use super::experiments::{polynomial_fits, reaches_optimum};
use crate::plot::{COLORS, Panel, figure, legend, line};

/// Figure 3.1: the starts from which IHT reaches the optimum.
pub(super) fn basins() -> Result<String> {
    const CELLS: usize = 160;
    let (f, constants) = (two_basins()?, [250.0, 500.0]);
    let panels = constants.map(|l| Panel {
        title: format!("IHT with L = {l}"),
        x: ("x₁", -0.3..0.3),
        y: ("x₂", -0.65..0.35),
    });
    let corner = |i: f64, j: f64| (0.6 * i / CELLS as f64 - 0.3, j / CELLS as f64 - 0.65);
    figure(panels.into(), 2, (400, 400), |number, chart| {
        for row in 0..CELLS {
            let reaches = (0..CELLS).map(|cell| {
                reaches_optimum(
                    &f,
                    constants[number],
                    corner(cell as f64 + 0.5, row as f64 + 0.5).into(),
                )
            });
            let mut first = 0;
            for (count, is_good) in
                reaches.collect::<Result<Vec<_>, _>>()?.into_iter().dedup_with_count()
            {
                let corners = [(first, row), (first + count, row + 1)]
                    .map(|(i, j)| corner(i as f64, j as f64));
                let color = if is_good { RGBColor(170, 208, 235) } else { RGBColor(250, 226, 200) };
                chart.draw_series([Rectangle::new(corners, color.filled())])?;
                first += count;
            }
        }
        for (point, name, color) in [
            ((0.0, -9.0 / 16.0), "optimum", COLORS[0]),
            ((-1.0 / 12.0, 0.0), "other BF vector", COLORS[1]),
        ] {
            let label = Text::new(name, (-30, 10), ("sans-serif", 15));
            chart.draw_series([EmptyElement::at(point)
                + Circle::new((0, 0), 5, color.filled())
                + label])?;
        }
        Ok(())
    })
}

/// Each method's polynomial beside the true one.
pub(super) fn polynomial() -> Result<String> {
    let (fits, truth) = (polynomial_fits()?, true_polynomial());
    let panels = fits.iter().map(|(name, _)| Panel {
        title: (*name).into(),
        x: ("t", 0.0..1.0),
        y: ("y", 0.0..1.0),
    });
    let times = || (0..=400).map(|step| f64::from(step) / 400.0);
    figure(panels.collect(), 3, (300, 260), |number, chart| {
        line(
            chart,
            "true",
            RGBColor(190, 190, 190),
            times().map(|t| (t, polynomial_at(&truth, t))),
        )?;
        line(chart, "fit", COLORS[0], times().map(|t| (t, polynomial_at(&fits[number].1.x, t))))?;
        let samples = times()
            .step_by(40)
            .map(|t| Circle::new((t, polynomial_at(&truth, t)), 3, COLORS[1].filled()));
        chart.draw_series(samples)?;
        legend(chart, SeriesLabelPosition::UpperLeft)
    })
}
