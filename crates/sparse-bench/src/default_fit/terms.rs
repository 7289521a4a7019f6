//! The fit with no options among shapes and pairs, beside gradient boosting and `earth`.

use anyhow::{Context, Result};
use sparse_core::{Operator, SparseVector};
use sparse_engine::{Fit, FitRequest, Host, TermKind, When};
use sparse_io::Reader;
use sparse_linalg::Order;
use sparse_linalg::kernels::add_scaled;
use sparse_model::{Hierarchy, Model};

use super::{Figures, Method, RPeer, Table, median};
use crate::datasets;
use crate::problems::{Generator, product};
use crate::speed::{Harness, peak_megabytes, reset_peak_memory, timed};

/// The corpus's tables take part from so many rows, and up to so many columns.
const LEAST_ROWS: usize = 300;
const MOST_COLUMNS: usize = 60;
/// The most that the worst loss over the lasso's, the median loss over boosting's and the median number of terms may be.
const WORST_OVER_LASSO: f64 = 1.2;
const OVER_BOOSTING: f64 = 1.03;
const MOST_TERMS: f64 = 15.0;
/// The most held-out error in the logarithm of the Ames prices.
const AMES_RMSE: f64 = 0.137;
/// The most seconds and megabytes of `pairs-wide`.
const WIDE_LIMITS: [f64; 2] = [10.0, 1000.0];

const BOTH: [TermKind; 2] = [TermKind::Shapes, TermKind::Pairs];

fn model(table: &Table, kinds: &[TermKind], hierarchy: Option<Hierarchy>) -> Result<Model> {
    table.with_fit(
        |request| (request.terms, request.hierarchy) = (kinds.to_vec(), hierarchy),
        |fit, host| Ok(fit.run(host, When::Later)?.model),
    )
}

fn hold_out(table: &Table, hierarchy: Option<Hierarchy>) -> Result<Figures> {
    table.hold_out_by(|fold| {
        let model = model(&table.part(|row| table.folds[row] != fold), &BOTH, hierarchy)?;
        Ok((model.linear_of_terms(&table.matrix()?)?.eta.remove(0), model.coefficients.len()))
    })
}

/// The tables that take part, each with whether it is of the held-out half.
fn tables() -> Result<Vec<(Table, bool)>> {
    let all = Table::corpus()?.into_iter().zip([false, true].into_iter().cycle());
    Ok(all
        .filter(|(table, _)| table.rows() >= LEAST_ROWS && table.columns() <= MOST_COLUMNS)
        .collect())
}

/// The figures on one table.
struct Line {
    has_classes: bool,
    is_held_out: bool,
    ours: Figures,
    lasso: Figures,
    boosting: Figures,
    earth: Figures,
}

/// Prints the medians of some `lines`, and returns the requirements that they miss.
fn summarize(title: &str, lines: &[&Line]) -> Vec<String> {
    let of =
        |figure: &dyn Fn(&Line) -> f64| median(lines.iter().map(|line| figure(line)).collect());
    let over_lasso = |line: &Line| line.ours.loss / line.lasso.loss;
    let worst = lines.iter().map(|line| over_lasso(line)).fold(0.0, f64::max);
    let (ours, earth) = (
        of(&|line| line.ours.loss / line.boosting.loss),
        of(&|line| line.earth.loss / line.boosting.loss),
    );
    let terms = of(&|line| line.ours.columns);
    println!(
        "  {title:<26}{:>3} tables: {:.3} of the lasso's loss, at worst {worst:.2}; {ours:.3} of boosting's, with {terms:.1} terms; earth {earth:.3}, with {:.1}",
        lines.len(),
        of(&over_lasso),
        of(&|line| line.earth.columns),
    );
    let requirements = [
        (worst <= WORST_OVER_LASSO, "the worst loss over the lasso's"),
        (ours <= OVER_BOOSTING, "the loss over boosting's"),
        (ours < earth, "a lower loss than earth's"),
        (terms <= MOST_TERMS, "the number of terms"),
    ];
    requirements
        .into_iter()
        .filter(|(is_met, _)| !is_met)
        .map(|(_, what)| format!("{title}: {what}"))
        .collect()
}

pub(super) fn corpus(harness: &Harness, peer: &mut Option<RPeer>) -> Result<Vec<String>> {
    println!(
        "terms: the fit among shapes and pairs on five outer folds, as medians over the corpus"
    );
    let (peer, python) =
        peer.as_mut().zip(harness.peers.as_ref()).context("terms needs --peers")?;
    let mut lines = Vec::new();
    for (table, is_held_out) in tables()? {
        let line = Line {
            has_classes: table.objective == "logistic",
            is_held_out,
            ours: hold_out(&table, None)?,
            lasso: peer.hold_out(&table, Method::Lasso)?,
            boosting: table.of_peer(python, "boosting")?,
            earth: Figures {
                seconds: peer.time(&table, Method::Earth)?,
                ..peer.hold_out(&table, Method::Earth)?
            },
        };
        let Line { ours, lasso, boosting, earth, .. } = line;
        println!(
            "    {:<40}{:>6} × {:<3} loss {:.5e}, {:4.1} terms, {:.3} s; ÷ lasso {:.3}, ÷ boosting {:.3}, ÷ earth {:.3}",
            table.name,
            table.rows(),
            table.columns(),
            ours.loss,
            ours.columns,
            ours.seconds,
            ours.loss / lasso.loss,
            ours.loss / boosting.loss,
            ours.loss / earth.loss,
        );
        lines.push(line);
    }
    let mut missed = Vec::new();
    for (task, has_classes) in [("numbers", false), ("classes", true)] {
        let own = || lines.iter().filter(|line| line.has_classes == has_classes);
        for (half, is_held_out) in [("development half", false), ("held-out half", true)] {
            summarize(
                &format!("{task}, {half}"),
                &Vec::from_iter(own().filter(|line| line.is_held_out == is_held_out)),
            );
        }
        missed.extend(summarize(task, &Vec::from_iter(own())));
    }
    let seconds =
        |of: fn(&Line) -> &Figures| lines.iter().map(|line| of(line).seconds).sum::<f64>();
    let [ours, theirs, earth] =
        [seconds(|line| &line.ours), seconds(|line| &line.boosting), seconds(|line| &line.earth)];
    println!(
        "  one fit of each table takes {ours:.2} s in all, boosting {theirs:.2} s and earth {earth:.2} s"
    );
    missed.extend((ours > theirs).then(|| "no slower than boosting".into()));
    Ok(missed)
}

