//! The linear predictors of a model.

use sparse_core::{Operator, SparseVector};

/// One linear predictor: that of one response, class or component.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// The coefficients, in the data's units.
    pub coefficients: SparseVector,
    /// The intercept, or 0 if there is none.
    pub intercept: f64,
}

impl Output {
    /// Its value in each row of `matrix`, without any offset.
    pub(crate) fn predict(&self, matrix: &dyn Operator) -> Vec<f64> {
        let mut eta = vec![0.0; matrix.rows()];
        matrix.apply(&self.coefficients, &mut eta);
        eta.iter_mut().for_each(|eta| *eta += self.intercept);
        eta
    }
}

/// The columns that any of `outputs` uses, ascending.
pub(crate) fn support<'o>(outputs: impl IntoIterator<Item = &'o Output>) -> Vec<usize> {
    let mut all =
        Vec::from_iter(outputs.into_iter().flat_map(|of| of.coefficients.support()).copied());
    all.sort_unstable();
    all.dedup();
    all
}
