//! The models beyond one loss for each row, written out as their textbooks define them.

use itertools::Itertools;
use sparse_core::{Data, Operator};

use crate::{Small, dot};

/// The objectives that [`Modelled`] knows.
pub const MODELS: [&str; 6] =
    ["multi-response", "multinomial", "ordinal", "cox", "negative-binomial", "principal-component"];

/// A small problem for one of the [`MODELS`].
#[derive(Clone, Debug)]
pub struct Modelled {
    /// The name of the objective.
    pub objective: &'static str,
    /// The columns of A.
    pub columns: Vec<Vec<f64>>,
    /// Each response.
    pub responses: Vec<Vec<f64>>,
}

fn has_event(row: usize) -> bool {
    row % 4 != 1
}

fn stratum(row: usize) -> usize {
    row % 3 / 2
}

fn log_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let peak = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    peak + terms.map(|term| (term - peak).exp()).sum::<f64>().ln()
}

fn softplus(t: f64) -> f64 {
    t.max(0.0) + (-t.abs()).exp().ln_1p()
}

impl Modelled {
    /// The problem on the columns of `small`, with a response that is made from its b: up to three classes, times with
    /// ties in two strata, or counts.
    pub fn new(objective: &'static str, small: &Small) -> Self {
        let rank = |y: &f64| small.b.iter().filter(|other| *other < y).count();
        let thirds = small.b.iter().map(|y| 3 * rank(y) / small.b.len()).collect_vec();
        let class =
            |third: &usize| thirds.iter().unique().filter(|other| *other < third).count() as f64;
        let responses = match objective {
            "multi-response" => {
                vec![small.b.clone(), small.b.iter().rev().map(|y| y.abs()).collect()]
            }
            "multinomial" | "ordinal" => vec![thirds.iter().map(class).collect()],
            "cox" => vec![small.b.iter().map(|y| (rank(y) / 3) as f64).collect()],
            "negative-binomial" => {
                vec![small.b.iter().map(|y| (1.5 * y.clamp(-3.0, 3.0)).exp().floor()).collect()]
            }
            _ => vec![small.b.clone()],
        };
        Self { objective, columns: small.columns.clone(), responses }
    }

    fn rows(&self) -> usize {
        self.responses[0].len()
    }

    fn classes(&self) -> usize {
        self.responses[0].iter().fold(0.0, |most, y| y.max(most)) as usize + 1
    }

    /// The coordinates of each column.
    pub fn width(&self) -> usize {
        if self.objective == "multinomial" { self.classes() } else { self.responses.len() }
    }

    /// The coordinates after those of the columns.
    pub fn parameters(&self) -> usize {
        match self.objective {
            "ordinal" => self.classes() - 1,
            name => usize::from(name == "negative-binomial"),
        }
    }

    /// The data, with `matrix` as A.
    pub fn data<'a>(&self, matrix: impl Operator + 'a) -> Data<'a> {
        let data = Data::new(matrix, &self.responses[0]).unwrap();
        let side = |value: fn(usize) -> f64| (0..self.rows()).map(value).collect_vec();
        match self.objective {
            "multi-response" => data.with_side(Data::FURTHER_RESPONSES, &self.responses[1]),
            "cox" => data
                .with_side(Data::EVENT, &side(|row| f64::from(has_event(row))))
                .and_then(|data| data.with_side(Data::STRATA, &side(|row| stratum(row) as f64))),
            _ => Ok(data),
        }
        .unwrap()
    }

    /// f(x), with no ridge. It is NaN where thresholds are out of order.
    pub fn value(&self, x: &[f64]) -> f64 {
        let (width, y, rows) = (self.width(), &self.responses[0], 0..self.rows());
        let eta = |i: usize, k: usize| {
            self.columns
                .iter()
                .zip(x[k..].iter().step_by(width))
                .map(|(a, x)| a[i] * x)
                .sum::<f64>()
        };
        let own = &x[self.columns.len() * width..];
        match self.objective {
            "multi-response" => rows
                .cartesian_product(0..width)
                .map(|(i, k)| (eta(i, k) - self.responses[k][i]).powi(2))
                .sum(),
            "multinomial" => rows
                .map(|i| log_sum_exp((0..width).map(|k| eta(i, k) - eta(i, y[i] as usize))))
                .sum(),
            "ordinal" => {
                let threshold = |k: usize| own[k] + ((k + 1) as f64 / (own.len() - k) as f64).ln();
                let loss = |i: usize| {
                    let level = y[i] as usize;
                    let lower = if level > 0 { threshold(level - 1) } else { f64::NEG_INFINITY };
                    let upper = if level < own.len() { threshold(level) } else { f64::INFINITY };
                    // The logarithm of P(y ≤ level) − P(y < level), from whichever tail is the smaller.
                    let (a, b) = (lower - eta(i, 0), upper - eta(i, 0));
                    let (small, large) = if a + b > 0.0 {
                        (softplus(b), softplus(a))
                    } else {
                        (softplus(-a), softplus(-b))
                    };
                    large - (-(large - small).exp_m1()).ln()
                };
                rows.map(loss).sum()
            }
            "cox" => {
                let loss = |i: usize| {
                    let at_risk =
                        rows.clone().filter(move |&j| stratum(j) == stratum(i) && y[j] >= y[i]);
                    let is_tied = move |j: usize| y[j] == y[i] && has_event(j);
                    let tied = at_risk.clone().filter(|&j| is_tied(j));
                    let gone = tied.clone().filter(|&j| j < i).count() as f64 / tied.count() as f64;
                    let log_share = |j: usize| if is_tied(j) { (-gone).ln_1p() } else { 0.0 };
                    // Separated rows have a huge η, which must cancel before anything small is added.
                    log_sum_exp(at_risk.map(|j| eta(j, 0) - eta(i, 0) + log_share(j)))
                };
                rows.clone().filter(|&i| has_event(i)).map(loss).sum()
            }
            "negative-binomial" => {
                let t = own[0].clamp(-100.0, 100.0);
                let rising = |count: f64| {
                    (0..count as usize)
                        .map(|j| (j as f64 * t.exp()).ln_1p() - (j as f64).ln_1p())
                        .sum::<f64>()
                };
                rows.map(|i| {
                    (y[i] + (-t).exp()) * softplus(eta(i, 0) + t) - y[i] * eta(i, 0) - rising(y[i])
                })
                .sum()
            }
            _ => {
                let mean = rows.clone().map(|i| eta(i, 0)).sum::<f64>() / y.len() as f64;
                let squares: f64 = rows.map(|i| (eta(i, 0) - mean).powi(2)).sum();
                dot(x, x).powi(2) - 2.0 * squares / (y.len() - 1) as f64
            }
        }
    }
}
