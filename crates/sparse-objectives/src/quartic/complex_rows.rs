//! The operators that give the real parts of Dx above its imaginary parts, where D or x is complex.

use std::sync::Arc;

use sparse_core::{Operator, Result, SparseVector};
use sparse_linalg::{Complex, Rows};

/// \[Re D; Im D\] from an operator that holds \[Re D, Im D\] side by side.
pub(super) struct Restacked<'a>(pub(super) Arc<dyn Operator + 'a>);

impl Operator for Restacked<'_> {
    fn rows(&self) -> usize {
        2 * self.0.rows()
    }

    fn columns(&self) -> usize {
        self.0.columns() / 2
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        for (part, out) in out.chunks_exact_mut(self.0.rows()).enumerate() {
            let shifted: Vec<_> = x.support().iter().map(|j| j + part * self.columns()).collect();
            self.0.apply(&SparseVector::on_support(self.0.columns(), &shifted, x.values()), out);
        }
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let columns = self.columns();
        let mut products = vec![0.0; 4 * out.len()];
        self.0.apply_transpose(vectors, &mut products);
        for (out, products) in out.chunks_exact_mut(columns).zip(products.chunks_exact(4 * columns))
        {
            // For v = (v₁, v₂), the four products are (Re D)ᵀv₁, (Im D)ᵀv₁, (Re D)ᵀv₂ and (Im
            // D)ᵀv₂. The result is the first plus the last.
            (0..columns).for_each(|j| out[j] = products[j] + products[3 * columns + j]);
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        let both: Vec<_> = indices.iter().flat_map(|&j| [j, j + self.columns()]).collect();
        self.0.copy_columns(&both, out);
    }
}

/// The operator for a complex x. `given` is a real D or, if it `has_complex_rows`, \[Re D, Im D\].
pub(super) fn on_complex_signal<'a>(
    given: Arc<dyn Operator + 'a>,
    has_complex_rows: bool,
) -> Result<Arc<dyn Operator + 'a>> {
    let rows = given.rows();
    let complex = if has_complex_rows {
        let half = |first: usize| Half { whole: Arc::clone(&given), first };
        Complex::new(half(0), half(given.columns() / 2))?
    } else {
        Complex::of_real(given)
    };
    let order = (0..2).flat_map(|part| (0..rows).map(move |row| 2 * row + part));
    Ok(Arc::new(Rows::new(complex, order.collect())?))
}

/// Half of the columns of an operator, from the `first` on.
struct Half<'a> {
    whole: Arc<dyn Operator + 'a>,
    first: usize,
}

impl Half<'_> {
    fn shifted(&self, indices: &[usize]) -> Vec<usize> {
        indices.iter().map(|index| index + self.first).collect()
    }
}

impl Operator for Half<'_> {
    fn rows(&self) -> usize {
        self.whole.rows()
    }

    fn columns(&self) -> usize {
        self.whole.columns() / 2
    }

    fn apply(&self, x: &SparseVector, out: &mut [f64]) {
        let support = self.shifted(x.support());
        self.whole
            .apply(&SparseVector::on_support(self.whole.columns(), &support, x.values()), out);
    }

    fn apply_transpose(&self, vectors: &[f64], out: &mut [f64]) {
        let (columns, mut products) = (self.columns(), vec![0.0; 2 * out.len()]);
        self.whole.apply_transpose(vectors, &mut products);
        for (out, products) in out.chunks_exact_mut(columns).zip(products.chunks_exact(2 * columns))
        {
            out.copy_from_slice(&products[self.first..][..columns]);
        }
    }

    fn copy_columns(&self, indices: &[usize], out: &mut [f64]) {
        self.whole.copy_columns(&self.shifted(indices), out);
    }
}
