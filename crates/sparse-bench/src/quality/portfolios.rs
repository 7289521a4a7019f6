//! Portfolios of ten assets whose weights sum to one, beside SCIP. The data is from Beasley's OR-Library.

use std::fs;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use sparse_algos::Auto;
use sparse_core::{Certifier, Constraint, Data, Objective, Options, Solver};
use sparse_linalg::faer::{Mat, Side};
use sparse_linalg::{Dense, Order};
use sparse_objectives::{LeastSquares, Quadratic};

use crate::datasets;
use crate::speed::{Peers, timed};

const SCRIPT: &str = include_str!("../../peers/scip_peer.py");
const ASSETS: usize = 10;
/// The weekly returns that an index is tracked on.
const WEEKS: usize = 145;
/// For each index, its file, the best known value, the seconds in which that must be reached, and whether it must be proven.
const INDICES: [(&str, f64, f64, bool); 3] = [
    ("indtrack1", 1.9519992e-3, 2.0, true),
    ("indtrack2", 1.1721366e-3, 2.0, false),
    ("indtrack5", 2.6054560e-3, 5.0, false),
];
/// Those values have eight digits.
const LAST_DIGIT: f64 = 1e-10;
/// The target returns of a frontier, and the least weight on it.
const POINTS: usize = 50;
const LEAST_WEIGHT: f64 = 0.01;
/// SCIP's seconds for an index, and for a point of a frontier.
const TRACKING_LIMIT: f64 = 40.0;
const POINT_LIMIT: f64 = 5.0;
/// SCIP meets its constraints to 10⁻⁶, which can take about this share off a variance. So can the digits of the published frontier.
const PEER_TOLERANCE: f64 = 1e-4;
/// A frontier must take at most this share of SCIP's time.
const TIME_SHARE: f64 = 0.1;

/// The least ‖Fx − b‖², where F has these `columns` end to end, subject to `equalities`, each of which ends with its right side.
struct Portfolio {
    columns: Vec<f64>,
    response: Vec<f64>,
    equalities: Vec<Vec<f64>>,
    least_weight: f64,
}

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    value: Option<f64>,
    lower_bound: f64,
}

impl Answer {
    fn value(&self) -> f64 {
        self.value.unwrap_or(f64::INFINITY)
    }

    fn gap(&self) -> f64 {
        (1.0 - self.lower_bound / self.value()).max(0.0)
    }
}

impl Portfolio {
    fn assets(&self) -> usize {
        self.columns.len() / self.response.len()
    }

    /// The answer of `auto` with its certificate, where `objective` is its f.
    fn ours(&self, objective: &dyn Objective, effort: f64) -> Result<Answer> {
        let all = 0..self.assets();
        let mut constraint = Constraint::new(ASSETS)
            .bound(all.clone(), 0.0, f64::INFINITY)
            .min_magnitude(all.clone(), self.least_weight);
        for row in &self.equalities {
            constraint = constraint.equality(all.clone().zip(row.iter().copied()), row[all.end]);
        }
        let (seconds, certificate) = timed(|| {
            let solution = Auto::default().effort(effort).solve_with(
                objective,
                &constraint,
                Options::default(),
            )?;
            Certifier::default().certify_solution(objective, constraint.clone(), &solution)
        });
        let certificate = certificate?;
        let lower_bound = if certificate.global.holds() {
            certificate.value
        } else {
            certificate.lower_bound.unwrap_or(0.0)
        };
        Ok(Answer { seconds, value: Some(certificate.value), lower_bound })
    }

    fn scips(&self, peers: &Peers, limit: f64) -> Result<Answer> {
        let counts = [self.response.len(), self.assets(), self.equalities.len(), ASSETS]
            .map(|count| count as f64);
        let numbers = [
            &counts[..],
            &[self.least_weight, limit],
            &self.columns,
            &self.response,
            &self.equalities.concat(),
        ]
        .concat();
        peers.run_within(SCRIPT, &numbers, Duration::from_secs_f64(60.0 + 2.0 * limit))
    }
}

fn numbers(name: &str) -> Result<Vec<f64>> {
    let path = datasets::folder()?.join(format!("portfolios/{name}.txt"));
    let text = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
    Ok(text.split_whitespace().map(str::parse).collect::<Result<_, _>>()?)
}

pub(super) fn tracking(effort: f64, peers: Option<&Peers>) -> Result<Vec<String>> {
    println!(
        "tracking: {ASSETS} weights that are not negative and sum to one, on {WEEKS} weekly returns"
    );
    let mut missed = Vec::new();
    for (name, best_known, limit, must_be_proven) in INDICES {
        let all = numbers(name)?;
        let (assets, prices) = (all[0] as usize, all[2..].chunks(all[1] as usize + 1));
        let mut response = Vec::from_iter(
            prices.flat_map(|own| own[..=WEEKS].windows(2).map(|pair| pair[1] / pair[0] - 1.0)),
        );
        let columns = response.split_off(WEEKS);
        let portfolio = Portfolio {
            columns,
            response,
            equalities: vec![vec![1.0; assets + 1]],
            least_weight: 0.0,
        };
        let data = Data::new(
            Dense::new(portfolio.columns.clone(), WEEKS, assets, Order::ColumnMajor)?,
            &portfolio.response,
        )?;
        let ours = portfolio.ours(&LeastSquares::new(&data)?, effort)?;
        let line = |who: &str, own: &Answer| {
            println!(
                "  {name}, {assets:>3} assets, {who:<5}{:.7e} in {:5.2} s, gap {:4.1}%",
                own.value(),
                own.seconds,
                100.0 * own.gap()
            );
        };
        line("auto", &ours);
        if let Some(peers) = peers {
            line("SCIP", &portfolio.scips(peers, TRACKING_LIMIT)?);
        }
        let is_met = ours.value() <= best_known + LAST_DIGIT
            && ours.seconds <= limit
            && (ours.gap() == 0.0 || !must_be_proven);
        missed.extend((!is_met).then(|| format!("{name}: {best_known:e} within {limit} s")));
    }
    Ok(missed)
}

