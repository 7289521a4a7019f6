//! The time of the fit with no options, which includes its report and its certificate.

use anyhow::Result;
use itertools::Itertools;
use sparse_core::{Operator, SparseVector};
use sparse_engine::{Constraints, FitRequest};
use sparse_io::Reader;
use sparse_linalg::{Dense, Order};
use sparse_model::{Frame, Values, Variable};

use super::table::Outcome;
use super::{Method, RPeer, Table, geometric_mean, table};
use crate::datasets;
use crate::problems::{Generator, product};
use crate::speed::Harness;

/// The objective, the rows, the columns and the true columns of each generated table. With none of those, every coefficient is
/// 1/j^0.8.
const SHAPES: [(&str, usize, usize, usize); 16] = [
    ("least-squares", 100, 5000, 5),
    ("least-squares", 500, 100, 10),
    ("least-squares", 1000, 10_000, 30),
    ("least-squares", 3000, 1000, 30),
    ("logistic", 200, 10_000, 5),
    ("logistic", 1000, 100, 10),
    ("logistic", 3000, 500, 20),
    ("logistic", 50_000, 50, 10),
    ("poisson", 2000, 300, 10),
    ("cox", 500, 2000, 10),
    ("cox", 20_000, 50, 10),
    ("multinomial", 2000, 200, 10),
    ("multinomial", 20_000, 50, 10),
    ("cox", 400, 25, 6),
    ("logistic", 700, 80, 8),
    ("least-squares", 1800, 320, 0),
];
/// The least size of a true coefficient. Least squares has a signal-to-noise ratio of 5 whatever this is.
const STRENGTH: f64 = 0.3;
/// How many times as fast as the peer we must be on those tables, and on the corpus.
const LEAST_SPEED: f64 = 4.0;
const LEAST_SPEED_ON_CORPUS: f64 = 2.0;
/// A fit that takes under this many seconds may be slower than the peer.
const INSTANT: f64 = 0.1;
/// The most seconds for an awkward table.
const PATIENCE: f64 = 3.0;
/// A peer that takes longer than this many seconds runs only once.
const SLOW_PEER: f64 = 2.0;

pub(crate) fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times.get(times.len() / 2).copied().unwrap_or(f64::NAN)
}

/// Our median seconds on `table` after a warm-up, what we chose, and the peer's seconds. The two take turns.
fn race(table: &Table, harness: &Harness, peer: &mut Option<RPeer>) -> Result<(f64, Outcome, f64)> {
    let (mut ours, mut theirs, chosen) = (Vec::new(), Vec::new(), table.time(harness.order)?.1);
    for _ in 0..harness.turns {
        ours.push(table.time(harness.order)?.0);
        if let Some(peer) = peer.as_mut().filter(|_| theirs.iter().all(|&time| time <= SLOW_PEER)) {
            theirs.push(peer.time(table, Method::Lasso)?);
        }
    }
    Ok((median(ours), chosen, median(theirs)))
}

