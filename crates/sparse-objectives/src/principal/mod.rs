//! Sparse principal components.

mod coordinates;
mod covariance;
mod objective;
mod shortlist;

use covariance::Covariance;
pub use covariance::PrincipalSettings;
use sparse_core::projection::top;
use sparse_core::registry::Input;
use sparse_core::tolerance::GRAM_ROUNDING;
use sparse_core::{Data, Error, Objective, Result, SparseVector, register_objective};
use sparse_linalg::internal::eigenpairs;
use sparse_linalg::kernels::dot;

register_objective! {
    name: "principal-component",
    description: "‖Σ − xxᵀ‖² − ‖Σ‖², for the sparse direction of most variance",
    settings: PrincipalSettings,
    build: PrincipalComponent::new,
    input: Input::Observations,
}

/// f(x) = ‖Σ − xxᵀ‖² − ‖Σ‖² = ‖x‖⁴ − 2xᵀΣx, for a covariance matrix Σ.
///
/// On a support its minimiser is √λ·u, for the leading eigenpair (λ, u) of that block of Σ, and f is then −λ². So f
/// is not convex, but every refit is global. The constant ‖Σ‖² is left out, because it would take all n² entries of Σ.
/// From a table, only the columns of Σ that a search asks for are computed.
///
/// - **Source:** Moghaddam, Weiss and Avidan, *Spectral bounds for sparse PCA*, NIPS 18 (2005).
#[derive(Clone)]
pub struct PrincipalComponent<'a> {
    covariance: Covariance<'a>,
}

impl<'a> PrincipalComponent<'a> {
    /// The first component of the weighted rows of `data`, whose response is not used.
    ///
    /// # Errors
    /// There is an offset or no variance, or a matrix that is said to hold covariances cannot.
    pub fn new(data: &Data<'a>, settings: &PrincipalSettings) -> Result<Self> {
        const NAME: &str = "objective `principal-component`";
        data.require_plain_entries(NAME)?;
        data.require_no_other_sides(NAME, &[])?;
        if data.offset().is_some() {
            return Err(Error::unsupported(NAME, "takes no offset"));
        }
        Ok(Self { covariance: Covariance::new(data, settings)? })
    }

    /// The next component's objective, after the scores along `x` have been regressed out of every column. The
    /// variances of successive components then add up, although their loadings need not be orthogonal.
    ///
    /// - **Source:** the Schur complement deflation of Mackey, *Deflation methods for sparse PCA*, NIPS 21 (2008).
    #[must_use]
    pub fn deflated(&self, x: &SparseVector) -> Self {
        let (product, variance) = (self.covariance.product(x), self.variance(x));
        if variance <= self.variance_error(x) {
            return self.clone();
        }
        let vector = product.iter().map(|entry| entry / variance.sqrt()).collect();
        Self { covariance: self.covariance.deflated(vector) }
    }

    /// xᵀΣx, the variance of the scores along `x`.
    pub fn variance(&self, x: &SparseVector) -> f64 {
        let (block, values) = (self.covariance.block(x.support()), x.values());
        block
            .chunks_exact(values.len().max(1))
            .zip(values)
            .map(|(row, x)| x * dot(row, values))
            .sum()
    }

    /// The variance of each column, which is the diagonal of Σ.
    pub fn variances(&self) -> &[f64] {
        &self.covariance.diagonal
    }

    /// The rounding error in xᵀΣx.
    fn variance_error(&self, x: &SparseVector) -> f64 {
        let size: f64 =
            x.iter().map(|(j, entry)| entry.abs() * self.covariance.deviations[j]).sum();
        GRAM_ROUNDING * size * size
    }

    /// √λ·u on `support`, with its largest entry positive. It is zero where λ is only rounding error.
    fn leading(&self, support: &[usize]) -> SparseVector {
        let zero = SparseVector::zeros(self.dimension());
        let Some((value, mut vector)) =
            eigenpairs(&self.covariance.block(support)).and_then(|mut all| all.pop())
        else {
            return zero;
        };
        if value
            <= self.variance_error(&SparseVector::on_support(self.dimension(), support, &vector))
        {
            return zero;
        }
        let length = value.sqrt().copysign(vector[top(1, 0..vector.len(), |k| vector[k].abs())[0]]);
        vector.iter_mut().for_each(|entry| *entry *= length);
        SparseVector::on_support(self.dimension(), support, &vector)
    }
}
