//! The discrete Fourier transform of a complex signal or image, as a real operator.

use rustfft::num_complex::Complex64;
use sparse_core::{ColumnSummary, Operator, Result, SparseVector};

use crate::fourier::check_frequencies;
use crate::grid::GridFft;
use crate::known_norms::summaries_with_squares;
use crate::scratch::Scratch;
use crate::shape::checked_size;
use crate::tolerance::TRANSFORM_ZERO_COLUMN;
use crate::work::transform_work;
use crate::{Rows, parallel};

/// The unitary DFT of a complex signal, as NumPy's `fft` and `fft2` with `norm="ortho"`.
///
/// For n samples it has 2n rows and 2n columns. In both, each real part is followed by its imaginary part, so the
/// transpose is the adjoint, which is the inverse DFT. Images and their spectra are laid out row after row.
#[derive(Clone)]
pub struct ComplexFourier {
    fft: GridFft,
    scratch: Scratch<Complex64>,
}

impl ComplexFourier {
    /// The transform of `length` complex samples.
    ///
    /// # Errors
    /// The length is zero or too large.
    pub fn new(length: usize) -> Result<Self> {
        checked_size("the length", [1, length])?;
        Self::two_dimensional([1, length])
    }

    /// The transform of a complex image of `shape` rows and columns.
    ///
    /// # Errors
    /// The image is empty or too large.
    pub fn two_dimensional(shape: [usize; 2]) -> Result<Self> {
        checked_size("the shape", shape)?;
        Ok(Self { fft: GridFft::new(shape), scratch: Scratch::default() })
    }

    /// The transform of `length` complex samples, seen at the given `frequencies` alone.
    ///
    /// # Errors
    /// The length is zero or too large, or a frequency is not below it.
    pub fn sampled(length: usize, frequencies: &[usize]) -> Result<Rows<Self>> {
        Self::new(length)?.at_frequencies(frequencies)
    }

    /// Keeps both parts of each of the `frequencies`, which an image numbers row after row.
    ///
    /// # Errors
    /// One of them does not exist.
    pub fn at_frequencies(self, frequencies: &[usize]) -> Result<Rows<Self>> {
        check_frequencies(frequencies, self.fft.size())?;
        Rows::new(self, frequencies.iter().flat_map(|k| [2 * k, 2 * k + 1]).collect())
    }

    /// Writes the spectrum of `values` to `out`, with every imaginary part multiplied by `sign`.
    fn transform(&self, values: &mut [Complex64], sign: f64, out: &mut [f64]) {
        self.fft.process(values);
        let scale = (values.len() as f64).sqrt().recip();
        for (pair, value) in out.as_chunks_mut().0.iter_mut().zip(values) {
            *pair = [scale * value.re, sign * scale * value.im];
        }
    }
}

impl std::fmt::Debug for ComplexFourier {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "ComplexFourier({:?})", self.fft.shape())
    }
}

impl Operator for ComplexFourier {
    fn rows(&self) -> usize {
        2 * self.fft.size()
    }

    fn columns(&self) -> usize {
        self.rows()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        self.scratch.with(self.fft.size(), |values| {
            values.fill(Complex64::ZERO);
            for (index, part) in x.iter() {
                let value = &mut values[index / 2];
                *(if index % 2 == 0 { &mut value.re } else { &mut value.im }) = part;
            }
            self.transform(values, 1.0, out);
        });
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let pairs = vectors.chunks_exact(self.rows()).zip(out.chunks_exact_mut(self.rows()));
        parallel::map(pairs, transform_work(vectors.len()) as usize, |(vector, out)| {
            self.scratch.with(self.fft.size(), |values| {
                for (value, &[re, im]) in values.iter_mut().zip(vector.as_chunks().0) {
                    *value = Complex64::new(re, -im);
                }
                self.transform(values, -1.0, out);
            });
        });
    }

    fn product_work(&self) -> Option<f64> {
        Some(transform_work(self.rows()))
    }

    fn knows_norms(&self, _: bool) -> bool {
        true
    }

    fn entry_width(&self) -> usize {
        2
    }

    /// At each frequency the column of a real part holds cos θ and −sin θ, and that of an imaginary part sin θ and
    /// cos θ. Their squares are (1 ± cos 2θ)/2, so one transform of the weights gives every sum of squares.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let mut cosines: Vec<_> =
            weights.as_chunks().0.iter().map(|[u, v]| Complex64::from(u - v)).collect();
        self.fft.process(&mut cosines);
        let ([height, width], total) = (self.fft.shape(), weights.iter().sum::<f64>());
        summaries_with_squares(self, vector, weights, |j| {
            let (down, along) = (j / 2 / width, j / 2 % width);
            let doubled = cosines[2 * down % height * width + 2 * along % width].re;
            let sum = if j % 2 == 0 { total + doubled } else { total - doubled };
            if sum > TRANSFORM_ZERO_COLUMN * total { sum / self.rows() as f64 } else { 0.0 }
        })
    }
}