fn generate((objective, rows, columns, size): (&'static str, usize, usize, usize)) -> Table {
    let mut random = Generator::new((rows + columns) as u64);
    let matrix = random.correlated(rows, columns, 0.5, Order::ColumnMajor).into_dense();
    let target = match size {
        0 => {
            let truth = Vec::from_iter((1..=columns).map(|j| (j as f64).powf(-0.8)));
            let signal = product(&matrix, &SparseVector::from_dense(&truth));
            signal.into_iter().map(|signal| signal + 0.4 * random.normal()).collect()
        }
        _ => random.planted_target(objective, &matrix, size, STRENGTH),
    };
    Table::whole(format!("{objective}, {rows} × {columns}"), objective, &matrix, target)
}

pub(super) fn shapes(harness: &Harness, peer: &mut Option<RPeer>) -> Result<Vec<String>> {
    println!("default: the fit with no options and its report, on AR(0.5) columns");
    println!(
        "  {:<32}{:>6}{:>8}{:>10}{:>10}{:>11}{:>14}",
        "", "true", "chosen", "verdicts", "seconds", "cv.glmnet", "times faster"
    );
    let (mut ratios, mut missed) = (Vec::new(), Vec::new());
    for shape in
        SHAPES.into_iter().filter(|shape| harness.objective.is_none_or(|only| only == shape.0))
    {
        let (table, size) = (generate(shape), if shape.3 == 0 { shape.2 } else { shape.3 });
        let (ours, Outcome { columns, verdicts }, theirs) = race(&table, harness, peer)?;
        println!(
            "  {:<32}{size:>6}{columns:>8}{verdicts:>10}{ours:>10.4}{theirs:>11.4}{:>14.1}",
            table.name,
            theirs / ours
        );
        missed.extend(
            (ours > theirs && ours >= INSTANT).then(|| format!("slower on {}", table.name)),
        );
        ratios.push(theirs / ours);
    }
    let mean = geometric_mean(&ratios);
    println!("  geometric mean {mean:.1} (must: {LEAST_SPEED})");
    missed.extend((mean < LEAST_SPEED).then(|| format!("{LEAST_SPEED}× cv.glmnet")));
    Ok(missed)
}

pub(super) fn corpus(harness: &Harness, peer: &mut Option<RPeer>) -> Result<Vec<String>> {
    println!("default-corpus: the fit with no options and its report, summed over the corpus");
    let (tables, mut times) = (Table::corpus()?, Vec::new());
    for table in &tables {
        times.push(race(table, harness, peer)?);
    }
    let ratio_of = |title: &str, is_member: &dyn Fn(usize) -> bool| {
        let own = || (0..tables.len()).filter(|&k| is_member(k));
        let (ours, theirs): (f64, f64) =
            (own().map(|k| times[k].0).sum(), own().map(|k| times[k].2).sum());
        let slowest = own().max_by(|&a, &b| times[a].0.total_cmp(&times[b].0)).unwrap_or(0);
        println!(
            "  {title:<14}{:>3} tables{ours:>8.3} s, cv.glmnet{theirs:>8.3} s:{:>6.1}×; at most {:.3} s, on {}",
            own().count(),
            theirs / ours,
            times[slowest].0,
            tables[slowest].name
        );
        theirs / ours
    };
    ratio_of("numbers", &|k| tables[k].objective != "logistic");
    ratio_of("classes", &|k| tables[k].objective == "logistic");
    ratio_of("held-out half", &|k| k % 2 == 1);
    let verdicts =
        times.iter().map(|(_, outcome, _)| &outcome.verdicts).counts().into_iter().sorted();
    println!(
        "  verdicts: {}",
        verdicts.map(|(verdicts, count)| format!("{verdicts} on {count}")).join(", ")
    );
    let is_missed = ratio_of("all", &|_| true) < LEAST_SPEED_ON_CORPUS;
    Ok(Vec::from_iter(is_missed.then(|| format!("{LEAST_SPEED_ON_CORPUS}× cv.glmnet"))))
}

pub(super) fn slow(harness: &Harness) -> Result<Vec<String>> {
    println!("default-slow: the fit with no options and its report, on awkward tables");
    let mut missed = Vec::new();
    let mut measure = |name: &str, run: &dyn Fn() -> Result<(f64, Outcome)>| -> Result<()> {
        let runs = Result::<Vec<_>>::from_iter((0..harness.turns.max(1)).map(|_| run()))?;
        let seconds = median(runs.iter().map(|run| run.0).collect());
        println!(
            "  {name:<36}{seconds:>8.3} s{:>6} columns  {}",
            runs[0].1.columns, runs[0].1.verdicts
        );
        missed.extend((seconds > PATIENCE).then(|| format!("{name} within {PATIENCE} s")));
        Ok(())
    };
    let request = |target: &str, group_levels| FitRequest {
        targets: vec![target.into()],
        constraints: Constraints { group_levels, ..Constraints::default() },
        ..FitRequest::default()
    };
    let ames = datasets::folder()?.join("tables/ames.csv");
    for (name, is_grouped) in [("", false), (", grouped", true)] {
        measure(&format!("ames{name}"), &|| {
            table::time(&request("Sale_Price", is_grouped), |encoder| {
                encoder.read(&Reader::default(), &ames)
            })
        })?;
        for (rows, levels, objective) in [(900, 200, "least-squares"), (20_000, 300, "logistic")] {
            measure(&format!("{objective}, {levels} levels{name}"), &|| {
                let frame = with_many_levels(rows, levels, objective)?;
                let mut request = request("y", is_grouped);
                request.search.objective = Some(objective.into());
                table::time(&request, |encoder| encoder.design(frame))
            })?;
        }
    }
    let tall = ["logistic", "cox", "negative-binomial", "multinomial"]
        .map(|objective| (objective, 30_000, 50, 8));
    for shape in [("cox", 330, 20, 6), ("least-squares", 2400, 270, 0), ("logistic", 100, 6000, 30)]
        .into_iter()
        .chain(tall)
    {
        let table = generate(shape);
        measure(&table.name, &|| table.time(harness.order))?;
    }
    Ok(missed)
}

/// Eight numbers of which two matter, and a category whose `levels` all do. Their shares fall as 1/k^0.8.
fn with_many_levels(rows: usize, levels: usize, objective: &str) -> Result<Frame> {
    let mut random = Generator::new(levels as u64);
    let (numbers, effects): (Dense<'_>, _) =
        (random.gaussian(rows, 8).into_dense(), random.normals(levels));
    let level = |_| {
        (((1.0 + random.uniform() * ((levels as f64).powf(0.2) - 1.0)).powi(5)) as usize - 1)
            .min(levels - 1)
    };
    let codes = Vec::from_iter((0..rows).map(level));
    let signal = product(&numbers, &SparseVector::on_support(8, &[0, 1], &[0.5, -0.4]));
    let eta = Vec::from_iter(
        signal.iter().zip(&codes).map(|(signal, &level)| signal + 0.4 * effects[level]),
    );
    let number =
        |j: usize| Variable::new(format!("x{j}"), Values::Numbers(numbers.columns_at(&[j])));
    let labels = Values::Levels(codes.iter().map(|level| Some(format!("level {level}"))).collect());
    let target = Variable::new("y", Values::Numbers(random.target(objective, &[eta])));
    Ok(Frame::new((0..8).map(number).chain([Variable::new("z", labels), target]).collect(), rows)?)
}
