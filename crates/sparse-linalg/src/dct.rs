//! The cosine basis.

use sparse_core::{ColumnSummary, Operator, Result, SparseVector};

use crate::cosine::Cosine;
use crate::grid::transform_columns;
use crate::known_norms::summaries_with_squares;
use crate::shape::checked_size;
use crate::tolerance::TRANSFORM_ZERO_COLUMN;
use crate::{Rows, parallel};

/// The orthonormal cosine basis: it maps DCT-II coefficients to samples, in O(n log n).
///
/// Column k is cos(πk(2i + 1)/2n) over the samples i, scaled to norm 1. For an image, each column is the product
/// of one such cosine down the image and one along it. Images and their coefficients are laid out row after row.
#[derive(Clone)]
pub struct Dct {
    down: Cosine,
    along: Cosine,
}

impl Dct {
    /// The basis for signals of `length` samples.
    ///
    /// # Errors
    /// The length is zero or too large.
    pub fn new(length: usize) -> Result<Self> {
        checked_size("the length", [1, length])?;
        Self::two_dimensional([1, length])
    }

    /// The basis for images of `shape` rows and columns, as SciPy's `idctn` with `norm="ortho"`.
    ///
    /// # Errors
    /// The image is empty or too large.
    pub fn two_dimensional(shape: [usize; 2]) -> Result<Self> {
        checked_size("the shape", shape)?;
        let [down, along] = shape.map(Cosine::new);
        Ok(Self { down, along })
    }

    /// The rows of the basis at the given `samples`.
    ///
    /// # Errors
    /// The length is zero, or a sample lies beyond it.
    pub fn sampled(length: usize, samples: Vec<usize>) -> Result<Rows<Self>> {
        Rows::new(Self::new(length)?, samples)
    }

    /// Applies `transform` to the rows of `image`, and then to its columns.
    fn on_both_axes(&self, image: &mut [f64], transform: fn(&Cosine, &mut [f64])) {
        transform(&self.along, image);
        if self.down.length() > 1 {
            transform_columns(image, self.along.length(), |columns| transform(&self.down, columns));
        }
    }
}

impl std::fmt::Debug for Dct {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match [self.down.length(), self.along.length()] {
            [1, length] => write!(f, "Dct({length})"),
            shape => write!(f, "Dct({shape:?})"),
        }
    }
}

impl Operator for Dct {
    fn rows(&self) -> usize {
        self.down.length() * self.along.length()
    }

    fn columns(&self) -> usize {
        self.rows()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        out.fill(0.0);
        x.iter().for_each(|(index, value)| out[index] = value);
        self.on_both_axes(out, Cosine::synthesize);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        out.copy_from_slice(vectors);
        parallel::map(out.chunks_exact_mut(self.rows()), 40 * vectors.len(), |out| {
            self.on_both_axes(out, Cosine::analyze);
        });
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        let work = 40 * out.len();
        parallel::map(
            indices.iter().zip(out.chunks_exact_mut(self.rows())),
            work,
            |(&index, out)| {
                self.apply(&SparseVector::on_support(self.columns(), &[index], &[1.0]), out);
            },
        );
    }

    fn product_work(&self) -> Option<f64> {
        Some(crate::work::transform_work(self.rows()))
    }

    fn knows_norms(&self, _: bool) -> bool {
        true
    }

    /// The square of a column is a product of one factor for each axis, so the axes are summed in turn.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let mut squares = weights.to_vec();
        self.on_both_axes(&mut squares, Cosine::sum_squares);
        // The first column is constant, so its sum is the mean weight.
        summaries_with_squares(self, vector, weights, |k| {
            if squares[k] > TRANSFORM_ZERO_COLUMN * squares[0] { squares[k] } else { 0.0 }
        })
    }
}
