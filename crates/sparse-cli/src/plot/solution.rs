//! The plot of `solve`.

use std::path::Path as File;

use plotters::prelude::*;
use sparse_core::SparseVector;

use super::figure::{BLUE, Panel, axes, padded_range, save};
use crate::Failure;

/// The entries of `x`, and the best value after each iteration.
pub(crate) fn solution(
    file: &File,
    x: &SparseVector,
    history: &[(usize, f64)],
) -> Result<(), Failure> {
    let entries = Panel::new(300, [], |upper| {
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
        Ok(())
    });
    let convergence = Panel::new(280, [], |lower| {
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
    });
    save(file, vec![entries, convergence])
}
