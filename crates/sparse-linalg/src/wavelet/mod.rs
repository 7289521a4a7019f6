//! Orthogonal wavelet bases.

mod bank;
mod daubechies;

use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::known_norms::summaries_with_squares;
use crate::parallel;
use crate::scratch::Scratch;
use crate::shape::checked_size;
use bank::{Bank, Direction, Line};
use daubechies::SCALING_FILTERS;

/// The kind of a [`Wavelet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WaveletFamily {
    /// Steps. It is the same as `Daubechies(1)`.
    Haar,
    /// Daubechies' wavelet with this many vanishing moments, from 1 to 10. PyWavelets calls them `db1` to `db10`.
    Daubechies(usize),
}

impl WaveletFamily {
    fn scaling_filter(self) -> Result<&'static [f64]> {
        match self {
            Self::Haar => Ok(SCALING_FILTERS[0]),
            Self::Daubechies(order) if (1..=SCALING_FILTERS.len()).contains(&order) => {
                Ok(SCALING_FILTERS[order - 1])
            }
            Self::Daubechies(order) => {
                let reason = format!("is {order}, but must be from 1 to {}", SCALING_FILTERS.len());
                Err(Error::invalid("the order of the wavelet", reason))
            }
        }
    }
}

/// An orthonormal wavelet basis with periodic boundaries: it maps coefficients to samples, in O(n), by the pyramid
/// algorithm (Mallat, "A theory for multiresolution signal decomposition", 1989).
///
/// The coefficients are those of PyWavelets with `mode="periodization"`, in the layout of its `coeffs_to_array`.
/// A signal has the approximation first, and then the details from coarse to fine. An image has the approximation
/// at the top left, and both it and its coefficients are laid out row after row.
#[derive(Clone)]
pub struct Wavelet {
    /// A signal is one row, and its columns are not transformed.
    shape: [usize; 2],
    family: WaveletFamily,
    levels: usize,
    bank: Bank,
    scratch: Scratch<f64>,
}

impl Wavelet {
    /// The basis with `levels` levels of detail for signals of `length` samples.
    ///
    /// # Errors
    /// The length is zero, too large or no multiple of 2^`levels`, or the family has no such order.
    pub fn new(length: usize, family: WaveletFamily, levels: usize) -> Result<Self> {
        checked_size("the length", [1, length])?;
        check_halvings("the length", length, levels)?;
        Self::of_checked([1, length], family, levels)
    }

    /// The basis with `levels` levels of detail for images of `shape` rows and columns.
    ///
    /// # Errors
    /// The image is empty or too large, a side is no multiple of 2^`levels`, or the family has no such order.
    pub fn two_dimensional(
        shape: [usize; 2],
        family: WaveletFamily,
        levels: usize,
    ) -> Result<Self> {
        checked_size("the shape", shape)?;
        check_halvings("the number of rows", shape[0], levels)?;
        check_halvings("the number of columns", shape[1], levels)?;
        Self::of_checked(shape, family, levels)
    }

    fn of_checked(shape: [usize; 2], family: WaveletFamily, levels: usize) -> Result<Self> {
        let bank = Bank::new(family.scaling_filter()?);
        Ok(Self { shape, family, levels, bank, scratch: Scratch::default() })
    }

    /// Transforms `values` in place. Each level works on the approximation of the next finer one.
    fn transform(&self, direction: Direction, values: &mut [f64]) {
        let [height, stride] = self.shape;
        let room = if height == 1 {
            self.bank.scratch_length(stride, 1)
        } else {
            self.bank.scratch_length(height, stride)
        };
        self.scratch.with(room, |scratch| {
            for turn in 0..self.levels {
                let level =
                    if direction == Direction::Analysis { turn } else { self.levels - 1 - turn };
                let (rows, width) = ((height >> level).max(1), stride >> level);
                // The two axes commute, so both directions take them in the same order.
                for row in values.chunks_exact_mut(stride).take(rows) {
                    let line = Line { count: width, stride: 1, width: 1 };
                    self.bank.step(direction, row, line, scratch);
                }
                if height > 1 {
                    self.bank.step(direction, values, Line { count: rows, stride, width }, scratch);
                }
            }
        });
    }

    /// The operations of a product. Along each axis, all levels together handle at most twice the samples. Each
    /// is copied twice and meets the filter once, in vector instructions of about four operations.
    fn work(&self) -> usize {
        let axes = if self.shape[0] == 1 { 1 } else { 2 };
        2 * axes * self.rows() * (2 + self.bank.filter_length() / 4)
    }
}

fn check_halvings(name: &str, size: usize, levels: usize) -> Result<()> {
    let most = size.trailing_zeros() as usize;
    if levels <= most {
        return Ok(());
    }
    let reason = format!(
        "is {size}, which 2^{levels} does not divide; pad the data, or lower the levels from {levels} to {most}"
    );
    Err(Error::invalid(name, reason))
}

impl std::fmt::Debug for Wavelet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Wavelet({:?}, {:?}, {} levels)", self.shape, self.family, self.levels)
    }
}

impl Operator for Wavelet {
    fn rows(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    fn columns(&self) -> usize {
        self.rows()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        out.fill(0.0);
        x.iter().for_each(|(index, value)| out[index] = value);
        self.transform(Direction::Synthesis, out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        out.copy_from_slice(vectors);
        let work = vectors.len() / self.rows() * self.work();
        parallel::map(out.chunks_exact_mut(self.rows()), work, |values| {
            self.transform(Direction::Analysis, values);
        });
    }

    fn product_work(&self) -> Option<f64> {
        Some(self.work() as f64)
    }

    /// Every column has norm 1, but under unequal weights each has its own.
    fn knows_norms(&self, is_weighted: bool) -> bool {
        !is_weighted
    }

    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        if weights.iter().all(|&weight| weight == 1.0) {
            summaries_with_squares(self, vector, weights, |_| 1.0)
        } else {
            ColumnSummary::by_probing(self, vector, weights)
        }
    }
}
