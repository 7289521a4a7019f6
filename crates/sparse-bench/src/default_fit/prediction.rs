//! The held-out loss and the columns of the fit with no options, as ratios to those of the lasso.

use anyhow::{Context, Result};
use itertools::iproduct;
use sparse_core::SparseVector;
use sparse_linalg::Order;

use super::{Method, RPeer, Table, geometric_mean};
use crate::datasets;
use crate::problems::{Generator, product};

/// The most that the mean loss, the loss that nine tables in ten stay below, and the mean number of columns may be.
type Limits = [f64; 3];

const OF_NUMBERS: Limits = [1.00, 1.05, 0.7];
const OF_CLASSES: Limits = [1.01, 1.04, 0.7];
/// The loss is what the lowest held-out score gave on these tables, with handicaps for size and for a weak ridge.
const OF_WIDE: Limits = [1.039, f64::INFINITY, f64::INFINITY];
const OF_SIMULATION: Limits = [0.99, f64::INFINITY, f64::INFINITY];

/// The ratios of the loss and of the columns on each of `tables`.
fn ratios(tables: &[Table], peer: &mut Option<RPeer>, method: Method) -> Result<Vec<[f64; 2]>> {
    let peer = peer.as_mut().context("a workload of predictions needs --peers")?;
    let of_table = |table: &Table| {
        let (ours, theirs) = (table.hold_out()?, peer.hold_out(table, method)?);
        // A model with no columns counts as having one, so that the ratio has a logarithm.
        Ok([ours.loss / theirs.loss, ours.columns.max(1.0) / theirs.columns.max(1.0)])
    };
    tables.iter().map(of_table).collect()
}

/// Prints a line on some `ratios`, and returns the `limits` that they miss.
fn summarize(
    title: &str,
    ratios: impl Iterator<Item = [f64; 2]>,
    limits: Option<Limits>,
) -> Vec<String> {
    let (mut losses, columns): (Vec<_>, Vec<_>) =
        ratios.map(|[loss, columns]| (loss, columns)).unzip();
    losses.sort_by(f64::total_cmp);
    let quantile = |share: f64| losses[((share * losses.len() as f64).ceil() as usize).max(1) - 1];
    let found = [geometric_mean(&losses), quantile(0.9), geometric_mean(&columns)];
    println!(
        "  {title:<28}{:>4} tables: loss {:.3}, nine in ten to {:.3}, worst {:.2}; columns {:.2}",
        losses.len(),
        found[0],
        found[1],
        quantile(1.0),
        found[2]
    );
    let named =
        ["the mean loss", "the loss of nine in ten", "the share of columns"].into_iter().zip(found);
    let missed = named.zip(limits.into_iter().flatten()).filter(|((_, found), most)| found > most);
    missed.map(|((what, _), most)| format!("{title}: {what} is above {most}")).collect()
}

/// The rule was developed on the first table of the corpus, the third, and so on. The others are held out.
pub(super) fn corpus(peer: &mut Option<RPeer>) -> Result<Vec<String>> {
    println!("corpus: the fit with no options over cv.glmnet, on five outer folds");
    let tables = Table::corpus()?;
    let (ratios, mut missed) = (ratios(&tables, peer, Method::Lasso)?, Vec::new());
    for (task, has_classes, limits) in
        [("numbers", false, OF_NUMBERS), ("classes", true, OF_CLASSES)]
    {
        let own =
            || (0..tables.len()).filter(|&k| (tables[k].objective == "logistic") == has_classes);
        for (half, parity) in [("development half", 0), ("held-out half", 1)] {
            summarize(
                &format!("{task}, {half}"),
                own().filter(|k| k % 2 == parity).map(|k| ratios[k]),
                None,
            );
        }
        missed.extend(summarize(task, own().map(|k| ratios[k]), Some(limits)));
    }
    let (mut changed, mut most) = (0, 1.0_f64);
    for table in &tables {
        let [first, second] = [table.fit(None, 0)?.support(), table.fit(None, 1)?.support()];
        let factor = first.len().max(1) as f64 / second.len().max(1) as f64;
        (changed, most) =
            (changed + usize::from(first != second), most.max(factor.max(1.0 / factor)));
    }
    println!(
        "  another seed changes the columns on {changed} of {} tables, and their number by a factor of at most {most:.1}",
        tables.len()
    );
    Ok(missed)
}

