//! Prediction intervals on the corpus, beside split-conformal ones around the same procedure.

use anyhow::Result;
use sparse_engine::When;
use sparse_model::Model;

use super::mean;
use crate::default_fit::{Table, geometric_mean};
use crate::problems::Generator;

const LEVEL: f64 = 0.9;
/// The share of held-out rows that they must hold, as a mean over the tables.
const COVERAGE: std::ops::RangeInclusive<f64> = 0.87..=0.93;

fn model(table: &Table) -> Result<Model> {
    table.with_fit(
        |request| request.questions.residuals = true,
        |fit, host| Ok(fit.run(host, When::Later)?.model),
    )
}

/// The distance of each target in `table` from its prediction.
fn errors(model: &Model, table: &Table) -> Result<Vec<f64>> {
    let means = model.linear_of_terms(&table.matrix()?)?.eta.remove(0);
    Ok(means.iter().zip(&table.target).map(|(mean, y)| (mean - y).abs()).collect())
}

/// The share of the rows of an outer `fold` that our intervals hold and their half-width, and the same for the peer's.
fn figures(table: &Table, fold: usize) -> Result<Option<[f64; 4]>> {
    let [training, test] =
        [false, true].map(|is_tested| table.part(|row| (table.folds[row] == fold) == is_tested));
    let first = Generator::new(0).indices(training.rows(), training.rows() / 2);
    let [fitting, calibrating] =
        [true, false].map(|is_first| training.part(|row| first.contains(&row) == is_first));
    let (ours, theirs) = (model(&training)?, model(&fitting)?);
    let mut sizes = errors(&theirs, &calibrating)?;
    sizes.sort_by(f64::total_cmp);
    let Some(&other) = sizes.get((LEVEL * (sizes.len() + 1) as f64).ceil() as usize - 1) else {
        return Ok(None);
    };
    let radius = ours.intervals(&[0.0], LEVEL)?[0][1];
    let held = |model, radius: f64| {
        Ok::<_, anyhow::Error>(mean(&Vec::from_iter(
            errors(model, &test)?.iter().map(|&e| f64::from(e <= radius)),
        )))
    };
    Ok(Some([held(&ours, radius)?, radius, held(&theirs, other)?, other]))
}

pub(super) fn run() -> Result<Vec<String>> {
    println!(
        "intervals: those of level {LEVEL} around the fit with no options, on five outer folds of the corpus's numeric targets"
    );
    let mut all = Vec::new();
    for table in Table::corpus()?.iter().filter(|table| table.objective == "least-squares") {
        let folds = (0..table.outer_folds)
            .filter_map(|fold| figures(table, fold).transpose())
            .collect::<Result<Vec<_>>>()?;
        all.extend((!folds.is_empty()).then(|| {
            [0, 1, 2, 3].map(|k| mean(&Vec::from_iter(folds.iter().map(|fold| fold[k]))))
        }));
    }
    let [ours, theirs] = [0, 2].map(|k| Vec::from_iter(all.iter().map(|table| table[k])));
    let width = geometric_mean(&Vec::from_iter(all.iter().map(|table| table[1] / table[3])));
    let [least, most] = [f64::min, f64::max].map(|pick| ours.iter().copied().fold(f64::NAN, pick));
    println!("  {} tables: coverage {:.3}, from {least:.3} to {most:.3}", all.len(), mean(&ours));
    println!(
        "  split-conformal intervals cover {:.3}, and ours have {width:.3} of their width",
        mean(&theirs)
    );
    let missed = [
        (!COVERAGE.contains(&mean(&ours)), "the coverage"),
        (width > 1.0, "no wider than split-conformal intervals"),
    ];
    Ok(missed
        .into_iter()
        .filter(|(is_missed, _)| *is_missed)
        .map(|(_, what)| what.into())
        .collect())
}
