//! Splits, validation and stability on many draws from one population.

use anyhow::{Context, Result};
use itertools::iproduct;
use sparse_core::{Constraint, Options, SparseVector};
use sparse_engine::{FitRequest, Sizes};
use sparse_linalg::{Order, parallel};
use sparse_model::Regression;
use sparse_model::uncertainty::{Effect, Method};

use super::{ask, mean};
use crate::default_fit::Table;
use crate::problems::{Generator, product};
use crate::targets::data_of;

/// The share of 95% intervals that must hold the truth.
const COVERAGE: std::ops::RangeInclusive<f64> = 0.93..=0.97;
/// A bias is beyond sampling error at so many standard errors.
const BIAS: f64 = 2.5;

/// AR(0.3) columns, of which some at even distances have one `effect` with alternating signs.
#[derive(Clone, Copy)]
struct Population {
    objective: &'static str,
    columns: usize,
    effects: usize,
    effect: f64,
}

impl Population {
    fn truth(self) -> SparseVector {
        let entry = |k: usize| {
            (
                k * self.columns / self.effects,
                if k.is_multiple_of(2) { self.effect } else { -self.effect },
            )
        };
        let (indices, values): (Vec<_>, Vec<_>) = (0..self.effects).map(entry).unzip();
        SparseVector::on_support(self.columns, &indices, &values)
    }

    fn draw(self, rows: usize, seed: u64) -> Table {
        let mut random = Generator::new(seed);
        let matrix = random.correlated(rows, self.columns, 0.3, Order::ColumnMajor).into_dense();
        let eta = product(&matrix, &self.truth());
        let target = match self.objective {
            "least-squares" => eta.iter().map(|eta| eta + random.normal()).collect(),
            objective => random.target(objective, &[eta]),
        };
        Table::whole("", self.objective, &matrix, target)
    }
}

/// What `task` finds for each of so many seeds, from 1 on.
fn for_seeds<T: Send>(count: u64, task: impl Fn(u64) -> Result<T> + Send + Sync) -> Result<Vec<T>> {
    parallel::map_long(1..=count, |seed| parallel::on_this_thread(|| task(seed)))
        .into_iter()
        .collect()
}

pub(super) fn coverage() -> Result<Vec<String>> {
    const DRAWS: u64 = 500;
    /// The best coefficients of some columns are taken to be their fit on so many new rows.
    const MANY_ROWS: usize = 20_000;
    println!("coverage: the 95% intervals of a split, on {DRAWS} draws each");
    let mut missed = Vec::new();
    let cases = [
        (400, 20, 0.2, None),
        (400, 20, 0.0, Some(3)),
        (240, 400, 0.25, Some(3)),
        (240, 400, 0.0, Some(3)),
    ];
    for (objective, (rows, columns, effect, size)) in
        iproduct!(["least-squares", "logistic", "cox"], cases)
    {
        let population = Population { objective, columns, effects: 5, effect };
        let large = population.draw(MANY_ROWS, 0);
        let large = data_of(objective, large.matrix()?, &large.target)?;
        let covered = for_seeds(DRAWS, |seed| {
            let found = ask(&population.draw(rows, seed), size.map(Sizes::One), |request| {
                request.questions.infer = Some(Method::Split)
            })?;
            let mut table = found.uncertainty.inference.context("no table")?.table;
            table.retain(|line| line.index.is_some());
            let chosen = Constraint::default().keep(table.iter().filter_map(|line| line.index));
            let regression =
                Regression::default().objective(objective).solver(sparse_algos::Forward::default());
            let best =
                regression.constraint(chosen).fit(&large, 0, Options::default())?.coefficients;
            let holds =
                |line: &Effect| Some((line.lower?..=line.upper?).contains(&best.get(line.index?)));
            Ok(Vec::from_iter(table.iter().map(|line| f64::from(holds(line) == Some(true)))))
        })?
        .concat();
        let (effects, size) = (
            if effect > 0.0 { "weak effects" } else { "none" },
            size.map_or("no size".into(), |s| format!("s = {s}")),
        );
        let case = format!("{objective}, {rows} × {columns}, {effects}, {size}");
        println!("  {case:<52}{:>6.1}% of {}", 100.0 * mean(&covered), covered.len());
        missed.extend((!COVERAGE.contains(&mean(&covered))).then_some(case));
    }
    Ok(missed)
}

