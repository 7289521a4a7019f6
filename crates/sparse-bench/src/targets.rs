//! Seeded targets for each kind of regression.

use sparse_core::{Data, Operator, Result, SparseVector};

use crate::problems::{Generator, product};

/// The regressions for which a target can be drawn.
pub const REGRESSIONS: [&str; 13] = [
    "least-squares",
    "multi-response",
    "logistic",
    "probit",
    "poisson",
    "gamma",
    "tweedie",
    "huber",
    "quantile",
    "negative-binomial",
    "multinomial",
    "ordinal",
    "cox",
];

/// The number of linear predictors that the target of `objective` is drawn from.
pub fn outputs(objective: &str) -> usize {
    match objective {
        "multi-response" => 10,
        "multinomial" => 5,
        _ => 1,
    }
}

/// The data of `objective`, whose `target` holds its columns end to end.
///
/// # Errors
/// The target does not suit the matrix.
pub fn data_of<'a>(
    objective: &str,
    matrix: impl Operator + 'a,
    target: &[f64],
) -> Result<Data<'a>> {
    let (first, rest) = target.split_at(matrix.rows());
    let data = Data::new(matrix, first)?;
    match objective {
        "cox" => data.with_side(Data::EVENT, rest),
        "multi-response" => data.with_side(Data::FURTHER_RESPONSES, rest),
        _ => Ok(data),
    }
}

impl Generator {
    /// A target for `objective` that depends on `sparsity` columns of `matrix`. The sizes of their coefficients lie between
    /// `strength` and twice that.
    pub fn planted_target(
        &mut self,
        objective: &str,
        matrix: &dyn Operator,
        sparsity: usize,
        strength: f64,
    ) -> Vec<f64> {
        let support = self.indices(matrix.columns(), sparsity);
        let predictor = |_| {
            let values = self.planted(sparsity, sparsity, 1.0);
            let truth = SparseVector::on_support(matrix.columns(), &support, values.values());
            product(matrix, &truth).iter().map(|eta| strength * eta).collect()
        };
        let predictors = Vec::from_iter((0..outputs(objective)).map(predictor));
        self.target(objective, &predictors)
    }

    /// A target for `objective` from these linear predictors, with its columns end to end.
    pub fn target(&mut self, objective: &str, predictors: &[Vec<f64>]) -> Vec<f64> {
        let etas = predictors[0].iter();
        match objective {
            "logistic" | "probit" => self.classes(&predictors[0]),
            "poisson" | "tweedie" => etas.map(|eta| self.count(eta.exp())).collect(),
            "gamma" => etas.map(|eta| eta.exp() * self.exponential()).collect(),
            "huber" | "quantile" => etas.map(|eta| eta + self.logistic_error()).collect(),
            "negative-binomial" => {
                let mixed = |eta: &f64| {
                    let mean = eta.exp() * self.exponential();
                    self.count(mean)
                };
                etas.map(mixed).collect()
            }
            // Each class waits for an exponential time at the rate e^η, and the first wins.
            "multinomial" => {
                let class = |row: usize| {
                    let waits = predictors.iter().map(|eta| self.exponential() * (-eta[row]).exp());
                    let first = waits.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
                    first.map_or(0.0, |(class, _)| class as f64)
                };
                (0..etas.len()).map(class).collect()
            }
            // The level counts the thresholds that η plus a logistic error exceeds.
            "ordinal" => {
                let level = |eta: &f64| {
                    let latent = eta + self.logistic_error();
                    [-3.0, -1.0, 1.0, 3.0].iter().filter(|&&limit| latent > limit).count() as f64
                };
                etas.map(level).collect()
            }
            "cox" => {
                let subject = |eta: &f64| {
                    let (time, censoring) =
                        (self.exponential() * (-eta).exp(), 6.0 * self.exponential());
                    (time.min(censoring), f64::from(time <= censoring))
                };
                let (times, events): (Vec<_>, Vec<_>) = etas.map(subject).unzip();
                [times, events].concat()
            }
            _ => predictors.iter().flat_map(|eta| self.noisy(eta, 5.0)).collect(),
        }
    }

    fn exponential(&mut self) -> f64 {
        -(1.0 - self.uniform()).ln()
    }

    fn logistic_error(&mut self) -> f64 {
        (self.exponential() / self.exponential()).ln()
    }
}