/// The mean returns and the covariance matrix in the file called `name`.
fn moments(name: &str) -> Result<(Vec<f64>, Mat<f64>)> {
    let all = numbers(name)?;
    let assets = all[0] as usize;
    let (own, pairs) = all[1..].split_at(2 * assets);
    let mut covariance = Mat::zeros(assets, assets);
    for pair in pairs.chunks_exact(3) {
        let (i, j) = (pair[0] as usize - 1, pair[1] as usize - 1);
        covariance[(i, j)] = pair[2] * own[2 * i + 1] * own[2 * j + 1];
        covariance[(j, i)] = covariance[(i, j)];
    }
    Ok((own.iter().step_by(2).copied().collect(), covariance))
}

pub(super) fn frontier(effort: f64, peers: Option<&Peers>) -> Result<Vec<String>> {
    println!(
        "frontier: the least variance of {ASSETS} weights of at least {LEAST_WEIGHT}, at {POINTS} target returns"
    );
    let mut missed = Vec::new();
    for name in ["port1", "port2", "port5"] {
        let (means, covariance) = moments(name)?;
        let assets = means.len();
        let entries = |matrix: &Mat<f64>| {
            Vec::from_iter((0..assets).flat_map(|j| matrix.col_as_slice(j).to_vec()))
        };
        let data = Data::new(
            Dense::new(entries(&covariance), assets, assets, Order::ColumnMajor)?,
            &vec![0.0; assets],
        )?;
        let (objective, factor) =
            (Quadratic::new(&data)?, covariance.llt(Side::Lower)?.L().transpose().to_owned());

        // The targets lie evenly between the return of the least variance and the highest return.
        let long_only =
            Constraint::new(assets).bound(0..assets, 0.0, f64::INFINITY).sum_to(0..assets, 1.0);
        let safest = Auto::default().solve_with(&objective, &long_only, Options::default())?.x;
        let (lowest, highest) = (
            safest.iter().map(|(j, weight)| weight * means[j]).sum::<f64>(),
            means.iter().copied().fold(0.0, f64::max),
        );
        let targets = Vec::from_iter(
            (0..POINTS).map(|k| lowest + (highest - lowest) * k as f64 / POINTS as f64),
        );
        let at = |&target: &f64| Portfolio {
            columns: entries(&factor),
            response: vec![0.0; assets],
            equalities: vec![vec![1.0; assets + 1], [&means[..], &[target]].concat()],
            least_weight: LEAST_WEIGHT,
        };
        let ours = targets
            .iter()
            .map(|target| at(target).ours(&objective, effort))
            .collect::<Result<Vec<_>>>()?;
        let summary = |who: &str, answers: &[Answer]| {
            let (seconds, proven) = (
                answers.iter().map(|own| own.seconds).sum::<f64>(),
                answers.iter().filter(|own| own.gap() <= PEER_TOLERANCE).count(),
            );
            let widest = answers.iter().map(Answer::gap).fold(0.0, f64::max);
            println!(
                "  {name}, {assets:>3} assets, {who:<5}{seconds:7.2} s, {proven} proven, widest gap {:.1}%",
                100.0 * widest
            );
            seconds
        };
        let seconds = summary("auto", &ours);
        if name == "port1" {
            let published = numbers("portef1")?;
            let is_below = |(&target, own): (&f64, &Answer)| {
                Ok(own.value() < (1.0 - PEER_TOLERANCE) * variance_at(&published, target)?)
            };
            let below = targets.iter().zip(&ours).map(is_below).collect::<Result<Vec<_>>>()?;
            missed.extend(
                below
                    .contains(&true)
                    .then(|| "port1: never below the frontier of all assets".into()),
            );
        }
        if let Some(peers) = peers {
            let theirs = targets
                .iter()
                .map(|target| at(target).scips(peers, POINT_LIMIT))
                .collect::<Result<Vec<_>>>()?;
            let ratios = Vec::from_iter(
                ours.iter().zip(&theirs).map(|(ours, theirs)| ours.value() / theirs.value() - 1.0),
            );
            let [above, below] = [1.0, -1.0]
                .map(|sign| ratios.iter().filter(|&&ratio| sign * ratio > PEER_TOLERANCE).count());
            let share = seconds / summary("SCIP", &theirs);
            println!(
                "    ours is above SCIP at {above} points and below it at {below}, in {share:.3} of its time"
            );
            missed.extend(
                (above > 0 || share > TIME_SHARE)
                    .then(|| format!("{name}: nowhere above SCIP, in a tenth of its time")),
            );
        }
    }
    Ok(missed)
}

/// The variance at this `target` return on a `published` frontier, which lists returns and variances from the highest down.
fn variance_at(published: &[f64], target: f64) -> Result<f64> {
    let (points, _) = published.as_chunks::<2>();
    ensure!(points.len() > 1, "the published frontier has no points");
    let next = points.partition_point(|point| point[0] > target).clamp(1, points.len() - 1);
    let ([high, above], [low, below]) = (points[next - 1], points[next]);
    Ok(below + (above - below) * (target - low) / (high - low))
}
