//! A table of numbers with its outer folds, and the fit with no options on it.

use std::sync::Arc;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use sparse_core::{Data, Operator, Options};
use sparse_engine::{Fit, FitRequest, Host, Search, When};
use sparse_linalg::{Dense, Order};
use sparse_model::{
    Design, Encoder, Faults, Fitted, Frame, Regression, Selection, Values, Variable,
};

use crate::datasets;
use crate::problems::{Generator, product};
use crate::speed::{Peers, timed};

const PEER_SCRIPT: &str = include_str!("../../peers/predict_peer.py");
const OUTER_FOLDS: usize = 5;

type Encoded<'a> = Result<Design<Arc<dyn Operator + 'a>>, Faults>;

pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) objective: &'static str,
    /// The columns, end to end.
    pub(crate) entries: Vec<f64>,
    /// The target, followed by any events.
    pub(crate) target: Vec<f64>,
    /// The outer fold of each row. Those below `outer_folds` are held out in turn.
    pub(crate) folds: Vec<usize>,
    pub(crate) outer_folds: usize,
}

/// Means over the outer folds.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Figures {
    pub(crate) loss: f64,
    pub(crate) columns: f64,
    pub(crate) seconds: f64,
}

/// What a report says.
pub(super) struct Outcome {
    pub(super) columns: usize,
    /// Those on coordinates, exchanges and all points: + holds, - fails, ? is unknown.
    pub(super) verdicts: String,
}

impl Table {
    /// These `columns` of `matrix`, with five outer folds.
    pub(crate) fn new(
        name: impl Into<String>,
        objective: &'static str,
        (matrix, columns): (&dyn Operator, &[usize]),
        target: Vec<f64>,
    ) -> Self {
        // Dealing shuffled rows in turn, class by class, gives stratified folds of like size.
        let mut order = Generator::new(0).indices(matrix.rows(), matrix.rows());
        order.sort_by_key(|&row| objective == "logistic" && target[row] == 1.0);
        let mut folds = vec![0; matrix.rows()];
        order.iter().enumerate().for_each(|(turn, &row)| folds[row] = turn % OUTER_FOLDS);
        let entries = matrix.columns_at(columns);
        Self { name: name.into(), objective, entries, target, folds, outer_folds: OUTER_FOLDS }
    }

    /// The same with all columns.
    pub(crate) fn whole(
        name: impl Into<String>,
        objective: &'static str,
        matrix: &dyn Operator,
        target: Vec<f64>,
    ) -> Self {
        Self::new(name, objective, (matrix, &Vec::from_iter(0..matrix.columns())), target)
    }

    /// That of a `file` of real data, without the column `other`.
    pub(crate) fn load(
        (file, target, other): (&str, &str, Option<&str>),
        has_classes: bool,
    ) -> Result<Self> {
        let design = datasets::load(file, target, has_classes).with_context(|| file.to_owned())?;
        let is_predictor = |&j: &usize| Some(design.terms[j].variable.as_str()) != other;
        let columns = Vec::from_iter((0..design.terms.len()).filter(is_predictor));
        let name = file
            .rsplit('/')
            .next()
            .and_then(|name| name.rsplit_once('.'))
            .map_or(file, |(stem, _)| stem);
        let objective = if has_classes { "logistic" } else { "least-squares" };
        Ok(Self::new(name, objective, (&*design.matrix, &columns), design.response))
    }

    /// The tables that `corpus/index.csv` lists, each with its `file`, `target` and `task`.
    pub(crate) fn corpus() -> Result<Vec<Self>> {
        let index = std::fs::read_to_string(datasets::folder()?.join("corpus/index.csv"))?;
        let load = |line: &str| match Vec::from_iter(line.split(','))[..] {
            [file, target, task, ..] => {
                Self::load((&format!("corpus/{file}"), target, None), task == "classes")
            }
            _ => anyhow::bail!("corpus/index.csv has the line `{line}`"),
        };
        index.lines().skip(1).map(load).collect()
    }

    pub(crate) fn rows(&self) -> usize {
        self.folds.len()
    }

    pub(crate) fn columns(&self) -> usize {
        self.entries.len() / self.rows()
    }

    /// The rows that are `inside`, as a table of their own.
    pub(crate) fn part(&self, inside: impl Fn(usize) -> bool) -> Self {
        let rows = Vec::from_iter((0..self.rows()).filter(|&row| inside(row)));
        let gather = |block: &[f64]| {
            block
                .chunks(self.rows())
                .flat_map(|column| rows.iter().map(|&row| column[row]))
                .collect()
        };
        let (entries, target, folds) = (
            gather(&self.entries),
            gather(&self.target),
            rows.iter().map(|&row| self.folds[row]).collect(),
        );
        Self { name: self.name.clone(), entries, target, folds, ..*self }
    }

