//! Nearly the same problem on either side of each threshold between routes, and with small changes to its data.

use std::sync::Arc;

use anyhow::Result;
use sparse_core::settings::SettingsMap;
use sparse_core::{Certifier, Constraint, Data, Operator, Options, Route, Routes, Verdict};
use sparse_linalg::{Dct, Order};
use sparse_model::{
    Criterion, Encoder, Frame, Gaps, Regression, Selection, Trial, Values, Variable,
};

use super::problem::SQUARES;
use super::report::Row;
use super::{Harness, timed};
use crate::problems::Generator;
use crate::targets::data_of;

/// One side may take this many times as long as the other.
const MOST_RATIO: f64 = 2.5;
/// Each side lies this share away from its threshold.
const MARGIN: f64 = 0.04;
/// The stored entries in each column of a sparse matrix.
const SPARSE_ENTRIES: usize = 20;

/// A fit with its certificate.
#[derive(Clone, Copy)]
struct Case {
    objective: &'static str,
    solver: &'static str,
    matrix: Kind,
    rows: usize,
    columns: usize,
    size: usize,
    job: Job,
    /// What is added to the response.
    level: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Dense,
    OneGap,
    Sparse,
    Cosines,
}

#[derive(Clone, Copy, PartialEq)]
enum Job {
    Fit,
    NonNegative,
    /// All sizes up to that of the case.
    Path,
    /// The same with five folds.
    Validate,
    /// The same by the mean squared error as a caller's own rule.
    Score,
}

/// What is compared, the route that tells the two apart if one does, and both sides.
type Pair = (&'static str, Option<Route>, [Case; 2]);

fn pairs() -> Vec<Pair> {
    let fit = |objective, rows, columns, size| Case {
        objective,
        solver: "swap",
        matrix: Kind::Dense,
        rows,
        columns,
        size,
        job: Job::Fit,
        level: 0.0,
    };
    let around = |at: f64| [1.0 - MARGIN, 1.0 + MARGIN].map(|share| (share * at).round() as usize);
    let of = |name, route: Route, unit: f64, case: &dyn Fn(usize) -> Case| {
        (name, Some(route), around(route.threshold() / unit).map(case))
    };
    let path = |case: Case| Case { job: Job::Path, ..case };
    let validation =
        |rows| Case { job: Job::Validate, solver: "auto", ..fit(SQUARES, rows, 100, 30) };
    let (tall, sparse) = (validation(100_000), |case: Case| Case { matrix: Kind::Sparse, ..case });
    // The reduction counts the target and a column of ones too.
    let reduced_from = |columns: usize, size| {
        around((Route::Reduction.threshold() * (columns + 2) as f64).sqrt()).map(|rows| Case {
            columns,
            size,
            ..validation(rows)
        })
    };
    vec![
        ("rows of 14 columns", Some(Route::Reduction), reduced_from(14, 6)),
        ("rows of 100 columns", Some(Route::Reduction), reduced_from(100, 30)),
        (
            "columns",
            Some(Route::Reduction),
            around(256.0).map(|columns| fit(SQUARES, 30_000, columns, 10)),
        ),
        (
            "columns, for a path",
            Some(Route::Reduction),
            around(512.0).map(|columns| path(fit(SQUARES, 30_000, columns, 30))),
        ),
        of("rows", Route::NormalEquations, 31.0 * 31.0, &|rows| fit(SQUARES, rows, 400, 30)),
        of("rows", Route::ConjugateGradients, 101.0, &|rows| Case {
            solver: "htp",
            ..sparse(fit(SQUARES, rows, 20_000, 100))
        }),
        (
            "size, within bounds",
            Some(Route::UnheldGram),
            [79, 85].map(|size| Case {
                job: Job::NonNegative,
                ..sparse(fit(SQUARES, 5000, 100_000, size))
            }),
        ),
        of("rows", Route::MatrixFree, 1.0, &|rows| Case {
            matrix: Kind::Cosines,
            solver: "auto",
            ..fit(SQUARES, rows, 4096, 12)
        }),
        (
            "columns",
            Some(Route::Shortlist),
            [100, 120].map(|columns| fit("logistic", 500, columns, 5)),
        ),
        of("columns", Route::Pool, 1000.0 * 11.0, &|columns| fit("logistic", 1000, columns, 10)),
        of("columns", Route::Sketch, 2.0 * 400.0, &|columns| {
            path(fit("poisson", 400, columns, 25))
        }),
        of("rows, logistic", Route::Blocks, 1.0, &|rows| path(fit("logistic", rows, 60, 25))),
        of("rows, Huber", Route::Blocks, 1.0, &|rows| path(fit("huber", rows, 60, 25))),
        (
            "columns of blocks",
            None,
            around(256.0).map(|columns| path(fit("logistic", 40_000, columns, 20))),
        ),
        of("columns", Route::ByOutputs, 25.0 * 21.0 / 400.0, &|columns| {
            fit("multinomial", 400, columns, 20)
        }),
        (
            "columns, for a modulus",
            None,
            around(1290.0)
                .map(|columns| Case { solver: "auto", ..fit(SQUARES, 6000, columns, 10) }),
        ),
        ("y + 10⁶", None, [tall, Case { level: 1e6, ..tall }]),
        ("one gap", None, [tall, Case { matrix: Kind::OneGap, ..tall }]),
        ("a scorer", None, [tall, Case { job: Job::Score, ..tall }]),
    ]
}

impl Case {
    fn data(&self, order: Order) -> Result<Data<'static>> {
        let (Self { rows, columns, .. }, mut random) = (*self, Generator::new(15));
        let mut matrix: Arc<dyn Operator> = match self.matrix {
            Kind::Sparse => Arc::new(random.sparse(rows, columns, SPARSE_ENTRIES)),
            Kind::Cosines => Arc::new(Dct::sampled(columns, random.indices(columns, rows))?),
            _ => Arc::new(random.correlated(rows, columns, 0.5, order).into_dense()),
        };
        let is_path = !matches!(self.job, Job::Fit | Job::NonNegative);
        let mut target = random.planted_target(
            self.objective,
            &matrix,
            if is_path { self.size / 3 } else { self.size },
            0.3,
        );
        target.iter_mut().for_each(|y| *y += self.level);
        if self.matrix == Kind::OneGap {
            let mut entries = Vec::from_iter((0..columns).map(|j| matrix.columns_at(&[j])));
            entries[columns / 2][rows / 2] = f64::NAN;
            let named = entries.into_iter().chain([target.clone()]).enumerate();
            let variables =
                named.map(|(j, column)| Variable::new(j.to_string(), Values::Numbers(column)));
            let encoder = Encoder::default().target(columns.to_string()).gaps(Gaps::Mean);
            matrix = encoder.design(Frame::new(variables.collect(), rows)?)?.matrix;
        }
        Ok(data_of(self.objective, matrix, &target)?)
    }

    /// The routes of the fit, and which verdicts hold.
    fn run(&self, data: &Data<'_>) -> Result<(Routes, String)> {
        let mut regression = Regression::default().objective(self.objective);
        regression.solver =
            sparse_algos::registry::solver(self.solver)?.build(&SettingsMap::new())?;
        if self.job == Job::NonNegative {
            regression.constraint =
                Constraint::default().bound(0..self.columns, 0.0, f64::INFINITY);
        }
        let (sizes, options, mut selection) =
            (Vec::from_iter(1..=self.size), Options::default(), Selection::default());
        selection.criterion = Criterion::Cv;
        if self.job == Job::Score {
            let response = data.response().to_vec();
            selection.hooks.scorer = Some(Arc::new(move |trial: &Trial<'_>| {
                trial
                    .rows
                    .iter()
                    .zip(&trial.predictors[0])
                    .map(|(&row, eta)| (response[row] - eta).powi(2))
                    .sum()
            }));
        }
        // A path is certified at the size of its truth.
        let fitted = match self.job {
            Job::Fit | Job::NonNegative => regression.fit(data, self.size, options)?,
            Job::Path => regression.path(data, &sizes, options)?.swap_remove(self.size / 3 - 1),
            _ => regression
                .select(data, &sizes, &selection, options)?
                .path
                .swap_remove(self.size / 3 - 1),
        };
        let found = fitted.certify(&Certifier::default())?;
        let verdicts =
            [found.cw_minimum, found.swap_optimal, found.global].map(|verdict| match verdict {
                Verdict::Holds => '+',
                Verdict::Unknown => '?',
                Verdict::Fails(_) => '−',
            });
        Ok((fitted.solution.routes, String::from_iter(verdicts)))
    }
}

