//! The discrete Fourier transform of a real signal or image, as a real operator.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::Rows;
use crate::grid::GridFft;
use crate::known_norms::summaries_with_squares;
use crate::shape::checked_size;
use crate::tolerance::TRANSFORM_ZERO_COLUMN;

/// The DFT of a real signal that is padded with zeros, without normalisation.
///
/// For M frequencies it has 2M rows: the real parts, then the imaginary parts. Images and their
/// spectra are laid out row after row.
#[derive(Clone)]
pub struct Fourier {
    signal: [usize; 2],
    grid: [usize; 2],
    fft: GridFft,
    /// e^(−2πik/N) for each axis.
    roots: [Arc<[Complex64]>; 2],
}

impl Fourier {
    /// The transform of `length` samples to `frequencies` frequencies.
    ///
    /// # Errors
    /// The length is zero or exceeds the number of frequencies.
    pub fn new(length: usize, frequencies: usize) -> Result<Self> {
        Self::two_dimensional([1, length], [1, frequencies])
    }

    /// The transform of an image of `signal` rows and columns to a `grid` of frequencies.
    ///
    /// # Errors
    /// The image is empty or does not fit in the grid, or the grid is too large.
    pub fn two_dimensional(signal: [usize; 2], grid: [usize; 2]) -> Result<Self> {
        if (0..2).any(|axis| signal[axis] == 0 || signal[axis] > grid[axis]) {
            let ([a, b], [c, d]) = (signal, grid);
            let reason =
                format!("is {a} × {b}, but must be within the {c} × {d} frequencies and not empty");
            return Err(Error::invalid("the signal", reason));
        }
        checked_size("the grid of frequencies", grid)?;
        let roots = |size: usize| {
            (0..size).map(|k| Complex64::cis(-TAU * k as f64 / size as f64)).collect()
        };
        Ok(Self { signal, grid, fft: GridFft::new(grid), roots: grid.map(roots) })
    }

    /// The transform of `length` samples, seen at the given `frequencies` alone: their real parts, then
    /// their imaginary parts.
    ///
    /// # Errors
    /// The length is zero, or a frequency is not below it.
    pub fn sampled(length: usize, frequencies: &[usize]) -> Result<Rows<Self>> {
        Self::new(length, length)?.at_frequencies(frequencies)
    }

    /// Keeps the real parts of the `frequencies`, then their imaginary parts. A grid numbers them row after row.
    ///
    /// # Errors
    /// One of them does not exist.
    pub fn at_frequencies(self, frequencies: &[usize]) -> Result<Rows<Self>> {
        let count = self.frequencies();
        check_frequencies(frequencies, count)?;
        let imaginary = frequencies.iter().map(|k| k + count);
        Rows::new(self, frequencies.iter().copied().chain(imaginary).collect())
    }

    fn frequencies(&self) -> usize {
        self.grid[0] * self.grid[1]
    }

    /// Where sample `index` lies in the padded grid.
    fn padded(&self, index: usize) -> usize {
        index / self.signal[1] * self.grid[1] + index % self.signal[1]
    }
}

/// Refuses the first of `frequencies` that is not below `count`.
pub(crate) fn check_frequencies(frequencies: &[usize], count: usize) -> Result<()> {
    frequencies.iter().position(|&k| k >= count).map_or(Ok(()), |at| {
        let reason = format!("is {}, but there are {count}", frequencies[at]);
        Err(Error::entry("frequencies", at, None, reason))
    })
}

impl std::fmt::Debug for Fourier {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Fourier({:?} to {:?})", self.signal, self.grid)
    }
}

impl Operator for Fourier {
    fn rows(&self) -> usize {
        2 * self.frequencies()
    }

    fn columns(&self) -> usize {
        self.signal[0] * self.signal[1]
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let mut values = vec![Complex64::ZERO; self.frequencies()];
        x.iter().for_each(|(index, value)| values[self.padded(index)].re = value);
        self.fft.process(&mut values);
        let (real, imaginary) = out.split_at_mut(values.len());
        for ((real, imaginary), value) in real.iter_mut().zip(imaginary).zip(values) {
            (*real, *imaginary) = (value.re, value.im);
        }
    }

    /// Re(F)ᵀu + Im(F)ᵀv is the real part of F(u − iv), since F is symmetric.
    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        for (vector, out) in
            vectors.chunks_exact(self.rows()).zip(out.chunks_exact_mut(self.columns()))
        {
            let (real, imaginary) = vector.split_at(self.frequencies());
            let mut values: Vec<_> =
                real.iter().zip(imaginary).map(|(&u, &v)| Complex64::new(u, -v)).collect();
            self.fft.process(&mut values);
            out.iter_mut()
                .enumerate()
                .for_each(|(index, out)| *out = values[self.padded(index)].re);
        }
    }

    fn product_work(&self) -> Option<f64> {
        Some(crate::work::transform_work(self.rows()))
    }

    fn knows_norms(&self, _: bool) -> bool {
        true
    }

    /// cos²θ and sin²θ are (1 ± cos 2θ)/2, so one transform of the weights gives every sum of squares.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let (real, imaginary) = weights.split_at(self.frequencies());
        let mut cosines: Vec<_> =
            real.iter().zip(imaginary).map(|(u, v)| Complex64::from(u - v)).collect();
        self.fft.process(&mut cosines);
        let ([height, width], total) = (self.grid, weights.iter().sum::<f64>());
        summaries_with_squares(self, vector, weights, |j| {
            let sum = total
                + cosines
                    [2 * (j / self.signal[1]) % height * width + 2 * (j % self.signal[1]) % width]
                    .re;
            if sum > TRANSFORM_ZERO_COLUMN * total { 0.5 * sum } else { 0.0 }
        })
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        let [height, width] = self.grid;
        for (&index, column) in indices.iter().zip(out.chunks_exact_mut(self.rows())) {
            let (real, imaginary) = column.split_at_mut(self.frequencies());
            let (down, along) = (index / self.signal[1], index % self.signal[1]);
            for row in 0..height {
                let (factor, mut phase_index) = (self.roots[0][row * down % height], 0);
                for at in row * width..(row + 1) * width {
                    let value = factor * self.roots[1][phase_index];
                    (real[at], imaginary[at]) = (value.re, value.im);
                    phase_index += along;
                    phase_index -= if phase_index >= width { width } else { 0 };
                }
            }
        }
    }
}
