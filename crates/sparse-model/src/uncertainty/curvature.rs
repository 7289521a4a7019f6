//! The Hessian of any objective.

use sparse_core::{Objective, SparseVector};

/// The step of a central difference, as a share of the largest standardised coefficient. It balances the error of the
/// formula against rounding.
const STEP: f64 = 1e-5;

/// The block of the Hessian at `x` on `indices`, row after row. It comes from differences of the gradient if the objective
/// gives none.
pub(super) fn hessian(objective: &dyn Objective, x: &SparseVector, indices: &[usize]) -> Vec<f64> {
    objective.hessian(x, indices).unwrap_or_else(|| {
        let largest = x.values().iter().fold(0.0, |most, entry| entry.abs().max(most));
        let step = STEP * if largest > 0.0 { largest } else { 1.0 };
        let row = |&i: &usize| {
            let [above, below] = [step, -step].map(|change| {
                let (mut moved, mut gradient) = (x.to_dense(), vec![0.0; x.dimension()]);
                moved[i] += change;
                objective.value_and_partials(&moved, indices, &mut gradient);
                gradient
            });
            indices.iter().map(move |&j| (above[j] - below[j]) / (2.0 * step))
        };
        indices.iter().flat_map(row).collect()
    })
}
