//! Convolution with a fixed kernel, such as a blur.

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::grid::GridFft;
use crate::known_norms::summaries_with_squares;
use crate::parallel;
use crate::scratch::Scratch;
use crate::shape::checked_size;
use crate::tolerance::CONVOLUTION_ZERO_COLUMN;
use crate::work::transform_work;

/// What a [`Convolution`] finds beyond the ends of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// The signal repeats.
    Circular,
    /// Zeros, as in `scipy.signal.convolve` with `mode="same"`.
    Zero,
}

/// The convolution of a signal or an image with a kernel, by the convolution theorem, in O(n log n).
///
/// The output has the size of the input. For a kernel h of K entries it is yᵢ = Σⱼ hⱼ·x(i − j + c), where the
/// centre c is (K − 1)/2, rounded down. An image has that rule along each axis, and is laid out row after row.
#[derive(Clone)]
pub struct Convolution {
    shape: [usize; 2],
    /// The kernel is stored with its entries divided by this, the largest magnitude, so that their squares neither
    /// overflow nor underflow.
    gain: f64,
    /// Each entry of the kernel, with its place on the grid when the centre is at the origin.
    taps: Arc<[(usize, f64)]>,
    spectrum: Arc<[Complex64]>,
    /// The transform of the grid, which is the image with any padding.
    fft: GridFft,
    scratch: Scratch<Complex64>,
}

impl Convolution {
    /// The convolution of `length` samples with `kernel`.
    ///
    /// # Errors
    /// The length is zero or too large, or the kernel is empty, longer than the signal or not finite.
    pub fn new(length: usize, kernel: &[f64], boundary: Boundary) -> Result<Self> {
        checked_size("the length", [1, length])?;
        Self::two_dimensional([1, length], kernel, [1, kernel.len()], boundary)
    }

    /// The convolution of an image of `shape` rows and columns with a `kernel` of `kernel_shape`.
    ///
    /// # Errors
    /// The image is empty or too large. The kernel is empty, does not have its shape, does not fit in the image or
    /// is not finite.
    pub fn two_dimensional(
        shape: [usize; 2],
        kernel: &[f64],
        kernel_shape: [usize; 2],
        boundary: Boundary,
    ) -> Result<Self> {
        checked_size("the shape", shape)?;
        check_kernel(kernel, kernel_shape, shape)?;
        // The kernel reaches at most half its size from its centre. With that many zeros after the signal, whatever
        // wraps around the grid is zero.
        let grid = [0, 1].map(|axis| match boundary {
            Boundary::Circular => shape[axis],
            Boundary::Zero => fast_length(shape[axis] + kernel_shape[axis] / 2),
        });
        checked_size("the padded shape", grid)?;
        let place = |axis: usize, at| (at + grid[axis] - (kernel_shape[axis] - 1) / 2) % grid[axis];
        let gain = kernel.iter().fold(f64::MIN_POSITIVE, |most, entry| entry.abs().max(most));
        let tap = |(at, entry)| {
            (
                place(0, at / kernel_shape[1]) * grid[1] + place(1, at % kernel_shape[1]),
                entry / gain,
            )
        };
        let taps: Arc<[_]> = kernel.iter().enumerate().map(tap).collect();
        let fft = GridFft::new(grid);
        let spectrum = spectrum_of(&fft, taps.iter().copied());
        Ok(Self { shape, gain, taps, spectrum, fft, scratch: Scratch::default() })
    }

    /// Convolves `image` in place, or correlates it if `is_transposed`.
    fn filter(&self, image: &mut [f64], is_transposed: bool) {
        let (width, grid_width) = (self.shape[1], self.fft.shape()[1]);
        self.scratch.with(self.fft.size(), |values| {
            values.fill(Complex64::ZERO);
            for (padded, row) in values.chunks_exact_mut(grid_width).zip(image.chunks_exact(width))
            {
                padded.iter_mut().zip(row).for_each(|(value, &entry)| value.re = entry);
            }
            self.fft.process(values);
            // The result is real, so the forward transform of the conjugate serves as the inverse.
            for (value, factor) in values.iter_mut().zip(&*self.spectrum) {
                *value = value.conj() * if is_transposed { *factor } else { factor.conj() };
            }
            self.fft.process(values);
            for (padded, row) in values.chunks_exact(grid_width).zip(image.chunks_exact_mut(width))
            {
                row.iter_mut().zip(padded).for_each(|(entry, value)| *entry = self.gain * value.re);
            }
        });
    }
}

fn check_kernel(kernel: &[f64], [rows, columns]: [usize; 2], signal: [usize; 2]) -> Result<()> {
    let reason = if rows == 0 || columns == 0 {
        "is empty".into()
    } else if rows > signal[0] || columns > signal[1] {
        format!("is {rows} × {columns}, but the signal is only {} × {}", signal[0], signal[1])
    } else if kernel.len() != rows * columns {
        format!("has {} entries, but its shape is {rows} × {columns}", kernel.len())
    } else {
        return Error::check_finite("kernel", kernel);
    };
    Err(Error::invalid("the kernel", reason))
}

/// The least length of the form 2ᵃ3ᵇ from `least` on. The FFT is fastest for those.
fn fast_length(least: usize) -> usize {
    let powers_of_three =
        std::iter::successors(Some(1), |&power| (power < least).then(|| 3 * power));
    powers_of_three
        .map(|power| power * least.div_ceil(power).next_power_of_two())
        .fold(usize::MAX, usize::min)
}

/// The spectrum of a kernel, divided by the size of the grid, which the inverse transform would have to do.
fn spectrum_of(fft: &GridFft, taps: impl Iterator<Item = (usize, f64)>) -> Arc<[Complex64]> {
    let mut values = vec![Complex64::ZERO; fft.size()];
    taps.for_each(|(place, entry)| values[place].re = entry / fft.size() as f64);
    fft.process(&mut values);
    values.into()
}

impl std::fmt::Debug for Convolution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Convolution({:?} with {} taps)", self.shape, self.taps.len())
    }
}

impl Operator for Convolution {
    fn rows(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    fn columns(&self) -> usize {
        self.rows()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        out.fill(0.0);
        x.iter().for_each(|(index, value)| out[index] = value);
        self.filter(out, false);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        out.copy_from_slice(vectors);
        let work = transform_work(4 * vectors.len()) as usize;
        parallel::map(out.chunks_exact_mut(self.rows()), work, |image| self.filter(image, true));
    }

    /// A product takes two transforms of complex numbers.
    fn product_work(&self) -> Option<f64> {
        Some(2.0 * transform_work(2 * self.fft.size()))
    }

    fn knows_norms(&self, _: bool) -> bool {
        true
    }

    /// Each column is a shifted kernel, so the sums of squares are the weights correlated with the squared kernel.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let unit = Self { gain: 1.0, ..self.clone() };
        let squared = self.taps.iter().map(|&(place, entry)| (place, entry * entry));
        let largest = squared.clone().map(|(_, square)| square).sum::<f64>()
            * weights.iter().copied().fold(0.0, f64::max);
        let mut squares = weights.to_vec();
        Self { spectrum: spectrum_of(&self.fft, squared), ..unit.clone() }
            .filter(&mut squares, true);
        let mut summaries = summaries_with_squares(&unit, vector, weights, |j| {
            if squares[j] > CONVOLUTION_ZERO_COLUMN * largest { squares[j] } else { 0.0 }
        });
        for summary in &mut summaries {
            summary.mean *= self.gain;
            summary.spread *= self.gain;
            summary.product *= self.gain;
        }
        summaries
    }
}
