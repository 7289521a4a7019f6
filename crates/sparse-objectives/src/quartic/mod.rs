//! Fitting quadratic measurements, with phase retrieval as the chief case. f is a quartic in x.

mod complex_rows;
mod coordinates;
#[cfg(feature = "fft")]
mod fourier;
mod general;
mod magnitudes;
mod measurements;
mod objective;
pub(crate) mod polynomial;
mod refit;
mod reflections;
mod shortlist;

use std::sync::Arc;

use complex_rows::{Restacked, on_complex_signal};
#[cfg(feature = "fft")]
pub use fourier::{FourierSettings, Shape};
use measurements::{Evaluation, Magnitudes, MeasurementMap};
use sparse_core::registry::Input;
use sparse_core::{Data, Error, Operator, Result, SparseVector, register_objective, settings};
use sparse_linalg::kernels::{add_scaled, dot, weighted_gram};

settings! {
    /// Settings of [`QuadraticMeasurements::new`]. It has none so far.
    pub struct QuadraticMeasurementsSettings {}
}

settings! {
    /// Settings of [`QuadraticMeasurements::phase_retrieval`].
    pub struct PhaseSettings {
        /// Whether the rows are complex, with all real parts to the left of all imaginary parts.
        complex: bool = false,
        /// Whether the signal is complex. It is then found up to a global phase, and s counts complex entries.
        complex_signal: bool = false,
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
    description: "Σ (|dᵢᵀx|² − cᵢ)², with the rows dᵢ and the squared magnitudes c",
    settings: PhaseSettings,
    build: QuadraticMeasurements::phase_retrieval,
    input: Input::Matrix,
}

/// f(x) = Σ (xᵀAᵢx − cᵢ)² for symmetric matrices Aᵢ and a real x.
///
/// It is not convex, its gradient has no Lipschitz constant, and f(x) = f(−x).
///
/// - **Source:** Beck and Eldar, *Sparsity constrained nonlinear optimization*, example 3.5.
#[derive(Clone)]
pub struct QuadraticMeasurements<'a> {
    map: Arc<dyn MeasurementMap + 'a>,
    targets: Arc<[f64]>,
    /// 2 if x holds the real and imaginary parts of a complex signal, else 1.
    entry_width: usize,
}

impl<'a> QuadraticMeasurements<'a> {
    /// General matrices. Row i of the m × n² matrix of `data` is Aᵢ, flattened; the response is c.
    ///
    /// # Errors
    /// A row is not a symmetric matrix.
    pub fn new(data: &Data<'a>) -> Result<Self> {
        data.require_no_weights_or_offset("objective `quadratic-measurements`")?;
        data.require_plain_entries("objective `quadratic-measurements`")?;
        Self::of(Arc::new(general::Matrices::new(data)?), data.response())
    }

    /// Σ (|dᵢᵀx|² − cᵢ)². The matrix of `data` has the rows dᵢ; the response holds the *squared*
    /// magnitudes c. In a complex x, each entry's real part is followed by its imaginary part.
    ///
    /// # Errors
    /// The rows are said to be complex, but the number of columns is odd.
    pub fn phase_retrieval(data: &Data<'a>, settings: &PhaseSettings) -> Result<Self> {
        data.require_no_weights_or_offset("objective `phase-retrieval`")?;
        data.require_plain_entries("objective `phase-retrieval`")?;
        if settings.complex && data.columns() % 2 == 1 {
            let reason =
                format!("has {} columns, but complex rows take an even number", data.columns());
            return Err(Error::invalid("A", reason));
        }
        let given = Arc::clone(data.operator());
        let operator = match (settings.complex_signal, settings.complex) {
            (true, has_complex_rows) => on_complex_signal(given, has_complex_rows)?,
            (false, true) => Arc::new(Restacked(given)),
            (false, false) => given,
        };
        let entry_width = operator.entry_width();
        let map = Arc::new(Magnitudes { operator, count: data.rows() });
        Ok(Self { entry_width, ..Self::of(map, data.response())? })
    }

    /// The least ‖x − y‖/‖`truth`‖ over the y that f cannot tell from `truth` by symmetry: its
    /// negative, for a complex signal any global phase, and for Fourier magnitudes its shifts and their
    /// reversals. Errors below 10⁻⁷ are not resolved.
    pub fn relative_error(&self, x: &SparseVector, truth: &SparseVector) -> f64 {
        let [own, other] = [x, truth].map(|vector| dot(vector.values(), vector.values()));
        // The imaginary part of the inner product pairs each real part with the other's imaginary part.
        let cross =
            |(j, entry): (usize, f64)| truth.get(j ^ 1) * if j % 2 == 0 { entry } else { -entry };
        let imaginary = if self.entry_width == 2 { x.iter().map(cross).sum() } else { 0.0 };
        let overlap = self.map.best_overlap(x, truth).hypot(imaginary);
        let squared = (own + other - 2.0 * overlap).max(0.0);
        if squared == 0.0 { 0.0 } else { (squared / other).sqrt() }
    }

    fn of(map: Arc<dyn MeasurementMap + 'a>, targets: &[f64]) -> Result<Self> {
        let largest = targets.iter().fold(0.0, |largest, target| target.abs().max(largest));
        crate::linear::check_range(|| "b".into(), largest)?;
        Ok(Self { map, targets: targets.into(), entry_width: 1 })
    }

    fn evaluate(&self, x: SparseVector) -> Evaluation {
        self.map.evaluate(x, &self.targets)
    }

    /// ∇f = 4 Σ rᵢAᵢx, with the residuals rᵢ = xᵀAᵢx − cᵢ.
    fn gradient_at(&self, at: &Evaluation, gradient: &mut [f64]) {
        self.map.weighted_products(at, &at.residuals, gradient);
        gradient.iter_mut().for_each(|entry| *entry *= 4.0);
    }

    /// The principal submatrix at `indices` of the Gauss-Newton matrix 8 Σ (Aᵢx)(Aᵢx)ᵀ.
    fn gauss_newton_at(&self, at: &Evaluation, indices: &[usize]) -> Vec<f64> {
        weighted_gram(&self.map.coordinate_terms(at, indices).0, &vec![8.0; self.targets.len()])
    }

    /// The same submatrix of the Hessian, which is the Gauss-Newton matrix plus 4 Σ rᵢAᵢ.
    fn hessian_at(&self, at: &Evaluation, indices: &[usize]) -> Vec<f64> {
        let mut block = self.gauss_newton_at(at, indices);
        add_scaled(&mut block, 4.0, &self.map.weighted_submatrix(&at.residuals, indices));
        block
    }
}
