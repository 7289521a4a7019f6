//! What operators made of blocks share: taking x apart, and joining the summaries of parts of a column.

use sparse_core::{ColumnSummary, Operator, SparseVector};

/// Deals the coordinates of `x` out to `count` vectors, `width` at a time.
pub(crate) fn split(x: &SparseVector, count: usize, width: usize) -> Vec<SparseVector> {
    let mut parts = vec![(Vec::new(), Vec::new()); count];
    for (index, value) in x.iter() {
        let (part, own) = place(index, count, width);
        parts[part].0.push(own);
        parts[part].1.push(value);
    }
    let dimension = x.dimension() / count;
    parts
        .iter()
        .map(|(support, values)| SparseVector::on_support(dimension, support, values))
        .collect()
}

/// The vector to which [`split`] deals coordinate `index`, and its index there.
pub(crate) fn place(index: usize, count: usize, width: usize) -> (usize, usize) {
    (index / width % count, index / (width * count) * width + index % width)
}

/// The summaries of one block. Rows that all have the weight zero have no mean, and count as zeros.
pub(crate) fn summaries(
    block: &dyn Operator,
    vector: &[f64],
    weights: &[f64],
) -> Vec<ColumnSummary> {
    if weights.iter().all(|&weight| weight == 0.0) {
        return vec![ColumnSummary::new(0.0, 0.0, 0.0); block.columns()];
    }
    block.summarize(vector, weights)
}

/// Σw and Σwv over some rows.
pub(crate) fn totals(vector: &[f64], weights: &[f64]) -> [f64; 2] {
    [weights.iter().sum(), crate::kernels::dot(vector, weights)]
}

/// The summary of a column from those of two `parts` of it, and the [`totals`] of their rows.
///
/// Source: Chan, Golub and LeVeque, *Algorithms for computing the sample variance* (1983).
pub(crate) fn stacked(parts: [ColumnSummary; 2], totals: [[f64; 2]; 2]) -> ColumnSummary {
    let ([first, second], [[weight, sum], [other_weight, other_sum]]) = (parts, totals);
    let (share, difference) = (other_weight / (weight + other_weight), second.mean - first.mean);
    let mean = first.mean + share * difference;
    let spread = first.spread.hypot(second.spread).hypot(difference * (weight * share).sqrt());
    let shifts = (first.mean - mean) * sum + (second.mean - mean) * other_sum;
    ColumnSummary::new(mean, spread, first.product + second.product + shifts)
}
