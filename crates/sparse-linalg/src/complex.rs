//! A complex matrix, as a real operator on real and imaginary parts.

use std::sync::Arc;

use sparse_core::{ColumnSummary, Error, Operator, Result, SparseVector};

use crate::blocks::{split, stacked, summaries, totals};

/// The complex matrix R + iS acting on complex vectors.
///
/// Every vector holds each number as its real and then its imaginary part, as NumPy and `num-complex` store them.
/// So an m × n matrix has 2m rows and 2n columns here, and the transpose of this operator is the adjoint.
#[derive(Clone)]
pub struct Complex<'a> {
    real: Arc<dyn Operator + 'a>,
    imaginary: Option<Arc<dyn Operator + 'a>>,
}

impl<'a> Complex<'a> {
    /// The matrix with these `real` and `imaginary` parts.
    ///
    /// # Errors
    /// Their shapes differ.
    pub fn new(real: impl Operator + 'a, imaginary: impl Operator + 'a) -> Result<Self> {
        let [own, other] = [[real.rows(), real.columns()], [imaginary.rows(), imaginary.columns()]];
        if own != other {
            let reason = format!("has the shape {other:?}, but the real part has {own:?}");
            return Err(Error::invalid("the imaginary part", reason));
        }
        Ok(Self { real: Arc::new(real), imaginary: Some(Arc::new(imaginary)) })
    }

    /// A `real` matrix that acts on complex vectors.
    pub fn of_real(real: impl Operator + 'a) -> Self {
        Self { real: Arc::new(real), imaginary: None }
    }

    /// R and, unless it is zero, S.
    fn parts(&self) -> impl Iterator<Item = (Part, &dyn Operator)> {
        let imaginary = self.imaginary.as_deref().map(|matrix| (Part::Imaginary, matrix as _));
        [(Part::Real, &*self.real as _)].into_iter().chain(imaginary)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Real = 0,
    Imaginary = 1,
}

impl Part {
    const BOTH: [Self; 2] = [Self::Real, Self::Imaginary];

    /// The part to which the product of this one and `other` belongs, and the sign that it has there.
    fn times(self, other: Self) -> (Self, f64) {
        match (self, other) {
            (Self::Imaginary, Self::Imaginary) => (Self::Real, -1.0),
            (Self::Real, part) | (part, Self::Real) => (part, 1.0),
        }
    }

    /// This part of each number in `vector`.
    fn of(self, vector: &[f64]) -> Vec<f64> {
        vector.iter().skip(self as usize).step_by(2).copied().collect()
    }

    /// Adds `sign` times `terms` to this part of each number in `vector`.
    fn add(self, vector: &mut [f64], sign: f64, terms: &[f64]) {
        let own = vector.iter_mut().skip(self as usize).step_by(2);
        own.zip(terms).for_each(|(entry, term)| *entry += sign * term);
    }
}

impl std::fmt::Debug for Complex<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Complex({} × {})", self.real.rows(), self.real.columns())
    }
}

impl Operator for Complex<'_> {
    fn rows(&self) -> usize {
        2 * self.real.rows()
    }

    fn columns(&self) -> usize {
        2 * self.real.columns()
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        out.fill(0.0);
        let mut image = vec![0.0; self.real.rows()];
        for (of_x, part) in Part::BOTH.into_iter().zip(split(x, 2, 1)) {
            for (of_matrix, matrix) in self.parts().filter(|_| !part.support().is_empty()) {
                matrix.apply(&part, &mut image);
                let (target, sign) = of_matrix.times(of_x);
                target.add(out, sign, &image);
            }
        }
    }

    /// The adjoint is Rᵀ − iSᵀ.
    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let block = Part::BOTH.map(|part| part.of(vectors)).concat();
        let mut products = vec![0.0; out.len()];
        out.fill(0.0);
        for (of_matrix, matrix) in self.parts() {
            matrix.apply_transpose(&block, &mut products);
            let conjugate = if of_matrix == Part::Real { 1.0 } else { -1.0 };
            let (real, imaginary) = products.split_at(out.len() / 2);
            for (of_vector, products) in Part::BOTH.into_iter().zip([real, imaginary]) {
                let (target, sign) = of_matrix.times(of_vector);
                target.add(out, conjugate * sign, products);
            }
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        out.fill(0.0);
        let mut entries = Vec::from_iter(indices.iter().map(|index| index / 2));
        entries.sort_unstable();
        entries.dedup();
        for (of_matrix, matrix) in self.parts() {
            let block = matrix.columns_at(&entries);
            for (index, out) in indices.iter().zip(out.chunks_exact_mut(self.rows())) {
                let position = entries.partition_point(|&entry| entry < index / 2);
                let (target, sign) = of_matrix.times(Part::BOTH[index % 2]);
                target.add(out, sign, &block[position * matrix.rows()..]);
            }
        }
    }

    /// Each half of a column is a column of R or S, and the summaries of the halves are joined.
    fn summarize(&self, vector: &[f64], weights: &[f64]) -> Vec<ColumnSummary> {
        let mut halves = vec![[ColumnSummary::new(0.0, 0.0, 0.0); 2]; self.columns()];
        let rows = Part::BOTH.map(|part| (part.of(vector), part.of(weights)));
        for (of_matrix, matrix) in self.parts() {
            for of_x in Part::BOTH {
                let (target, sign) = of_matrix.times(of_x);
                let (vector, weights) = &rows[target as usize];
                for (j, own) in summaries(matrix, vector, weights).iter().enumerate() {
                    halves[2 * j + of_x as usize][target as usize] =
                        ColumnSummary::new(sign * own.mean, own.spread, sign * own.product);
                }
            }
        }
        let totals = rows.map(|(vector, weights)| totals(&vector, &weights));
        halves.iter().map(|halves| stacked(*halves, totals)).collect()
    }

    fn is_dense(&self) -> bool {
        self.parts().all(|(_, matrix)| matrix.is_dense())
    }

    fn pass_work(&self) -> f64 {
        self.parts().map(|(_, matrix)| 2.0 * matrix.pass_work()).sum()
    }

    fn product_work(&self) -> Option<f64> {
        let is_implicit = self.parts().any(|(_, matrix)| matrix.product_work().is_some());
        is_implicit.then(|| self.pass_work())
    }

    fn knows_norms(&self, is_weighted: bool) -> bool {
        self.parts().all(|(_, matrix)| matrix.knows_norms(is_weighted))
    }

    fn entry_width(&self) -> usize {
        2
    }
}