/// What each hierarchy costs, on the development half.
pub(super) fn hierarchies() -> Result<Vec<String>> {
    println!(
        "hierarchies: each over none, as geometric means over the development half of the corpus"
    );
    let tables = Vec::from_iter(tables()?.into_iter().filter(|(_, is_held_out)| !is_held_out));
    let under = |hierarchy| {
        Result::<Vec<_>>::from_iter(
            tables.iter().map(|(table, _)| hold_out(table, Some(hierarchy))),
        )
    };
    let plain = under(Hierarchy::None)?;
    for hierarchy in [Hierarchy::Weak, Hierarchy::Strong] {
        let own = under(hierarchy)?;
        let [loss, terms, seconds] =
            [|f: &Figures| f.loss, |f: &Figures| f.columns.max(1.0), |f: &Figures| f.seconds].map(
                |figure| {
                    super::geometric_mean(&Vec::from_iter(
                        own.iter().zip(&plain).map(|(own, plain)| figure(own) / figure(plain)),
                    ))
                },
            );
        println!("  {hierarchy:?}: loss {loss:.3}, terms {terms:.2}, seconds {seconds:.2}");
    }
    Ok(Vec::new())
}

pub(super) fn ames() -> Result<Vec<String>> {
    let mut request = FitRequest {
        targets: vec!["Sale_Price".into()],
        log_target: true,
        terms: BOTH.to_vec(),
        ..FitRequest::default()
    };
    request.questions.validate = true;
    let (host, file) = (Host::default(), datasets::folder()?.join("tables/ames.csv"));
    let reply = Fit::new(&request, &host, |encoder| encoder.read(&Reader::default(), &file))?
        .run(&host, When::Later)?;
    let terms = reply.model.coefficients.len();
    let rmse = serde_json::to_value(reply)?["report"]["validation"]["scores"]["rmse"]["value"]
        .as_f64()
        .context("there is no score")?;
    println!(
        "terms-ames: the logarithm of the price has an RMSE of {rmse:.4} on ten outer folds; all rows give {terms} terms"
    );
    Ok(Vec::from_iter((rmse > AMES_RMSE).then(|| format!("an RMSE of {AMES_RMSE}"))))
}

pub(super) fn pairs_wide() -> Result<Vec<String>> {
    const COLUMNS: [usize; 5] = [100, 500, 900, 1300, 1700];
    const PAIRS: [[usize; 2]; 3] = [[100, 500], [500, 1300], [900, 1700]];
    println!("pairs-wide: 5000 × 2000, AR(0.3), five columns and three of their products, SNR 3");
    let mut random = Generator::new(33);
    let matrix = random.correlated(5000, 2000, 0.3, Order::ColumnMajor).into_dense();
    let mut signal = product(&matrix, &SparseVector::on_support(2000, &COLUMNS, &[1.0; 5]));
    for [left, right] in PAIRS.map(|pair| pair.map(|j| matrix.columns_at(&[j]))) {
        add_scaled(&mut signal, 1.0, &Vec::from_iter(left.iter().zip(right).map(|(a, b)| a * b)));
    }
    let table = Table::whole("pairs-wide", "least-squares", &matrix, random.noisy(&signal, 3.0));
    drop(matrix);
    let mut truth = Vec::from_iter(
        COLUMNS
            .map(|j| format!("x{j}"))
            .into_iter()
            .chain(PAIRS.map(|[a, b]| format!("x{a} * x{b}"))),
    );
    truth.sort();
    let mut missed = Vec::new();
    for hierarchy in [Hierarchy::None, Hierarchy::Weak, Hierarchy::Strong] {
        reset_peak_memory();
        let (seconds, model) = timed(|| model(&table, &[TermKind::Pairs], Some(hierarchy)));
        let mut found =
            Vec::from_iter(model?.coefficients.into_iter().map(|coefficient| coefficient.variable));
        found.sort();
        let (is_exact, peak) = (found == truth, peak_megabytes().unwrap_or(0.0));
        println!(
            "  {hierarchy:?}: {seconds:.2} s, {peak:.0} MB, {}",
            if is_exact { "exactly the true terms".into() } else { found.join(", ") }
        );
        missed.extend(
            (!is_exact || seconds > WIDE_LIMITS[0] || peak > WIDE_LIMITS[1])
                .then(|| format!("{hierarchy:?}")),
        );
    }
    Ok(missed)
}
