//! How often a planted signal is recovered.

use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;
use sparse_algos::Auto;
use sparse_algos::registry::solvers;
use sparse_core::settings::SettingsMap;
use sparse_core::{Data, Options, Solver, SparseVector};
use sparse_linalg::{Fourier, parallel};
use sparse_objectives::{FourierSettings, LeastSquares, QuadraticMeasurements};

use super::fienup;
use crate::papers::experiments::quadratic_equations;
use crate::plot::{Panel, figure};
use crate::problems::{Generator, distance, product};
use crate::speed::timed;

const INSTANCES: u64 = 100;

/// Prints a row for `auto` on the instances that `make` draws, and returns the number recovered and the
/// longest time. `baseline` is a last cell for the row.
fn rate(
    sparsity: usize,
    effort: f64,
    make: impl Fn(&mut Generator) -> Result<(QuadraticMeasurements<'static>, SparseVector)>,
    baseline: &str,
) -> Result<(u64, f64)> {
    let (mut recovered, mut total, mut longest) = (0, 0.0, 0.0_f64);
    for seed in 0..INSTANCES {
        let (f, truth) = make(&mut Generator::new(1000 * sparsity as u64 + seed))?;
        let (seconds, solution) = timed(|| Auto::default().effort(effort).solve(&f, sparsity));
        recovered += u64::from(f.relative_error(&solution?.x, &truth) < 1e-4);
        (total, longest) = (total + seconds, longest.max(seconds));
    }
    println!(
        "  {sparsity:>3}{recovered:>11}%{:>10.3}{longest:>10.3}{baseline:>10}",
        total / INSTANCES as f64
    );
    Ok((recovered, longest))
}

pub(super) fn phase(effort: f64) -> Result<Vec<String>> {
    println!(
        "phase: 80 squared Gaussian measurements of 120 unknowns\n    s   recovered    mean s longest s"
    );
    let mut missed = Vec::new();
    for sparsity in (3..=10).chain([15]) {
        let (recovered, longest) =
            rate(sparsity, effort, |random| Ok(quadratic_equations(random, sparsity)?), "")?;
        missed.extend(
            (sparsity <= 10 && (recovered < 95 || longest > 1.25 * effort.max(1.0)))
                .then(|| format!("phase: s = {sparsity}")),
        );
    }
    println!();
    Ok(missed)
}

pub(super) fn fourier(effort: f64) -> Result<Vec<String>> {
    println!(
        "fourier: 128 magnitudes of 64 samples\n    s   recovered    mean s longest s    Fienup"
    );
    let (transform, mut missed) = (Fourier::new(64, 128)?, Vec::new());
    for sparsity in [8, 12, 16] {
        let instance = |random: &mut Generator| {
            let truth = random.planted(64, sparsity, 3.0);
            let spectrum = product(&transform, &truth);
            let squares: Vec<_> =
                (0..128).map(|k| spectrum[k].powi(2) + spectrum[128 + k].powi(2)).collect();
            anyhow::Ok((
                QuadraticMeasurements::fourier(&squares, &FourierSettings::default())?,
                truth,
                squares,
            ))
        };
        let by_fienup = parallel::map_long(0..INSTANCES, |seed| {
            let mut random = Generator::new(1000 * sparsity as u64 + seed);
            let (f, truth, squares) = instance(&mut random)?;
            anyhow::Ok(u64::from(
                f.relative_error(
                    &fienup::recover(&f, &transform, &squares, sparsity, &mut random),
                    &truth,
                ) < 1e-4,
            ))
        });
        let baseline = format!("{}%", by_fienup.into_iter().sum::<Result<u64>>()?);
        let (recovered, _) = rate(
            sparsity,
            effort,
            |random| instance(random).map(|(f, truth, _)| (f, truth)),
            &baseline,
        )?;
        missed
            .extend((sparsity <= 12 && recovered < 90).then(|| format!("fourier: s = {sparsity}")));
    }
    println!();
    Ok(missed)
}

/// The grid of m/n and of s/m.
const SHARES: [f64; 4] = [0.125, 0.25, 0.375, 0.5];
const DENSITIES: [f64; 6] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6];
const TRIALS: usize = 10;

