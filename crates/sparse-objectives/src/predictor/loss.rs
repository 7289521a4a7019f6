//! A loss of the whole linear predictor.

use std::ops::Range;

use sparse_core::Link;
use sparse_linalg::kernels::add_scaled;
use sparse_linalg::parallel;

/// A loss of the linear predictors of all rows together. It holds the response and the weights itself.
///
/// Its argument η has the m entries of each of its [outputs](Self::outputs) end to end, followed by its own
/// [parameters](Self::parameters). The first two methods are enough for the fast search of
/// [`PredictorModel`](super::PredictorModel). The others make it faster, or let the certificate prove more.
pub trait PredictorLoss: Send + Sync {
    /// Returns the loss at `eta`, and overwrites `slopes` with its gradient. It must be finite at zero.
    fn evaluate(&self, eta: &[f64], slopes: &mut [f64]) -> f64;

    /// The second derivatives at `eta`.
    fn hessian(&self, eta: &[f64]) -> Hessian<'_>;

    /// The number of linear predictors that each row has. A column enters for all of them at once.
    fn outputs(&self) -> usize {
        1
    }

    /// The number of further unknowns, such as thresholds. They are always fitted, and never penalised. A loss with
    /// several outputs can have none.
    fn parameters(&self) -> usize {
        0
    }

    /// What is reported for these `unknowns`, if they stand for something else, as a logarithm does.
    fn parameter_values(&self, unknowns: &[f64]) -> Vec<f64> {
        unknowns.to_vec()
    }

    /// Whether the loss is convex in η, its parameters included.
    fn is_convex(&self) -> bool {
        false
    }

    /// Whether the loss is a sum of a term for each row that depends on no other row. A cross-validation is then quicker.
    fn has_independent_rows(&self) -> bool {
        false
    }

    /// Each [row's part](sparse_core::Objective::row_parts) of the loss at `eta`. A term that does not depend on η may be left out.
    fn row_parts(&self, _eta: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// The change of η to which the loss is blind.
    fn invariance(&self) -> Invariance {
        Invariance::None
    }

    /// Whether a Newton `step` that ends at `eta` is so short that the minimum is within twice the gain that it
    /// predicted. For a sum of log-sum-exp terms that holds if it changes no difference within a term by more than ½.
    /// Proofs rely on this, and without it they take longer.
    fn is_short_step(&self, _eta: &[f64], _step: &[f64]) -> bool {
        false
    }

    /// A number that the loss never goes below.
    fn lower_bound(&self) -> Option<f64> {
        None
    }

    /// The loss where each row is fitted by itself, or an estimate of that. The choice of a size measures a fit's
    /// distance from it.
    fn saturated_value(&self) -> Option<f64> {
        self.lower_bound()
    }

    /// How η turns into a prediction, unless the objective is registered with a family.
    fn link(&self) -> Link {
        Link::Identity
    }

    /// Whether the loss is a negative log-likelihood with no unknown scale.
    fn is_likelihood(&self) -> bool {
        false
    }
}

/// A change of the linear predictors that is of no use to a [`PredictorLoss`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Invariance {
    /// There is none.
    None,
    /// Adding one constant to all rows, which cancels or which the parameters make up for. The intercept then has no
    /// effect on f.
    AcrossRows,
    /// Adding one constant to all outputs of a row. A refit then gives each column coefficients that sum to zero.
    AcrossOutputs,
}

/// Writes the product of a matrix with the first slice to the second.
type Product<'a> = Box<dyn Fn(&[f64], &mut [f64]) + Send + Sync + 'a>;

/// The Hessian of a [`PredictorLoss`] at one η. It is never formed.
pub struct Hessian<'a> {
    pub(super) diagonal: Vec<f64>,
    pub(super) product: Product<'a>,
}

impl<'a> Hessian<'a> {
    /// The Hessian whose `product(v, out)` overwrites `out` with Hv. Its `diagonal` only guides searches and
    /// preconditions, so a rough one will do.
    pub fn new(
        diagonal: Vec<f64>,
        product: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'a,
    ) -> Self {
        Self { diagonal, product: Box::new(product) }
    }

    /// The Hessian that has nothing but this `diagonal`.
    pub fn of_diagonal(diagonal: Vec<f64>) -> Self {
        Self::new(diagonal.clone(), move |vector, out| {
            out.iter_mut().zip(vector).zip(&diagonal).for_each(|((out, v), h)| *out = v * h);
        })
    }
}

/// The largest absolute value among `entries`.
pub(super) fn largest(entries: &[f64]) -> f64 {
    entries.iter().fold(0.0, |most, entry| entry.abs().max(most))
}

/// The rows that one task takes. What it needs of them stays in the cache of a core.
pub(super) const PANEL: usize = 2048;
/// The arithmetic of one row of a likelihood, with its exponential and its logarithm.
const ROW_WORK: usize = 100;

/// The sum of what `task` returns for each panel of the rows, on all threads. It gets the rows of the panel, and their part
/// of `out`.
pub(super) fn sum_over_panels(
    out: &mut [f64],
    task: impl Fn(Range<usize>, &mut [f64]) -> Vec<f64> + Sync,
) -> Vec<f64> {
    let work = ROW_WORK * out.len();
    let of_panel = |(k, own): (usize, &mut [f64])| task(k * PANEL..k * PANEL + own.len(), own);
    let add = |mut sums: Vec<f64>, more: Vec<f64>| {
        add_scaled(&mut sums, 1.0, &more);
        sums
    };
    let parts = parallel::map(out.chunks_mut(PANEL).enumerate(), work, of_panel);
    parts.into_iter().reduce(add).unwrap_or_default()
}
