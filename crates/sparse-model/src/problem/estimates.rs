//! What a point of a problem means in the units of the data: its coefficients, predictors and residuals.

use sparse_core::SparseVector;
use sparse_core::family::Target;
use sparse_linalg::Entries;

use super::{Output, Problem};

impl Problem<'_> {
    /// The coefficient in the data's units that corresponds to 1 on the standardised `column`.
    pub(crate) fn unit(&self, column: usize) -> f64 {
        self.scaling.unit(column)
    }

    /// The number nearest to a `coefficient`, in the data's units, within the bounds of its `column`.
    pub(crate) fn clamp(&self, column: usize, coefficient: f64) -> f64 {
        self.bounds
            .as_ref()
            .map_or(coefficient, |bounds| bounds.clamp(column * self.width(), coefficient))
    }

    /// The part of `x` that belongs to each linear predictor.
    fn parts(&self, x: &SparseVector) -> Vec<SparseVector> {
        let length = self.data.columns() * self.width();
        let inside = x.support().partition_point(|&index| index < length);
        let x = SparseVector::on_support(length, &x.support()[..inside], &x.values()[..inside]);
        Entries { is_complex: false, joint: Some(self.width()) }.by_response(&x)
    }

    /// The linear predictors of `x`, in the units of the sample's columns.
    pub(crate) fn outputs(&self, x: &SparseVector) -> Vec<Output> {
        let output = |part: &SparseVector| {
            let (unclamped, intercept) = self.scaling.restore(part);
            // The change of units can round an entry past its bound or its least magnitude.
            let mut coefficients = unclamped.clone();
            for (index, entry) in unclamped.iter() {
                coefficients.set(
                    index,
                    self.bounds.as_ref().map_or(entry, |own| own.snap(index * self.width(), entry)),
                );
            }
            self.categories.contrasts(Output { coefficients, intercept })
        };
        self.parts(x).iter().map(output).collect()
    }

    /// The first linear predictor of each row at `x`, with the offset.
    pub(crate) fn predictor(&self, x: &SparseVector) -> Vec<f64> {
        self.predictor_of(x, 0)
    }

    /// The same for one `output` of several.
    pub(crate) fn predictor_of(&self, x: &SparseVector, output: usize) -> Vec<f64> {
        let mut eta = vec![0.0; self.data.rows()];
        self.data.operator().apply(&self.parts(x)[output], &mut eta);
        for (eta, offset) in eta.iter_mut().zip(self.data.offset().unwrap_or_default()) {
            *eta += offset;
        }
        eta
    }

    /// The weighted sum of the squared residuals of each response at `x`.
    pub(crate) fn squares_of_each(&self, x: &SparseVector) -> Vec<f64> {
        let squares = |(output, response): (usize, &[f64])| {
            let rows =
                self.predictor_of(x, output).into_iter().zip(response).zip(self.data.weights());
            rows.map(|((eta, y), weight)| weight * (y - eta).powi(2)).sum()
        };
        self.data.responses().enumerate().map(squares).collect()
    }

    /// The linear predictors and the parameters that `x` stands for, in the units of the data.
    pub(crate) fn estimates(&self, x: &SparseVector) -> (Vec<Output>, Vec<f64>) {
        let (mut outputs, mut parameters) = (self.outputs(x), self.objective.parameters(x));
        // These models have no intercept. What the centring leaves goes into the thresholds or the baseline hazard.
        match self.family.target {
            Target::OrderedLevels => {
                let shift = std::mem::take(&mut outputs[0].intercept);
                parameters.iter_mut().for_each(|threshold| *threshold -= shift);
            }
            Target::Times => outputs[0].intercept = 0.0,
            _ => {}
        }
        (self.on_real_rows(outputs), parameters)
    }

    /// `outputs` for the columns as they were before a reduction shifted them.
    pub(crate) fn on_real_rows(&self, mut outputs: Vec<Output>) -> Vec<Output> {
        if let Some(shifts) = &self.shifts {
            for Output { coefficients, intercept } in &mut outputs {
                *intercept -= coefficients.iter().map(|(j, x)| x * shifts[j]).sum::<f64>();
            }
        }
        outputs
    }

    /// Pearson's estimate Σ w(y − μ)²/V(μ) over ν of the dispersion at `x`, with the residual degrees of freedom ν.
    /// `None` unless the family has a variance V, or the rows have trials. Source: McCullagh and Nelder, Generalized Linear Models, section 6.2.
    pub(crate) fn dispersion(&self, x: &SparseVector) -> Option<(f64, f64)> {
        let (variance, rows): (&dyn Fn(f64) -> f64, _) = match self.census.rows_of_trials {
            Some(rows) => (&|share| share * (1.0 - share), rows),
            None => (self.family.variance_function()?, self.data.total_weight()),
        };
        let freedom = rows - x.support().len() as f64;
        let means = self.family.predict(&[self.predictor(x)], &self.objective.parameters(x));
        let rows = means.into_iter().zip(self.data.response()).zip(self.data.weights());
        let pearson: f64 = rows
            .filter(|&((mean, _), &weight)| weight > 0.0 && variance(mean) > 0.0)
            .map(|((mean, y), weight)| weight * (y - mean).powi(2) / variance(mean))
            .sum();
        (freedom >= 1.0).then_some((pearson / freedom, freedom))
    }
}