/// The trials at one point of the grid in which `solver` recovers the signal.
fn successes(solver: &dyn Solver, share: f64, density: f64) -> Result<usize> {
    let rows = (256.0 * share) as usize;
    let sparsity = (rows as f64 * density).round() as usize;
    let trial = |seed: usize| {
        let mut random = Generator::new((1000 * sparsity + seed) as u64);
        let (matrix, truth) = (
            random.gaussian(rows, 256).normalized().into_dense(),
            random.planted(256, sparsity, 1.0),
        );
        let f = LeastSquares::new(&Data::new(&matrix, &product(&matrix, &truth))?)?;
        let found =
            solver.solve_with(&f, &sparsity.into(), Options::default().max_iterations(3000))?;
        Ok(usize::from(distance(&found.x, &truth) < 1e-3))
    };
    parallel::map_long(0..TRIALS, trial).into_iter().sum()
}

/// `exact` is left out: where it would differ from `auto`, it would not end.
pub(super) fn transition(effort: f64, scratch: &Path) -> Result<Vec<String>> {
    println!(
        "transition: n = 256, {TRIALS} trials at each of m/n in {SHARES:?} and s/m in {DENSITIES:?}"
    );
    let grid: Vec<_> =
        SHARES.iter().flat_map(|&share| DENSITIES.map(|density| (share, density))).collect();
    let mut results = Vec::new();
    for entry in solvers().into_iter().filter(|entry| entry.name() != "exact") {
        let solver = if entry.name() == "auto" {
            Box::new(Auto::default().effort(effort))
        } else {
            entry.build(&SettingsMap::new())?
        };
        let mut counts: Vec<usize> = Vec::new();
        for (at, &(share, density)) in grid.iter().enumerate() {
            // Above a density at which every trial fails, the denser ones are counted as failures too.
            let is_hopeless = at % DENSITIES.len() > 0 && counts[at - 1] == 0;
            counts.push(if is_hopeless { 0 } else { successes(&*solver, share, density)? });
        }
        println!(
            "  {:<18}{:>4} of {}",
            entry.name(),
            counts.iter().sum::<usize>(),
            TRIALS * grid.len()
        );
        results.push((entry.name(), counts));
    }

    let panels = results.iter().map(|(name, _)| Panel {
        title: (*name).into(),
        x: ("m/n", 0.0625..0.5625),
        y: ("s/m", 0.05..0.65),
    });
    let svg = figure(panels.collect(), 5, (220, 220), |number, chart| {
        let cells = grid.iter().zip(&results[number].1).map(|(&(x, y), &count)| {
            Rectangle::new(
                [(x - 0.0625, y - 0.05), (x + 0.0625, y + 0.05)],
                crate::plot::COLORS[0].mix(count as f64 / TRIALS as f64).filled(),
            )
        });
        Ok(chart.draw_series(cells).map(drop)?)
    })?;
    std::fs::create_dir_all(scratch)?;
    std::fs::write(scratch.join("transition.svg"), svg)?;
    println!("  plot: {}\n", scratch.join("transition.svg").display());

    // Two standard errors of a difference between two counts are at most √(2·TRIALS).
    let is_ahead = |counts: &[usize]| {
        counts
            .iter()
            .zip(&results[0].1)
            .any(|(&theirs, &auto)| theirs as f64 > auto as f64 + (2.0 * TRIALS as f64).sqrt())
    };
    Ok(results
        .iter()
        .filter(|(_, counts)| is_ahead(counts))
        .map(|(name, _)| format!("transition: {name} is ahead of auto"))
        .collect())
}