    pub(crate) fn matrix(&self) -> Result<Dense<'_>> {
        Ok(Dense::new(&self.entries, self.rows(), self.columns(), Order::ColumnMajor)?)
    }

    /// The seconds from a matrix in this `order` to the text of the report, with its certificate, and what that says.
    pub(super) fn time(&self, order: Order) -> Result<(f64, Outcome)> {
        time(&self.request(), self.encoding(order)?)
    }

    /// What `task` makes of the fit with no options but those that `edit` sets.
    pub(crate) fn with_fit<T>(
        &self,
        edit: impl FnOnce(&mut FitRequest),
        task: impl FnOnce(&Fit<'_>, &Host) -> Result<T, Faults>,
    ) -> Result<T> {
        let (mut request, host) = (self.request(), Host::default());
        edit(&mut request);
        Ok(task(&Fit::new(&request, &host, self.encoding(Order::ColumnMajor)?)?, &host)?)
    }

    fn request(&self) -> FitRequest {
        FitRequest {
            search: Search { objective: Some(self.objective.into()), ..Search::default() },
            targets: vec!["y".into()],
            sides: Vec::from_iter(
                (self.target.len() > self.rows()).then(|| (Data::EVENT.into(), Data::EVENT.into())),
            ),
            ..FitRequest::default()
        }
    }

    /// The function that makes its design, from a matrix in this `order`.
    fn encoding<'a>(&self, order: Order) -> Result<impl FnOnce(&Encoder) -> Encoded<'a> + use<'a>> {
        let (rows, columns) = (self.rows(), self.columns());
        let by_rows = || {
            (0..rows * columns).map(|k| self.entries[k % columns * rows + k / columns]).collect()
        };
        let entries: Vec<f64> =
            if order == Order::RowMajor { by_rows() } else { self.entries.clone() };
        let matrix = Arc::new(Dense::new(entries, rows, columns, order)?);
        let names = Vec::from_iter((0..columns).map(|j| format!("x{j}")));
        let column =
            |(name, values): (&str, &[f64])| Variable::new(name, Values::Numbers(values.to_vec()));
        let others = Frame::new(
            ["y", Data::EVENT].into_iter().zip(self.target.chunks(rows)).map(column).collect(),
            rows,
        )?;
        Ok(move |encoder: &Encoder| {
            encoder.design_of_matrix(matrix as Arc<dyn Operator>, names, others)
        })
    }

    /// The fit with no options and this `seed` on the rows that are not in the outer `fold`, which it sees as a copy.
    pub(crate) fn fit(&self, fold: Option<usize>, seed: u64) -> Result<Fitted<'static>> {
        let Self { entries, target, .. } = self.part(|row| Some(self.folds[row]) != fold);
        let data = Data::new(
            Dense::new(entries, target.len(), self.columns(), Order::ColumnMajor)?,
            &target,
        )?;
        let regression = Regression::default().objective(self.objective);
        let mut selected =
            regression.select_any_size(&data, &Selection::auto(), Options::default().seed(seed))?;
        Ok(selected.path.swap_remove(selected.chosen))
    }

    /// The figures of the fit with no options on the outer folds.
    pub(crate) fn hold_out(&self) -> Result<Figures> {
        self.hold_out_by(|fold| {
            let Fitted { coefficients, intercept, .. } = self.fit(Some(fold), 0)?;
            let etas =
                product(&self.matrix()?, &coefficients).into_iter().map(|eta| eta + intercept);
            Ok((etas.collect(), coefficients.support().len()))
        })
    }

    /// Those of a Python `peer`.
    pub(crate) fn of_peer(&self, peers: &Peers, peer: &str) -> Result<Figures> {
        let shape =
            [self.rows() as f64, self.columns() as f64, f64::from(self.objective == "logistic")];
        let folds = Vec::from_iter(self.folds.iter().map(|&fold| fold as f64));
        let numbers = [&shape[..], &self.entries, &self.target, &folds].concat();
        Ok(serde_json::from_str(&peers.run_once(PEER_SCRIPT, &numbers, peer)?)?)
    }

    /// Those of a `fit` without each outer fold, which gives the linear predictor of every row and its number of terms. The loss is
    /// the squared error or the log-loss.
    pub(super) fn hold_out_by(
        &self,
        fit: impl Fn(usize) -> Result<(Vec<f64>, usize)>,
    ) -> Result<Figures> {
        let (mut figures, count) = (Figures::default(), self.outer_folds as f64);
        let tested = self.folds.iter().filter(|&&fold| fold < self.outer_folds).count() as f64;
        for fold in 0..self.outer_folds {
            let (seconds, fitted) = timed(|| fit(fold));
            let (etas, terms) = fitted.with_context(|| self.name.clone())?;
            for row in (0..self.rows()).filter(|&row| self.folds[row] == fold) {
                let (y, eta) = (self.target[row], etas[row]);
                let log_loss = eta.max(0.0) - y * eta + (-eta.abs()).exp().ln_1p();
                figures.loss +=
                    if self.objective == "logistic" { log_loss } else { (eta - y).powi(2) }
                        / tested;
            }
            figures.columns += terms as f64 / count;
            figures.seconds += seconds / count;
        }
        Ok(figures)
    }
}

/// The seconds of a `request` on the design that `encode` makes, up to the text of its report, and what that says.
pub(super) fn time<'a>(
    request: &'a FitRequest,
    encode: impl FnOnce(&Encoder) -> Encoded<'a>,
) -> Result<(f64, Outcome)> {
    let host = Host::default();
    let (seconds, reply) = timed(|| -> Result<_> {
        let fit = Fit::new(request, &host, encode)?;
        let reply = fit.run(&host, When::Now)?;
        std::hint::black_box(reply.report.page(&fit.columns, "").text());
        Ok(reply)
    });
    let reply = serde_json::to_value(reply?)?;
    let (report, verdicts) = (&reply["report"], ["cw_minimum", "swap_optimal", "global"]);
    let mark = |name| match report["certificate"][name].as_str() {
        Some("holds") => '+',
        Some("fails") => '-',
        _ => '?',
    };
    let columns = report["support"].as_array().map_or(0, Vec::len);
    Ok((seconds, Outcome { columns, verdicts: verdicts.map(mark).into_iter().collect() }))
}
