//! Column summaries for operators whose column norms are known without reading the columns.

use sparse_core::{ColumnSummary, Operator};

/// The column summaries of an operator, in one pass over it, given that `squares(j)` is Σᵢ wᵢAᵢⱼ².
pub(crate) fn summaries_with_squares(
    operator: &dyn Operator,
    vector: &[f64],
    weights: &[f64],
    squares: impl Fn(usize) -> f64,
) -> Vec<ColumnSummary> {
    let weighted: Vec<_> = vector.iter().zip(weights).map(|(v, w)| v * w).collect();
    let (columns, total, vector_total) =
        (operator.columns(), weights.iter().sum(), weighted.iter().sum());
    let mut sums = vec![0.0; 2 * columns];
    operator.apply_transpose(&[weights, &weighted].concat(), &mut sums);
    let summary = |j: usize| match squares(j) {
        0.0 => ColumnSummary::new(0.0, 0.0, 0.0),
        squares => {
            ColumnSummary::from_sums([sums[j], squares, sums[columns + j]], total, vector_total)
        }
    };
    (0..columns).map(summary).collect()
}
