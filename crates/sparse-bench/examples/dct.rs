//! Recovers a signal from 30% of its samples, through its few cosine coefficients, and prints a
//! picture of it as SVG.

use plotters::prelude::*;
use sparse_algos::Auto;
use sparse_bench::problems::{Generator, distance, product};
use sparse_core::{Data, Solver, SparseVector};
use sparse_linalg::Dct;
use sparse_objectives::LeastSquares;

fn main() -> anyhow::Result<()> {
    let (length, mut random) = (400, Generator::new(1));
    let truth = SparseVector::new(
        length,
        [(3, 9.0), (8, -6.0), (21, 5.0), (34, 3.0), (70, -2.5), (111, 1.5)],
    )?;
    let samples = random.indices(length, 3 * length / 10);
    let operator = Dct::sampled(length, samples.clone())?;
    let readings = random.noisy(&product(&operator, &truth), 400.0);

    let solution =
        Auto::default().solve(&LeastSquares::new(&Data::new(&operator, &readings)?)?, 6)?;
    let signal = product(&Dct::new(length)?, &solution.x);
    eprintln!(
        "coefficients {:?}, off by {:.3}",
        solution.x.support(),
        distance(&solution.x, &truth)
    );

    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (800, 300)).into_drawing_area();
        root.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&root)
            .caption(
                "120 noisy samples (dots) and the signal recovered from them",
                ("sans-serif", 18),
            )
            .margin(14)
            .x_label_area_size(24)
            .y_label_area_size(40)
            .build_cartesian_2d(0..length, -2.0..2.0)?;
        chart.configure_mesh().disable_mesh().y_labels(5).label_style(("sans-serif", 15)).draw()?;
        chart
            .draw_series(LineSeries::new(signal.into_iter().enumerate(), RGBColor(0, 114, 178)))?;
        let dots = samples.into_iter().zip(readings);
        chart.draw_series(dots.map(|dot| Circle::new(dot, 2, RGBColor(213, 94, 0).filled())))?;
    }
    println!("{svg}");
    Ok(())
}
