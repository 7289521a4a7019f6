//! Seeded problems of compressed sensing, on fast transforms that are seen only through their products.

use std::f64::consts::TAU;
use std::sync::Arc;

use sparse_core::{Error, Operator, Result, SparseVector};
use sparse_linalg::{
    ComplexFourier, Dct, Diagonal, MatrixFree, Product, Rows, Transposed, Wavelet, WaveletFamily,
};

use crate::problems::{Generator, distance, product};

/// The grey level of white.
const PEAK: f64 = 255.0;

/// Measurements without noise, and the coefficients to recover from them.
#[derive(Clone)]
#[non_exhaustive]
pub struct Recovery {
    /// A, as a [`MatrixFree`] that does not know its column norms.
    pub operator: Arc<dyn Operator>,
    /// A times the truth.
    pub response: Vec<f64>,
    /// The true coefficients. Those of an image are not sparse.
    pub truth: SparseVector,
    /// The number of entries to ask for. A complex number is one entry.
    pub sparsity: usize,
    /// The samples or frequencies that are measured.
    pub(crate) measured: Vec<usize>,
    /// The sign by which each pixel is multiplied. Only an image has them.
    pub(crate) signs: Vec<f64>,
}

impl Recovery {
    /// Random `samples` of a signal of `length` that is a sum of `sparsity` cosines. Their coefficients have random
    /// signs, and magnitudes between 1 and 2.
    ///
    /// # Errors
    /// A size is zero or exceeds the length.
    pub fn cosines(length: usize, samples: usize, sparsity: usize, seed: u64) -> Result<Self> {
        let (basis, mut random) = (Dct::new(length)?, Generator::new(seed));
        check_counts(length, samples, sparsity)?;
        let measured = random.indices(length, samples);
        let a = Rows::new(basis, measured.clone())?;
        Self::new(a, random.planted(length, sparsity, 1.0), sparsity, measured)
    }

    /// Random `frequencies` of a complex signal of `length` with `sparsity` non-zero entries. Those have random
    /// phases, and magnitudes between 1 and 2.
    ///
    /// # Errors
    /// A size is zero or exceeds the length.
    pub fn complex_fourier(
        length: usize,
        frequencies: usize,
        sparsity: usize,
        seed: u64,
    ) -> Result<Self> {
        let (transform, mut random) = (ComplexFourier::new(length)?, Generator::new(seed));
        check_counts(length, frequencies, sparsity)?;
        let measured = random.indices(length, frequencies);
        let parts = random.indices(length, sparsity).into_iter().flat_map(|index| {
            let (magnitude, phase) = (1.0 + random.uniform(), TAU * random.uniform());
            [(2 * index, magnitude * phase.cos()), (2 * index + 1, magnitude * phase.sin())]
        });
        let truth = SparseVector::new(2 * length, parts)?;
        Self::new(transform.at_frequencies(&measured)?, truth, sparsity, measured)
    }

    /// Random `measurements` of the DCT of an image whose `pixels` have been multiplied by random signs. The unknowns
    /// are its coefficients in the db4 wavelet with three levels.
    ///
    /// The signs spread every wavelet over all frequencies (Do, Gan, Nguyen and Tran, "Fast and efficient
    /// compressive sensing using structurally random matrices", 2012).
    ///
    /// # Errors
    /// The pixels are not finite or do not fill `shape`, a side is no multiple of 8, or a count is zero or exceeds
    /// the number of pixels.
    pub fn image(
        pixels: &[f64],
        shape: [usize; 2],
        measurements: usize,
        sparsity: usize,
        seed: u64,
    ) -> Result<Self> {
        let basis = Wavelet::two_dimensional(shape, WaveletFamily::Daubechies(4), 3)?;
        let (size, mut random) = (basis.rows(), Generator::new(seed));
        if pixels.len() != size {
            let reason = format!("has {} pixels, but its shape holds {size}", pixels.len());
            return Err(Error::invalid("the image", reason));
        }
        Error::check_finite("pixels", pixels)?;
        check_counts(size, measurements, sparsity)?;
        let mut truth = vec![0.0; size];
        basis.apply_transpose(pixels, &mut truth);

        let signs = Vec::from_iter(random.normals(size).into_iter().map(f64::signum));
        let measured = random.indices(size, measurements);
        let cosines = Rows::new(Transposed::new(Dct::two_dimensional(shape)?), measured.clone())?;
        let a = Product::new(cosines, Product::new(Diagonal::new(signs.clone())?, basis)?)?;
        Ok(Self { signs, ..Self::new(a, SparseVector::from_dense(&truth), sparsity, measured)? })
    }

    fn new(
        a: impl Operator + 'static,
        truth: SparseVector,
        sparsity: usize,
        measured: Vec<usize>,
    ) -> Result<Self> {
        let (response, is_complex) = (product(&a, &truth), a.entry_width() == 2);
        let a = Arc::new(a);
        let forward = Arc::clone(&a);
        let hidden = MatrixFree::new(
            a.rows(),
            a.columns(),
            move |x, out| forward.apply(&SparseVector::from_dense(x), out),
            move |v, out| a.apply_transpose(v, out),
        );
        let operator = Arc::new(if is_complex { hidden.complex()? } else { hidden });
        Ok(Self { operator, response, truth, sparsity, measured, signs: Vec::new() })
    }

    /// ‖x − truth‖ / ‖truth‖.
    pub fn relative_error(&self, x: &SparseVector) -> f64 {
        self.relative_error_at(distance(x, &self.truth))
    }

    /// The peak signal-to-noise ratio in decibels of the image with the coefficients `x`, for grey levels up to 255.
    pub fn psnr(&self, x: &SparseVector) -> f64 {
        self.psnr_at(distance(x, &self.truth))
    }

    pub(crate) fn relative_error_at(&self, distance: f64) -> f64 {
        distance / self.truth.values().iter().map(|value| value * value).sum::<f64>().sqrt()
    }

    /// The basis is orthonormal, so the `distance` between coefficients is that between pixels.
    pub(crate) fn psnr_at(&self, distance: f64) -> f64 {
        20.0 * (PEAK * (self.truth.dimension() as f64).sqrt() / distance).log10()
    }
}

impl std::fmt::Debug for Recovery {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (rows, columns) = (self.operator.rows(), self.operator.columns());
        write!(f, "Recovery({rows} × {columns}, s = {})", self.sparsity)
    }
}

fn check_counts(size: usize, measurements: usize, sparsity: usize) -> Result<()> {
    for (name, count) in [("the number of measurements", measurements), ("the sparsity", sparsity)]
    {
        if !(1..=size).contains(&count) {
            return Err(Error::invalid(name, format!("is {count}, but must be from 1 to {size}")));
        }
    }
    Ok(())
}
