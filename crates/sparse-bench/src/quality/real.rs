//! `auto` against the best known values on real data.

use anyhow::{Context, Result};
use sparse_algos::Auto;
use sparse_core::{Certifier, Data, Options};
use sparse_model::Regression;

use crate::datasets;
use crate::speed::timed;

pub(super) fn run(effort: f64) -> Result<Vec<String>> {
    let listing = std::fs::read_to_string(datasets::folder()?.join("best-known.csv"))?;
    println!("real: auto with effort {effort}");
    println!(
        "  {:<26}{:>3}{:>16}{:>9}{:>9}{:>9}{:>8}  global",
        "", "s", "value", "÷ best", "÷ peer", "seconds", "starts"
    );
    let (mut missed, mut logarithms, mut reached) = (Vec::new(), Vec::new(), 0);
    for line in listing.lines().skip(1) {
        let cells: Vec<_> = line.split(',').collect();
        let &[file, target, objective, size, best, proven, peer] =
            cells.first_chunk().context("a short row")?;
        let (size, best, peer): (usize, f64, f64) = (size.parse()?, best.parse()?, peer.parse()?);
        let design = datasets::load(file, target, objective == "logistic")?;
        let mut regression = Regression::default();
        (regression.objective, regression.solver) =
            (objective.into(), Box::new(Auto::default().effort(effort)));
        let (seconds, fitted) = timed(|| {
            regression.fit(&Data::new(&design.matrix, &design.response)?, size, Options::default())
        });
        let fitted = fitted?;
        let (value, global) =
            (fitted.solution.value, fitted.certify(&Certifier::default())?.global);
        let starts = fitted
            .solution
            .starts
            .map_or(String::new(), |starts| format!("{}/{}", starts.agreed, starts.total));
        println!(
            "  {file:<26}{size:>3}{value:>16.8e}{:>9.4}{:>9.4}{seconds:>9.2} {starts:>7}  {global}",
            value / best,
            value / peer
        );

        // The known values have ten digits.
        let is_above = |known: f64| value > known * (1.0 + 1e-8);
        let allowed = 1.25 * effort.max(1.0) * if objective == "logistic" { 5.0 } else { 2.0 };
        for (is_missed, what) in [
            (is_above(peer), "above the peer"),
            (is_above(best) && (proven == "yes" || effort >= 30.0), "above the best"),
            (is_above(best) && global.holds(), "a false proof"),
            (seconds > allowed, "too slow"),
        ] {
            missed.extend(is_missed.then(|| format!("real: {file} at s = {size} is {what}")));
        }
        logarithms.push((value / best).ln());
        reached += usize::from(!is_above(best));
    }
    let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
    println!(
        "  geometric mean {mean:.4} of the best; at or below it in {reached} of {}\n",
        logarithms.len()
    );
    missed.extend((mean > 1.02).then(|| "real: the geometric mean is above 1.02".into()));
    Ok(missed)
}
