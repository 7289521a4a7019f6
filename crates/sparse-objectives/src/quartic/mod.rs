//! Fitting quadratic measurements, with phase retrieval as the chief case. f is a quartic in x.

mod coordinates;
mod forms;
#[cfg(feature = "fft")]
mod fourier;
mod general;
mod magnitudes;
mod polynomial;
mod refit;
mod shortlist;

use std::sync::Arc;

use forms::{Evaluated, Forms};
#[cfg(feature = "fft")]
pub use fourier::{FourierSettings, Shape};
use magnitudes::{Magnitudes, Restacked};
use sparse_core::fallback::RefitSearch;
use sparse_core::projection::top;
use sparse_core::registry::Input;
use sparse_core::tolerance::QUARTIC_RESIDUAL_ROUNDING;
use sparse_core::{
    CoordinateSearch, Data, Error, Fit, Objective, Operator, Resolution, Result, Scope,
    SparseVector, SupportSearch, register_objective, settings,
};
use sparse_linalg::diagnostics::leading_eigenvector;
use sparse_linalg::kernels::{add_scaled, dot, weighted_gram};
use sparse_linalg::{Dense, Order};

settings! {
    /// Settings of [`QuadraticMeasurements::new`]. It has none so far.
    pub struct QuadraticMeasurementsSettings {}
}

settings! {
    /// Settings of [`QuadraticMeasurements::phase_retrieval`].
    pub struct PhaseSettings {
        /// Whether the rows are complex, with all real parts to the left of all imaginary parts.
        complex: bool = false,
    }
}

register_objective! {
    name: "quadratic-measurements",
    description: "Σ (xᵀAᵢx − cᵢ)², with each symmetric Aᵢ flattened into row i",
    settings: QuadraticMeasurementsSettings,
    build: |data, _| QuadraticMeasurements::new(data),
    input: Input::Matrix,
}

register_objective! {
    name: "phase-retrieval",
    description: "Σ (|dᵢ*x|² − cᵢ)², with the rows dᵢ and the squared magnitudes c",
    settings: PhaseSettings,
    build: QuadraticMeasurements::phase_retrieval,
    input: Input::Matrix,
}

/// f(x) = Σ (xᵀAᵢx − cᵢ)² for symmetric matrices Aᵢ and a real x.
///
/// It is not convex, has no Lipschitz constant, and does not tell x from −x.
#[derive(Clone)]
pub struct QuadraticMeasurements<'a> {
    forms: Arc<dyn Forms + 'a>,
    targets: Arc<[f64]>,
}

impl<'a> QuadraticMeasurements<'a> {
    /// General matrices. Row i of the m × n² matrix of `data` is Aᵢ, flattened; the response is c.
    ///
    /// # Errors
    /// A row is no symmetric matrix.
    pub fn new(data: &Data<'a>) -> Result<Self> {
        data.require_plain("objective `quadratic-measurements`")?;
        Self::of(Arc::new(general::Matrices::new(data)?), data.response())
    }

    /// Σ (|dᵢ*x|² − cᵢ)². The matrix of `data` has the rows dᵢ; the response holds the *squared*
    /// magnitudes c.
    ///
    /// # Errors
    /// The rows are said to be complex, but the number of columns is odd.
    pub fn phase_retrieval(data: &Data<'a>, settings: &PhaseSettings) -> Result<Self> {
        data.require_plain("objective `phase-retrieval`")?;
        let mut operator = Arc::clone(data.operator());
        if settings.complex {
            if data.columns() % 2 == 1 {
                let reason =
                    format!("has {} columns, but complex rows take an even number", data.columns());
                return Err(Error::invalid("A", reason));
            }
            operator = Arc::new(Restacked(operator));
        }
        Self::of(Arc::new(Magnitudes { operator, count: data.rows() }), data.response())
    }

    /// The least ‖x − y‖/‖`truth`‖ over the y that f cannot tell from `truth` by symmetry: its
    /// negative and, for Fourier magnitudes, its shifts and their reversals. Errors below 10⁻⁷ are not
    /// resolved.
    pub fn relative_error(&self, x: &SparseVector, truth: &SparseVector) -> f64 {
        let [own, other] = [x, truth].map(|vector| dot(vector.values(), vector.values()));
        let squared = (own + other - 2.0 * self.forms.best_overlap(x, truth)).max(0.0);
        if squared == 0.0 { 0.0 } else { (squared / other).sqrt() }
    }

