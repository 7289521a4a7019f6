//! Seeded tables, and the calls that most tests make.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use sparse_core::{Data, Options};
use sparse_linalg::{Dense, Order};
use sparse_model::{Fitted, Regression, Selected, Selection};

/// Independent standard normal columns, and the source of further random numbers.
pub(crate) struct Table {
    pub(crate) columns: Vec<Vec<f64>>,
    random: Xoshiro256PlusPlus,
}

impl Table {
    pub(crate) fn new(seed: u64, rows: usize, columns: usize) -> Self {
        let mut table = Self { columns: Vec::new(), random: SeedableRng::seed_from_u64(seed) };
        table.columns =
            (0..columns).map(|_| (0..rows).map(|_| table.draw(StandardNormal)).collect()).collect();
        table
    }

    pub(crate) fn draw<T>(&mut self, distribution: impl Distribution<T>) -> T {
        self.random.sample(distribution)
    }

    pub(crate) fn uniform(&mut self) -> f64 {
        self.random.random()
    }

    /// The first columns times `coefficients`, plus normal noise of the standard deviation `noise`.
    pub(crate) fn linear(&mut self, coefficients: &[f64], noise: f64) -> Vec<f64> {
        let rows = 0..self.columns[0].len();
        let row = |row: usize| {
            let signal: f64 = coefficients.iter().zip(&self.columns).map(|(c, x)| c * x[row]).sum();
            signal + noise * self.draw::<f64>(StandardNormal)
        };
        rows.map(row).collect()
    }

    /// Classes whose log odds are the first columns times `coefficients`.
    pub(crate) fn classes(&mut self, coefficients: &[f64]) -> Vec<f64> {
        let odds = self.linear(coefficients, 0.0).into_iter().map(f64::exp);
        odds.map(|odds| f64::from(self.uniform() < odds / (1.0 + odds))).collect()
    }

    pub(crate) fn data(&self, response: &[f64]) -> Data<'static> {
        let (entries, columns) = (self.columns.concat(), self.columns.len());
        Data::new(
            Dense::new(entries, response.len(), columns, Order::ColumnMajor).unwrap(),
            response,
        )
        .unwrap()
    }
}

pub(crate) fn regression(objective: &str) -> Regression {
    let mut regression = Regression::default();
    regression.objective = objective.into();
    regression
}

/// The fit with no options.
pub(crate) fn by_default(regression: &Regression, data: &Data<'static>) -> Selected<'static> {
    regression.select_any_size(data, &Selection::auto(), Options::default()).unwrap()
}

pub(crate) fn chosen<'s>(selected: &'s Selected<'static>) -> &'s Fitted<'static> {
    &selected.path[selected.chosen]
}

pub(crate) fn support(selected: &Selected<'static>) -> Vec<usize> {
    chosen(selected).coefficients.support().to_vec()
}

pub(crate) fn setting(fitted: &Fitted<'_>, name: &str) -> f64 {
    fitted.settings.get(name).map_or(0.0, |value| value.as_f64().unwrap())
}