pub(super) fn validation() -> Result<Vec<String>> {
    const DRAWS: u64 = 40;
    const ROWS: usize = 60;
    const NEW_ROWS: usize = 2000;
    println!(
        "validation: the accuracy of the fit with no options on {ROWS} × 1000, over {DRAWS} draws"
    );
    let mut missed = Vec::new();
    for (name, effect) in [("noise", 0.0), ("weak effects", 0.8)] {
        let population = Population { objective: "logistic", columns: 1000, effects: 5, effect };
        let new = population.draw(NEW_ROWS, 0);
        let found = for_seeds(DRAWS, |seed| {
            let table = population.draw(ROWS, seed);
            let validation = ask(&table, None, |request| request.questions.validate = true)?
                .uncertainty
                .validation;
            let (score, fitted) =
                (&validation.context("no validation")?.scores["accuracy"], table.fit(None, 0)?);
            let eta = product(&new.matrix()?, &fitted.coefficients);
            let truth = mean(&Vec::from_iter(
                eta.iter()
                    .zip(&new.target)
                    .map(|(eta, y)| f64::from((eta + fitted.intercept > 0.0) == (*y == 1.0))),
            ));
            Ok([
                score.value,
                truth,
                f64::from(score.lower <= Some(truth) && Some(truth) <= score.upper),
            ])
        })?;
        let [validated, truth, held] =
            [0, 1, 2].map(|k| mean(&Vec::from_iter(found.iter().map(|draw| draw[k]))));
        let squares = Vec::from_iter(
            found.iter().map(|draw| (draw[0] - draw[1] - (validated - truth)).powi(2)),
        );
        let error = (mean(&squares) / (DRAWS - 1) as f64).sqrt();
        println!(
            "  {name:<14}validated {validated:.3}, on new rows {truth:.3}: a bias of {:.3} ± {error:.3}; {:.0}% of the intervals hold",
            validated - truth,
            100.0 * held
        );
        missed.extend(
            ((validated - truth).abs() > BIAS * error).then(|| format!("a bias on {name}")),
        );
    }
    Ok(missed)
}

pub(super) fn stability() -> Result<Vec<String>> {
    const DRAWS: u64 = 20;
    println!("stability: the wrong columns above the cut, as means over {DRAWS} draws");
    let mut missed = Vec::new();
    let cases = [
        ("least-squares", 200, 1000, 0.5, 20),
        ("least-squares", 200, 1000, 0.0, 20),
        ("least-squares", 400, 50, 0.25, 6),
        ("logistic", 300, 500, 0.8, 10),
        ("cox", 200, 200, 0.5, 8),
    ];
    for (objective, rows, columns, effect, size) in cases {
        let population = Population { objective, columns, effects: 5, effect };
        let found = for_seeds(DRAWS, |seed| {
            let pose = |request: &mut FitRequest| request.questions.stability = true;
            let found = ask(&population.draw(rows, seed), Some(Sizes::One(size)), pose)?
                .uncertainty
                .stability
                .context("no shares")?;
            let stable = |is_true: bool| {
                found
                    .shares
                    .iter()
                    .filter(|own| {
                        own.is_stable && (population.truth().get(own.index) != 0.0) == is_true
                    })
                    .count() as f64
            };
            Ok([stable(false), found.bound, stable(true)])
        })?;
        let [wrong, bound, right] =
            [0, 1, 2].map(|k| mean(&Vec::from_iter(found.iter().map(|draw| draw[k]))));
        let case = format!("{objective}, {rows} × {columns}, effects of {effect}, q = {size}");
        println!("  {case:<52}{wrong:.2} wrong, with a bound of {bound:.2}; {right:.1} true");
        missed.extend((wrong > bound).then_some(case));
    }
    Ok(missed)
}