pub(super) fn wide(peer: &mut Option<RPeer>) -> Result<Vec<String>> {
    println!("wide: the fit with no options over cv.glmnet, on five outer folds");
    let sources = [
        ("tables/riboflavin.csv", "y"),
        ("tables/eyedata.csv", "y"),
        ("tables/gasoline.csv", "octane"),
    ];
    let mut tables = Result::<Vec<_>>::from_iter(
        sources.map(|(file, target)| Table::load((file, target, None), false)),
    )?;
    for (file, target) in
        [sources[0], ("matrices/leukemia.mat", "Y"), ("matrices/lymphoma.mat", "Y")]
    {
        let (genes, mut random) = (datasets::load(file, target, false)?.matrix, Generator::new(0));
        for draw in 1..=8 {
            let drawn = random.indices(genes.columns(), 1501);
            let target = genes.columns_at(&drawn[..1]);
            tables.push(Table::new(
                format!("{file}, draw {draw}"),
                "least-squares",
                (&*genes, &drawn[1..]),
                target,
            ));
        }
    }
    let ratios = ratios(&tables, peer, Method::Lasso)?;
    summarize("their own targets", ratios[..sources.len()].iter().copied(), None);
    summarize("one gene from 1500 others", ratios[sources.len()..].iter().copied(), None);
    Ok(summarize("all", ratios.into_iter(), Some(OF_WIDE)))
}

/// The simulation of Hastie, Tibshirani and Tibshirani, *Best subset, forward stepwise or lasso?*, Statistical Science 35 (2020).
pub(super) fn simulation(peer: &mut Option<RPeer>) -> Result<Vec<String>> {
    const SHAPES: [(usize, usize, usize); 4] =
        [(100, 10, 5), (500, 100, 5), (50, 1000, 5), (100, 1000, 10)];
    const TEST_ROWS: usize = 1000;
    println!("simulation: the fit with no options over the relaxed lasso, on {TEST_ROWS} new rows");
    let (mut random, mut all) = (Generator::new(2020), Vec::new());
    for (rows, columns, size) in SHAPES {
        let first = all.len();
        for (rho, pattern, snr, _) in
            iproduct!([0.35, 0.7], ["spaced", "adjacent", "halves"], [0.25, 1.22, 6.0], 0..3)
        {
            let coefficient = |j: usize| match pattern {
                "spaced" => f64::from((0..size).any(|k| k * (columns - 1) / (size - 1) == j)),
                "halves" if j >= size => 0.5_f64.powi((j + 1 - size) as i32),
                _ => f64::from(j < size),
            };
            let truth = SparseVector::from_dense(&Vec::from_iter((0..columns).map(coefficient)));
            let matrix =
                random.correlated(rows + TEST_ROWS, columns, rho, Order::ColumnMajor).into_dense();
            let target = random.noisy(&product(&matrix, &truth), snr);
            let table = Table {
                folds: (0..rows + TEST_ROWS).map(|row| usize::from(row < rows)).collect(),
                outer_folds: 1,
                ..Table::whole(
                    format!("{rows}x{columns} {rho} {pattern} {snr}"),
                    "least-squares",
                    &matrix,
                    target,
                )
            };
            all.extend(ratios(&[table], peer, Method::RelaxedLasso)?);
        }
        summarize(&format!("{rows} × {columns}"), all[first..].iter().copied(), None);
    }
    Ok(summarize("all", all.into_iter(), Some(OF_SIMULATION)))
}