impl Harness {
    /// Returns what it missed.
    pub(crate) fn cliffs(&self) -> Result<Vec<String>> {
        println!(
            "cliffs: seconds for a fit and its certificate, with its verdicts on coordinates, exchanges and all points"
        );
        let mut missed = Vec::new();
        for (what, route, cases) in pairs() {
            let name = route.map_or(what.into(), |route| format!("{route:?}: {what}"));
            let data = [cases[0].data(self.order)?, cases[1].data(self.order)?];
            let (mut rows, mut outcomes) =
                ([Row::default(), Row::default()], <[(Routes, String); 2]>::default());
            for (turn, side) in itertools::iproduct!(0..=self.turns, 0..2) {
                let (seconds, outcome) = timed(|| cases[side].run(&data[side]));
                rows[side].record(turn, seconds, [].into());
                outcomes[side] = outcome?;
            }
            let ([below, above], [(routes, first), (others, second)]) =
                (rows.map(|row| row.seconds()), outcomes);
            let ratio = (below / above).max(above / below);
            println!("  {name:<34}{below:>8.4} {first}{above:>10.4} {second}{ratio:>7.2}×");
            let faults = [
                (ratio > MOST_RATIO, "the times differ too much"),
                (first != second, "the verdicts differ"),
                (
                    route.is_some_and(|route| routes.contains(route) == others.contains(route)),
                    "both take one route",
                ),
            ];
            missed.extend(
                faults
                    .iter()
                    .filter(|fault| fault.0)
                    .map(|fault| format!("cliffs: {name}: {}", fault.1)),
            );
        }
        println!();
        Ok(missed)
    }
}
