//! The fit with no options on held-out rows, beside the lasso and abess at their defaults.

use anyhow::Result;
use sparse_core::{Data, Options, SparseVector};
use sparse_linalg::Order;
use sparse_model::{Regression, Selection};

use crate::datasets;
use crate::default_fit::{Table, geometric_mean};
use crate::problems::{Generator, product};
use crate::speed::Peers;

/// The file, the target, and a column that is no predictor.
type Source = (&'static str, &'static str, Option<&'static str>);

const REGRESSIONS: [Source; 7] = [
    ("tables/riboflavin.csv", "y", None),
    ("tables/eyedata.csv", "y", None),
    ("tables/gasoline.csv", "octane", None),
    ("tables/diabetes_x2.csv", "y", None),
    ("tables/ozone44.csv", "ozone", None),
    ("tables/Hitters.csv", "Salary", None),
    ("tables/prostate.data", "lpsa", Some("train")),
];
const CLASSIFICATIONS: [Source; 4] = [
    ("matrices/leukemia.mat", "Y", None),
    ("matrices/arcene.mat", "Y", None),
    ("tables/brca.csv", "y", None),
    ("tables/SAheart.data", "chd", None),
];

/// What a group of data sets must reach, as ratios to the lasso.
struct Requirement {
    title: &'static str,
    mean_loss: f64,
    worst_loss: f64,
    mean_columns: f64,
}

const OF_REGRESSIONS: Requirement =
    Requirement { title: "regressions", mean_loss: 1.05, worst_loss: 1.3, mean_columns: 1.0 };
const OF_CLASSIFICATIONS: Requirement = Requirement {
    title: "classifications",
    mean_loss: 1.10,
    worst_loss: 1.5,
    mean_columns: f64::INFINITY,
};
const OF_PLANTED: Requirement = Requirement {
    title: "planted, 150 × 1000",
    mean_loss: 0.85,
    worst_loss: f64::INFINITY,
    mean_columns: 0.5,
};

pub(super) fn run(peers: Option<&Peers>) -> Result<Vec<String>> {
    println!("predict: the fit with no options, on five outer folds");
    let mut missed = Vec::new();
    if datasets::folder().is_ok() || peers.is_some() {
        let load = |sources: &[Source], has_classes| {
            sources
                .iter()
                .map(|&source| Table::load(source, has_classes))
                .collect::<Result<Vec<_>>>()
        };
        missed.extend(compare(&load(&REGRESSIONS, false)?, &OF_REGRESSIONS, peers)?);
        missed.extend(compare(&load(&CLASSIFICATIONS, true)?, &OF_CLASSIFICATIONS, peers)?);
    } else {
        println!("  the real data sets are left out, since SPARSEFIT_DATA is not set");
    }
    let draws = itertools::iproduct!([0.5, 2.0, 6.0], 0..5);
    let planted: Vec<_> = draws.map(|(snr, seed)| planted(snr, seed)).collect();
    missed.extend(compare(&planted, &OF_PLANTED, peers)?);
    missed.extend(recover_true_columns()?);
    Ok(missed)
}

/// Prints a row for each data set and the geometric means, and returns what was missed.
fn compare(sets: &[Table], must: &Requirement, peers: Option<&Peers>) -> Result<Vec<String>> {
    print!("  {:<24}{:>12}{:>9}{:>9}", must.title, "loss", "columns", "seconds");
    if peers.is_some() {
        print!("{:>10}{:>17}{:>16}", "÷ lasso", "lasso's columns", "abess ÷ lasso");
    }
    println!();
    let (mut missed, mut losses, mut columns, mut of_abess) = (vec![], vec![], vec![], vec![]);
    for set in sets {
        let ours = set.hold_out()?;
        print!("  {:<24}{:>12.4e}{:>9.1}{:>9.2}", set.name, ours.loss, ours.columns, ours.seconds);
        // The limits are "about" 2 s and 5 s, so a quarter more passes.
        if ours.seconds > 1.25 * if set.name == "arcene" { 5.0 } else { 2.0 } {
            missed.push(format!("{} is too slow", set.name));
        }
        match peers.map(|peers| ["lasso", "abess"].map(|peer| set.of_peer(peers, peer))) {
            Some([Ok(lasso), abess]) => {
                if let Err(why) = &abess {
                    eprintln!("abess gave no answer on {}: {why}", set.name);
                }
                let abess = abess.map_or(f64::NAN, |abess| abess.loss / lasso.loss);
                print!("{:>10.3}{:>17.1}{abess:>16.3}", ours.loss / lasso.loss, lasso.columns);
                losses.push(ours.loss / lasso.loss);
                // A model with no columns counts as having one, so that the ratio has a logarithm.
                columns.push(ours.columns.max(1.0) / lasso.columns.max(1.0));
                of_abess.push(abess);
            }
            Some([Err(why), _]) => missed.push(format!("the lasso on {}: {why}", set.name)),
            None => {}
        }
        println!();
    }
    if !losses.is_empty() {
        let [loss, share, abess] =
            [&losses, &columns, &of_abess].map(|ratios| geometric_mean(ratios));
        let worst = losses.iter().copied().fold(0.0, f64::max);
        println!(
            "  geometric mean {loss:.3} of the lasso's loss, at worst {worst:.3}, with {share:.2} of its columns; abess {abess:.3}"
        );
        for (what, found, most) in [
            ("mean loss", loss, must.mean_loss),
            ("worst loss", worst, must.worst_loss),
            ("share of columns", share, must.mean_columns),
        ] {
            missed.extend(
                (found > most).then(|| format!("{}: the {what} is above {most}", must.title)),
            );
        }
    }
    println!();
    Ok(missed.into_iter().map(|what| format!("predict: {what}")).collect())
}

/// How often the default fit of a tall table has exactly the true columns.
fn recover_true_columns() -> Result<Option<String>> {
    let (mut exact, mut total) = (0, 0);
    for (size, seed) in itertools::iproduct!(2..=18, 0..12) {
        let mut random = Generator::new(100 * size as u64 + seed);
        let matrix = random.correlated(1000, 20, 0.5, Order::ColumnMajor).into_dense();
        let truth = random.planted(20, size, 1.0);
        let data = Data::new(&matrix, &random.noisy(&product(&matrix, &truth), 5.0))?;
        let selected =
            Regression::default().select_any_size(&data, &Selection::auto(), Options::default())?;
        exact +=
            usize::from(selected.path[selected.chosen].coefficients.support() == truth.support());
        total += 1;
    }
    println!("  planted, 1000 × 20: exactly the true columns in {exact} of {total}\n");
    Ok((100 * exact < 85 * total).then(|| "predict: the true columns in under 85%".into()))
}

/// AR(0.35) columns, of which eight evenly spaced ones have the coefficient 1.
fn planted(snr: f64, seed: u64) -> Table {
    let mut random = Generator::new(seed + (10.0 * snr) as u64);
    let matrix = random.correlated(150, 1000, 0.35, Order::ColumnMajor).into_dense();
    let truth = SparseVector::on_support(1000, &Vec::from_iter((0..1000).step_by(125)), &[1.0; 8]);
    let response = random.noisy(&product(&matrix, &truth), snr);
    Table::whole(format!("SNR {snr}, draw {}", seed + 1), "least-squares", &matrix, response)
}
