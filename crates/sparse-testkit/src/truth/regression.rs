//! A sum of losses of a linear predictor, with a ridge.

use itertools::Itertools;

use super::Reference;
use super::loss::{Family, Row, total};
use super::newton::{ABSOLUTE_GAIN, line_search, minimize, slope};
use crate::extended::{Extended, add_scaled, extend, round, sum};

/// The error to allow in a term that holds an exponential, as a share of its weight and its size. It is
/// a hundred times the gain at which Newton's method stops.
const TERM_ERROR: f64 = 1e-26;

/// f(x) = Σ wᵢ·ℓ(yᵢ, aᵢᵀx) + Σ λⱼxⱼ².
///
/// Each penalty is held as one more row of least squares, whose only entry is √λⱼ.
#[derive(Clone, Debug)]
pub struct TrueRegression {
    rows: Vec<Row>,
    columns: Vec<Vec<Extended>>,
}

impl TrueRegression {
    /// The regression with no ridge. All `weights` must be positive.
    pub fn new(family: Family, columns: &[Vec<f64>], response: &[f64], weights: &[f64]) -> Self {
        let row = |(&response, &weight)| Row { family, response, weight };
        Self {
            rows: response.iter().zip(weights).map(row).collect(),
            columns: columns.iter().map(|a| a.iter().copied().map(extend).collect()).collect(),
        }
    }

    /// Adds the penalty `ridge`·xⱼ², for j = `index`.
    pub fn penalize(&mut self, index: usize, ridge: Extended) {
        self.rows.push(Row { family: Family::Squares, response: 0.0, weight: 1.0 });
        for (j, column) in self.columns.iter_mut().enumerate() {
            column.push(if j == index { ridge.sqrt() } else { Extended::ZERO });
        }
    }

    fn predictor(&self, x: &[f64]) -> Vec<Extended> {
        self.product(&x.iter().copied().map(extend).collect_vec())
    }

    fn product(&self, x: &[Extended]) -> Vec<Extended> {
        let mut eta = vec![Extended::ZERO; self.rows.len()];
        self.columns.iter().zip(x).for_each(|(column, &x)| add_scaled(&mut eta, x, column));
        eta
    }
}

impl Reference for TrueRegression {
    fn value(&self, x: &[f64]) -> Extended {
        total(&self.rows, &self.predictor(x))
    }

    fn minimize(&self, support: &[usize]) -> Option<(Extended, Vec<Extended>)> {
        let zero = vec![Extended::ZERO; self.rows.len()];
        Some(minimize(
            &self.rows,
            zero,
            &support.iter().map(|&j| &self.columns[j][..]).collect_vec(),
        ))
    }

    fn minimize_from(
        &self,
        origin: &[Extended],
        directions: &[Vec<Extended>],
    ) -> Option<(Extended, Vec<Extended>)> {
        let columns = directions.iter().map(|direction| self.product(direction)).collect_vec();
        Some(minimize(
            &self.rows,
            self.product(origin),
            &columns.iter().map(Vec::as_slice).collect_vec(),
        ))
    }

    fn minimize_along(&self, x: &[f64], index: usize) -> (Extended, Extended) {
        let (mut eta, column) = (self.predictor(x), &self.columns[index]);
        // The first trial step moves no row by more than 1.
        let largest = column.iter().fold(f64::MIN_POSITIVE, |most, &a| round(a).abs().max(most));
        let unit = extend(-slope(&self.rows, &eta, column, Extended::ZERO).signum() / largest);
        let direction = column.iter().map(|entry| unit * entry).collect_vec();
        let length = line_search(&self.rows, &eta, &direction, 0.0);
        add_scaled(&mut eta, length, &direction);
        (total(&self.rows, &eta), extend(x[index]) + length * unit)
    }

    fn infimum(&self) -> Option<Extended> {
        Some(sum(self.rows.iter().map(Row::infimum)))
    }

    fn sensitivity(&self, x: &[f64], share: f64) -> f64 {
        let change = |(i, (row, eta)): (usize, (&Row, Extended))| {
            let reach: f64 = self.columns.iter().zip(x).map(|(a, x)| (round(a[i]) * x).abs()).sum();
            let value = row.value(eta);
            let [up, down] = [share, -share].map(|by| row.value(eta + extend(by * reach)) - value);
            round(up).abs().max(round(down).abs()) + share * round(value).abs()
        };
        self.rows.iter().zip(self.predictor(x)).enumerate().map(change).sum()
    }

    fn constant_terms(&self) -> f64 {
        let size = |Row { family, response: y, weight }: &Row| match family {
            Family::Poisson if *y > 0.0 => weight * y * (1.0 + y.ln().abs()),
            Family::Gamma => weight * (1.0 + y.ln().abs()),
            _ => 0.0,
        };
        self.rows.iter().map(size).sum()
    }

    fn absolute_error(&self) -> f64 {
        let error = |row: &Row| match row.family {
            Family::Logistic | Family::Poisson | Family::Gamma => {
                TERM_ERROR * (row.weight + round(row.infimum()).abs())
            }
            _ => ABSOLUTE_GAIN,
        };
        self.rows.iter().map(error).sum()
    }
}