    fn of(forms: Arc<dyn Forms + 'a>, targets: &[f64]) -> Result<Self> {
        let largest = targets.iter().fold(0.0, |largest, target| target.abs().max(largest));
        crate::linear::check_range(|| "b".into(), largest)?;
        Ok(Self { forms, targets: targets.into() })
    }

    fn at(&self, x: SparseVector) -> Evaluated {
        self.forms.evaluate(x, &self.targets)
    }

    /// ∇f = 4 Σ rᵢAᵢx.
    fn gradient_at(&self, at: &Evaluated, gradient: &mut [f64]) {
        self.forms.combine(at, &at.residuals, gradient);
        gradient.iter_mut().for_each(|entry| *entry *= 4.0);
    }

    /// The Gauss-Newton matrix 8 Σ (Aᵢx)(Aᵢx)ᵀ, plus 4 Σ rᵢAᵢ for the `whole` Hessian.
    fn hessian_at(&self, at: &Evaluated, indices: &[usize], whole: bool) -> Vec<f64> {
        let mut block =
            weighted_gram(&self.forms.along(at, indices).0, &vec![8.0; self.targets.len()]);
        if whole {
            add_scaled(&mut block, 4.0, &self.forms.block(&at.residuals, indices));
        }
        block
    }
}

impl Objective for QuadraticMeasurements<'_> {
    fn dimension(&self) -> usize {
        self.forms.dimension()
    }

    fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let at = self.at(SparseVector::from_dense(x));
        self.gradient_at(&at, gradient);
        at.value()
    }

    fn value(&self, x: &SparseVector) -> f64 {
        self.at(x.clone()).value()
    }

    fn hessian(&self, x: &SparseVector, indices: &[usize]) -> Option<Vec<f64>> {
        Some(self.hessian_at(&self.at(x.clone()), indices, true))
    }

    fn lower_bound(&self) -> Option<f64> {
        Some(0.0)
    }

    fn resolution(&self) -> Resolution {
        Resolution::of_squares(QUARTIC_RESIDUAL_ROUNDING * dot(&self.targets, &self.targets).sqrt())
    }

    /// The spectral start: on the coordinates that lower f most on their own, the leading eigenvector
    /// of Σ cᵢAᵢ at its best length.
    fn start(&self, sparsity: usize) -> SparseVector {
        let (dimension, zero) = (self.dimension(), self.at(SparseVector::zeros(self.dimension())));
        let quartics = self.forms.quartics(&zero, &Vec::from_iter(0..dimension));
        let support = top(sparsity, 0..dimension, |j| -polynomial::minimize(quartics[j]).1);
        let Some(mut values) = leading_eigenvector(&self.forms.block(&self.targets, &support))
        else {
            return zero.x;
        };
        let unit = SparseVector::on_support(dimension, &support, &values);
        let forms = self.forms.evaluate(unit, &vec![0.0; self.targets.len()]).residuals;
        let length = (dot(&forms, &self.targets) / dot(&forms, &forms)).max(0.0).sqrt();
        values.iter_mut().for_each(|value| *value *= length);
        SparseVector::on_support(dimension, &support, &values)
    }

    fn refit(&self, support: &[usize], start: &SparseVector, scope: &Scope) -> Fit {
        if support.is_empty() {
            let zero = self.at(SparseVector::zeros(self.dimension()));
            return Fit::new(zero.x.clone(), zero.value(), sparse_core::Status::Converged);
        }
        refit::refit(self, support, start, scope)
    }

    /// About a dozen steps, each with a Gauss-Newton matrix and its factorisation.
    fn refit_work(&self, size: usize) -> f64 {
        12.0 * ((self.targets.len() + 100) * (size * size / 4 + 4 * size + 20)) as f64
    }

    fn support_search<'s>(&'s self, scope: &Scope) -> Box<dyn SupportSearch + 's> {
        // No scan of local refits proves anything, so none goes beyond its shortlist unless it is cheap.
        let is_tiny = self.dimension() <= 16;
        Box::new(RefitSearch::new(
            self,
            shortlist::Lines(self),
            &if is_tiny { scope.clone() } else { scope.hasty() },
        ))
    }

    fn coordinate_search<'s>(
        &'s self,
        x: &SparseVector,
        _: &Scope,
    ) -> Box<dyn CoordinateSearch + 's> {
        Box::new(coordinates::Coordinates::new(self, x))
    }
}

/// The columns at `indices`, as a matrix of their own.
fn packed(operator: &dyn Operator, indices: &[usize]) -> Arc<dyn Operator> {
    let block = Dense::new(
        operator.columns_at(indices),
        operator.rows(),
        indices.len(),
        Order::ColumnMajor,
    );
    Arc::new(block.expect("the block has this shape"))
}
